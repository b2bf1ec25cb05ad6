"""Read a problem from any supported file, with the user's overrides."""

import datetime
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

import numpy as np

from gpuaco.doubts import (
    AMOUNT,
    FILE,
    SPEED,
    DoubtError,
    collecting_doubts,
    doubt,
    first_cures,
    has_doubts,
    refusal,
)
from gpuaco.errors import InputError, StopError, WrongTypeError
from gpuaco.formats.depot_order import put_depot_first
from gpuaco.formats.fleets.joining import add_capacities, add_fleet, warn_of_idle_options
from gpuaco.formats.matrices.request import Listing, Stops, is_osrm_table, split_options
from gpuaco.formats.memory import as_source
from gpuaco.formats.options import Options
from gpuaco.formats.problem_files import FleetSource, read_fields
from gpuaco.formats.road_options import (
    add_server_roads,
    match_profiles,
    matrix_fields,
    profiles_with_roads,
    with_labelled_roads,
)
from gpuaco.formats.settings_file import with_settings
from gpuaco.formats.sheets.hints import Hints, capacity_flag, find_title
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.text import Named
from gpuaco.formats.values.times import parse_length
from gpuaco.model.fleet import VehicleError
from gpuaco.model.problem import Problem
from gpuaco.model.profiles import is_empty
from gpuaco.model.traffic import Traffic
from gpuaco.model.validation import valid_cost
from gpuaco.model.vehicle import Vehicle
from gpuaco.notices import keeping_warnings
from gpuaco.system.files import PathLike, real_paths
from gpuaco.text.figures import rounded

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame

    Readable: TypeAlias = PathLike | bytes | IO[Any] | Mapping[str, Any] | DataFrame
    Matrix: TypeAlias = Readable | ArrayLike | tuple[Any, ...] | Mapping[Any, Any] | Sequence[str]

_MOST_READINGS = 12  # that look for further doubts
_SAME_IN_PROBLEM = (
    *("open", "backhauls", "vehicles", "speed", "vehicle_cost"),
    *("fewest_vehicles", "time_cost", "balance"),
)


def read(
    path: "Readable",
    *,
    open: bool | None = None,
    backhauls: str | None = None,
    vehicles: int | None = None,
    capacity: float | Mapping[str, float] | None = None,
    max_duration: float | str | datetime.timedelta | None = None,
    rounding: str = "auto",
    matrix: "Matrix | None" = None,
    durations: "Matrix | None" = None,
    speed: float | None = None,
    vehicle_cost: float | None = None,
    fewest_vehicles: bool = False,
    columns: Mapping[str, str] | Iterable[str] | None = None,
    fleet_columns: Mapping[str, str | Sequence[str]] | Iterable[str] | None = None,
    ignore: Iterable[str] | None = None,
    show: Iterable[str] | None = None,
    depot: str | Sequence[str] | None = None,
    sheet: str | Sequence[str] | None = None,
    where: Mapping[str, object] | Iterable[str] | None = None,
    fleet: "Readable | Sequence[Vehicle] | None" = None,
    time_cost: float | None = None,
    balance: bool = False,
    partial: bool = False,
    osrm: str | Mapping[str, str] | Sequence[str] | None = None,
    traffic: "Readable | Traffic | None" = None,
    late_cost: float | None = None,
    settings: PathLike | None = None,
) -> Problem:
    """Read a path, an open file, bytes, a dictionary or a data frame.

    An argument other than None overrides what it says. `matrix` gives distances in km, and
    `durations` travel times in minutes; an array in another unit goes as in (array, "s"). These two
    and `osrm` also take a dictionary by profile, and `durations` one by time of day. `traffic` is a
    sheet of periods with their speed factors, and `late_cost` the price of each hour of lateness.

    For a sheet, `columns` gives titles by role, as in {"delivery": "Peso", "service": "Stay:s"},
    and `fleet_columns` does so for the fleet. `ignore` lists titles to leave unread, `show` further
    titles that drivers may see, and `depot` names the depots' rows. `sheet` names the worksheets to
    plan and `where` the rows, as in {"day": "Monday"}. `fleet` is a sheet of vehicles or a list of
    them; a vehicle's own figures come before the other arguments. `osrm` is the URL of a server
    that gives the roads. `settings` is a TOML file that fills in the other arguments.

    A file that leaves room for doubt raises an `InputError`, whose `doubts` say what settles each.
    """
    given = {name: value for name, value in locals().items() if name in Options._fields}
    return read_problem(path, Options(**with_settings(settings, given, Options._field_defaults)))


def read_problem(given: "Readable", options: Options) -> Problem:
    path = as_source(given)
    _require_path(path)
    options = with_labelled_roads(options)._replace(
        fleet=as_source(options.fleet, "fleet's "), traffic=as_source(options.traffic, "traffic's ")
    )
    with keeping_warnings() as warned:
        try:
            fields, fleet_source = _settled_fields(path, options)
        except DoubtError as error:
            raise _with_later_doubts(error, path, options) from None
        if options.osrm:
            add_server_roads(fields, options.osrm, _stops(fields))
    if source := fields.get("source"):
        fields["source"] = source._replace(reading=f"{source.reading}; {_travel(fields)}")
    try:
        files = real_paths(*_inputs(path, options))
        return Problem(**fields, files=files, warnings=warned)
    except StopError as error:
        raise InputError(error.cause, path, source.rows[error.row] if source else None) from None
    except InputError as error:
        if isinstance(error, VehicleError) and fleet_source and not isinstance(fleet_source, list):
            fleet_source.table.refuse(error.cause, error.index)
        raise InputError(error.cause, path) from None


def _inputs(path: PathLike, options: Options) -> list[PathLike]:
    matrices = (
        split_options(m)[0] for m in (*options.matrix.values(), *options.durations.values())
    )
    given = path, options.fleet, options.traffic, *matrices
    return [each for each in given if isinstance(each, str | os.PathLike)]


def _with_later_doubts(error: DoubtError, path: PathLike, options: Options) -> DoubtError:
    """Read again with the likeliest cures, since one doubt may hide others."""
    doubts = list(error.doubts)
    # A pipe can be read only once.
    if not all(isinstance(each, Named) or os.path.isfile(each) for each in _inputs(path, options)):
        return error
    for _ in range(_MOST_READINGS):
        try:
            with keeping_warnings(muted=True):
                _settled_fields(path, options.cured(first_cures(doubts)))
        except InputError as later:
            known = {each.cures[0] for each in doubts}
            if new := [each for each in later.doubts if each.cures[0] not in known]:
                doubts += new
                continue
        break
    return refusal(doubts, error.fault)


def _settled_fields(path: PathLike, options: Options) -> tuple[dict[str, Any], FleetSource]:
    """The arguments of `Problem`, but for a server's roads, unless there are doubts."""
    limit, limit_is_clock = _duration_limit(options.max_duration)
    by_load = dict(options.capacity) if isinstance(options.capacity, Mapping) else {}
    hints = Hints.parse(
        options.columns,
        options.fleet_columns,
        options.ignore,
        options.depot,
        options.sheet,
        options.where,
    )
    with collecting_doubts():
        rules = _rules(options, by_load, limit is not None)
        fields, source, rules = read_fields(path, hints, rules, options.rounding, options.fleet)
        sheet = None if isinstance(source, list) else source
        if hints.fleet_columns and not sheet:
            raise InputError("--fleet-column needs a sheet of vehicles; give --fleet", path)
        listing = fields.pop("listing", None)
        if options.matrix or options.durations:
            fields |= matrix_fields(options, _stops(fields, listing), bool(rules.speed))
        overrides = _overrides(options, limit)
        fields |= overrides | {"partial": options.partial or fields.get("partial", False)}
        fields["name"] = fields.get("name") or Path(path).stem
        has_pace = rules.has_pace or "durations" in fields
        by_clock = fields.pop("by_clock", False) or limit_is_clock or bool(sheet and sheet.by_clock)
        on_globe = fields.get("metric") == "great-circle"
        if options.traffic is not None or any(label.time for label in options.durations):
            by_clock |= _add_traffic(
                fields, options.traffic, hints, has_pace or by_clock or on_globe
            )
        _add_late_cost(fields, options.late_cost)
        add_capacities(path, fields, by_load)
        add_fleet(fields, source, in_minutes=has_pace or by_clock or on_globe)
        warn_of_idle_options(
            path, fields.get("fleet", ()), overrides | ({"capacity": by_load} if by_load else {})
        )
        match_profiles(path, fields, options)
        put_depot_first(fields, path)
        fields["show"] = _shown_titles(path, list(fields.get("extras", ())), options.show)
        if not has_pace and (by_clock or (on_globe and _is_timed(fields))):
            cause = "there are times, but nothing says how fast the vehicles drive"
            doubt(cause, path, None, f"--speed {SPEED}", f"--durations {FILE}", "--osrm URL")
        _question_capacity(path, fields, by_load)
    return fields, source


def _rules(options: Options, by_load: Mapping[str, float], has_duration_limit: bool) -> Rules:
    largest = next(iter(by_load.values()), options.capacity)
    has_own_times = bool(options.durations) or any(map(is_osrm_table, options.matrix.values()))
    return Rules(
        capacity=float(largest) if isinstance(largest, Real) else None,
        speed=options.speed,
        has_matrix=bool(options.matrix),
        has_travel_times=has_own_times or bool(options.osrm),
        has_duration_limit=has_duration_limit,
        load_names=list(by_load),
        partial=bool(options.partial),
        lacks_initial=options.lacks_initial,
        profiles=profiles_with_roads(options),
        has_traffic=options.traffic is not None,
    )


def _add_traffic(fields: dict[str, Any], given: Any, hints: Hints, in_minutes: bool) -> bool:
    """Return whether it has times of day. Those give a sheet's depots their usual start."""
    # Late, as few problems have traffic.
    from gpuaco.formats.sheets.windows import USUAL_START
    from gpuaco.formats.traffic import read_traffic

    by_clock = given is None
    if isinstance(given, str | os.PathLike):
        given, by_clock = read_traffic(given, hints, in_minutes)
    elif not isinstance(given, Traffic | None):
        raise WrongTypeError(
            f"traffic is a sheet or a gpuaco.Traffic, not a {type(given).__name__}"
        )
    if "source" in fields and "usual_start" not in fields and (not given or given.daily):
        is_depot = np.isin(np.arange(len(fields["delivery"])), fields["depots"])
        fields["usual_start"] = (is_depot & (fields["earliest"] == 0)) * float(USUAL_START)
    fields["traffic"] = given
    return by_clock


def _add_late_cost(fields: dict[str, Any], cost: Any) -> None:
    """A stop's own price comes before that of the option."""
    if cost is None:
        return
    own = fields.get("late_cost", math.nan)
    fields["late_cost"] = np.where(np.isnan(own), valid_cost("--late-cost", cost), own)[()]


def _overrides(options: Options, max_duration: Any) -> dict[str, Any]:
    """The fields of the problem that options set."""
    overrides = {name: getattr(options, name) for name in _SAME_IN_PROBLEM} | {
        "capacity": None if isinstance(options.capacity, Mapping) else options.capacity,
        "max_duration": max_duration,
        "rounding": None if options.rounding == "auto" else options.rounding,
    }
    return {name: value for name, value in overrides.items() if value is not None}


def _is_timed(fields: dict[str, Any]) -> bool:
    has_windows = "latest" in fields and (fields["latest"] < math.inf).any()
    limit = fields.get("max_duration")
    has_limit = isinstance(limit, Real) and limit != math.inf
    return bool(
        has_windows
        or has_limit
        or "max_ride" in fields
        or fields.get("traffic")
        or fields.get("time_cost")
        or fields.get("balance")
    )


def _question_capacity(
    path: PathLike, fields: dict[str, Any], by_load: Mapping[str, float]
) -> None:
    limits = [fields.get("capacity"), *by_load, *(v.capacity for v in fields.get("fleet", ()))]
    has_capacity = any(limit is not None for limit in limits)
    # The cure for another doubt may name the fleet's capacities, so this one waits for it.
    may_get_one = fields.get("fleet") and has_doubts()
    if not (has_capacity or may_get_one) and (fields["delivery"].any() or fields["pickup"].any()):
        cures = capacity_flag("", AMOUNT), capacity_flag("", "inf")
        doubt("there are loads but no CAPACITY", path, None, *cures)


def _require_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        cure = "give arrays to gpuaco.Problem, and rows to pandas.DataFrame first"
        if isinstance(path, Problem):
            cure = "this one is ready for gpuaco.solve"
        kind = type(path).__name__
        takes = "a path, an open file, bytes, a dictionary or a data frame"
        raise WrongTypeError(f"read takes {takes}, not a {kind}; {cure}")


def _shown_titles(path: PathLike, titles: list[str], show: Iterable[str] | None) -> list[str]:
    shown = []
    for wanted in [show] if isinstance(show, str) else show or ():
        # A place such as #3 counts all the sheet's columns, and these are only some of them.
        places = (
            [] if wanted.startswith("#") and wanted not in titles else find_title(titles, wanted)
        )
        if not places:
            listed = ", ".join(map(repr, titles)) or "none"
            raise InputError(f"--show {wanted!r} names none of the copied columns: {listed}", path)
        shown += [titles[place] for place in places]
    return shown


def _duration_limit(given: Any) -> tuple[Any, bool]:
    """The limit, and whether it was written as a time such as 8:00."""
    if not isinstance(given, str):
        return given, False
    try:
        minutes = parse_length(given)
        return (float(given), False) if minutes is None else (minutes, True)
    except ValueError:
        cause = f"--max-duration must be a number or a time such as 8:00, not {given!r}"
        raise InputError(cause) from None


def _stops(fields: dict[str, Any], listing: Listing | None = None) -> Stops:
    names = fields.get("names") or [str(node + 1) for node in range(len(fields["delivery"]))]
    others = (
        [cell or name for cell, name in zip(cells, names, strict=True)]
        for cells in fields.get("extras", {}).values()
    )
    on_globe = fields.get("metric") == "great-circle"
    return Stops([names, *others], fields["coords"] if on_globe else None, listing)


def _travel(fields: dict[str, Any]) -> str:
    origin = "from the OSRM server" if "server" in fields else "from the matrix"
    if not all(map(is_empty, fields["profiles"].values())):
        return "distances and travel times by each vehicle's profile"
    if "durations" in fields or "durations_from" in fields:
        return f"travel times {origin}, in minutes"
    ways = origin if "distances" in fields else "as the crow flies"
    if isinstance(speed := fields.get("speed"), Real):
        return f"distances {ways}, in km, at {rounded(float(speed))} km/h"
    if any(vehicle.speed for vehicle in fields.get("fleet", ())):
        return f"distances {ways}, in km, at each vehicle's speed"
    on_globe = fields.get("metric") == "great-circle"
    return f"distances {ways}" + ("" if on_globe else ", each taking as long as it measures")
