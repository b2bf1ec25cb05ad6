"""Read a problem from any supported file, with the user's overrides."""

import datetime
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpuaco.errors import GpuacoWarning, InputError, WrongTypeError
from gpuaco.figures import rounded
from gpuaco.files import PathLike, real_paths
from gpuaco.fleet import PinError, VehicleError
from gpuaco.formats.depot_order import put_depot_first
from gpuaco.formats.fleets.joining import add_capacities, add_fleet, warn_of_idle_options
from gpuaco.formats.matrices.request import Stops, is_osrm_table, split_options
from gpuaco.formats.problem_files import read_fields
from gpuaco.formats.sheets.hints import Hints, find_title
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.tables.frames import as_source
from gpuaco.formats.values.times import parse_length
from gpuaco.problem import Problem
from gpuaco.vehicle import Vehicle

if TYPE_CHECKING:
    from pandas import DataFrame


def read(
    path: "PathLike | DataFrame",
    *,
    open: bool | None = None,
    backhauls: str | None = None,
    vehicles: int | None = None,
    capacity: float | Mapping[str, float] | None = None,
    max_duration: float | str | datetime.timedelta | None = None,
    rounding: str = "auto",
    matrix: PathLike | None = None,
    durations: PathLike | None = None,
    speed: float | None = None,
    vehicle_cost: float | None = None,
    fewest_vehicles: bool = False,
    columns: Mapping[str, str] | Iterable[str] | None = None,
    ignore: Iterable[str] | None = None,
    show: Iterable[str] | None = None,
    depot: str | Sequence[str] | None = None,
    fleet: "PathLike | DataFrame | Sequence[Vehicle] | None" = None,
    time_cost: float | None = None,
    balance: bool = False,
    partial: bool = False,
    osrm: str | None = None,
) -> Problem:
    """Read a file or a data frame. An argument other than None overrides what it says.

    For a sheet, `columns` gives titles by role, as in {"delivery": "Peso", "service": "Stay:s"};
    `ignore` lists titles to leave unread, `show` further titles that drivers may see, and `depot`
    names the depots' rows. `fleet` is a sheet of vehicles or a list of them; a vehicle's own
    figures come before the other arguments.
    `osrm` is the URL of a server that gives the roads.
    """
    tables = path, fleet
    path, fleet = as_source(path, "data frame"), as_source(fleet, "fleet's data frame")
    _require_paths(path, matrix, durations)
    if osrm is not None and matrix:
        raise InputError("give --osrm or --matrix, not both")
    limit, limit_is_clock = _duration_limit(max_duration)
    by_load = dict(capacity) if isinstance(capacity, Mapping) else {}
    largest: Any = next(iter(by_load.values()), capacity)
    rules = Rules(
        capacity=float(largest) if isinstance(largest, Real) else None,
        speed=speed,
        has_matrix=bool(matrix),
        has_travel_times=bool(durations) or is_osrm_table(matrix) or osrm is not None,
        has_duration_limit=limit is not None,
        load_names=list(by_load),
        partial=bool(partial),
    )
    fields, fleet_source, rules = read_fields(
        path, Hints.parse(columns, ignore, depot), rules, rounding, fleet
    )
    if matrix or durations:
        from gpuaco.formats.matrices.matrix import read_matrices

        fields |= read_matrices(matrix, durations, _stops(fields), has_speed=bool(rules.speed))
        fields |= {"rounding": "none"} if matrix else {}
    if osrm is not None:
        from gpuaco.roads.matrices import road_fields

        depots, with_times = fields.get("depots", [fields["depot"]]), not (durations or rules.speed)
        fields |= road_fields(osrm, _stops(fields), depots, with_times)
    overrides = {
        "open": open,
        "backhauls": backhauls,
        "vehicles": vehicles,
        "capacity": None if by_load else capacity,
        "max_duration": limit,
        "rounding": None if rounding == "auto" else rounding,
        "speed": speed,
        "vehicle_cost": vehicle_cost,
        "fewest_vehicles": fewest_vehicles,
        "time_cost": time_cost,
        "balance": balance,
        "partial": partial or fields.get("partial", False),
    }
    overrides = {name: value for name, value in overrides.items() if value is not None}
    fields |= overrides
    fields["name"] = fields.get("name") or Path(path).stem
    has_pace = rules.speed or "durations" in fields or fields.get("metric") == "great-circle"
    by_clock = fields.pop("by_clock", False) or limit_is_clock
    add_capacities(path, fields, by_load)
    add_fleet(fields, fleet_source, in_minutes=bool(has_pace or by_clock))
    warn_of_idle_options(
        path, fields.get("fleet", ()), overrides | ({"capacity": by_load} if by_load else {})
    )
    put_depot_first(fields, path)
    fields["show"] = _shown_titles(path, list(fields.get("extras", ())), show)
    if by_clock and not has_pace:
        message = f"{path} has clock times but no --speed, so a unit of distance takes a minute"
        warnings.warn(message, GpuacoWarning, stacklevel=2)
    limits = [fields.get("capacity"), *by_load, *(v.capacity for v in fields.get("fleet", ()))]
    has_capacity = any(limit is not None for limit in limits)
    if not has_capacity and (fields["delivery"].any() or fields["pickup"].any()):
        raise InputError("there are loads but no CAPACITY; give --capacity (inf for none)", path)
    if source := fields.get("source"):
        fields["source"] = source._replace(reading=f"{source.reading}; {_travel(fields)}")
    matrices = (split_options(each)[0] for each in (matrix, durations) if each)
    try:
        return Problem(**fields, files=real_paths(*tables, *matrices))
    except PinError as error:
        raise InputError(error.cause, path, source.rows[error.index] if source else None) from None
    except InputError as error:
        if isinstance(error, VehicleError) and fleet_source and not isinstance(fleet_source, list):
            fleet_source.table.refuse(error.cause, error.index)
        raise InputError(error.cause, path) from None


def _require_paths(path: object, *matrices: object) -> None:
    if not isinstance(path, str | os.PathLike):
        cure = "give arrays to gpuaco.Problem, and rows to pandas.DataFrame first"
        if isinstance(path, Problem):
            cure = "this one is ready for gpuaco.solve"
        kind = type(path).__name__
        raise WrongTypeError(f"read takes a file's path or a data frame, not a {kind}; {cure}")
    for matrix in matrices:
        if matrix is not None and not isinstance(matrix, str | os.PathLike):
            raise WrongTypeError(
                f"matrix and durations are files' paths, not a {type(matrix).__name__}; "
                "save it first, or give it to gpuaco.Problem as distances or durations"
            )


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


def _stops(fields: dict[str, Any]) -> Stops:
    names = fields.get("names") or [str(node + 1) for node in range(len(fields["delivery"]))]
    others = (
        [cell or name for cell, name in zip(cells, names, strict=True)]
        for cells in fields.get("extras", {}).values()
    )
    on_globe = fields.get("metric") == "great-circle"
    return Stops([names, *others], fields["coords"] if on_globe else None)


def _travel(fields: dict[str, Any]) -> str:
    origin = "from the OSRM server" if "server" in fields else "from the matrix"
    if "durations" in fields:
        return f"travel times {origin}, in minutes"
    ways = origin if "distances" in fields else "as the crow flies"
    if isinstance(speed := fields.get("speed"), Real):
        return f"distances {ways}, in km, at {rounded(float(speed))} km/h"
    if any(vehicle.speed for vehicle in fields.get("fleet", ())):
        return f"distances {ways}, in km, at each vehicle's speed"
    on_globe = fields.get("metric") == "great-circle"
    return f"distances {ways}" + ("" if on_globe else ", each taking as long as it measures")
