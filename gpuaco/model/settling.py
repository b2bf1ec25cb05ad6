"""Turn what a caller gives a problem into what it holds, and refuse what makes no sense."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.model import opening_hours
from gpuaco.model.commitments import valid_locks
from gpuaco.model.conversions import (
    as_numbers,
    as_switch,
    as_texts,
    as_words,
    holds_times,
    in_order_of,
    lengths_in_minutes,
    points_in_minutes,
    require_metric_of_labels,
)
from gpuaco.model.fields import Fields
from gpuaco.model.loads import named_loads, valid_load
from gpuaco.model.metrics import METRICS, ROUNDINGS, Floats
from gpuaco.model.profiles import Profile, valid_durations, valid_profiles
from gpuaco.model.sequencing import valid_sequencing
from gpuaco.model.shipments import check_amounts, valid_shipments
from gpuaco.model.traffic import Traffic
from gpuaco.model.validation import (
    MAX_CUSTOMERS,
    valid_amounts,
    valid_coords,
    valid_cost,
    valid_depots,
    valid_limit,
    valid_matrix,
    valid_where_given,
    valid_windows,
)
from gpuaco.model.vehicle import valid_fleet
from gpuaco.notices import warn

_set = object.__setattr__  # as a problem is frozen
_LIMITS_BY_ROW = ("max_ride", "max_late")


def settle_fields(problem: Fields) -> None:
    _borrow_distances(problem)
    given = {field: getattr(problem, field) for field in ("distances", "durations")}
    _convert_times(problem)
    _name_loads(problem)
    _check_settings(problem)
    if problem.coords is None and problem.distances is None:
        raise InputError("a problem needs coords or distances")
    places = "coords" if problem.distances is None else "distances"
    nodes = len(np.atleast_1d(as_numbers(places, getattr(problem, places))))
    if not 1 <= nodes <= MAX_CUSTOMERS + 1:
        raise InputError(f"a problem has a depot and at most {MAX_CUSTOMERS:,} customers")
    _keep_texts(problem, nodes)
    for field, values in given.items():
        if values is not None:
            matrix = in_order_of(problem.names, values, as_numbers(field, getattr(problem, field)))
            _freeze(problem, field, valid_matrix(field, matrix, nodes))
    _settle_roads(problem, nodes)
    if problem.coords is not None:
        if problem.distances is None:
            require_metric_of_labels(problem.coords, problem.metric)
        _freeze(problem, "coords", valid_coords(problem.coords, nodes, problem.metric))
    _set(problem, "depots", valid_depots(problem.depots, nodes))
    for field in ("delivery", "pickup", "service", "prize", "priority", "release", "setup"):
        _freeze(
            problem, field, valid_amounts(field, getattr(problem, field), nodes, problem.depots)
        )
    _freeze(problem, "usual_start", valid_amounts("usual_start", problem.usual_start, nodes, ()))
    _set(problem, "warnings", tuple(problem.warnings))
    others = tuple(valid_load(load, nodes, problem.depots) for load in problem.other_loads)
    _set(problem, "other_loads", others)
    earliest, latest = valid_windows(problem.earliest, problem.latest, nodes)
    _settle_windows(problem, earliest, latest)
    _freeze(problem, "earliest", earliest)
    _freeze(problem, "latest", latest)
    _settle_lateness_and_stays(problem, nodes)
    _set(problem, "fleet", valid_fleet(problem.fleet))
    _set(problem, "shipments", valid_shipments(problem.shipments, nodes, problem.depots))
    check_amounts(problem)
    for field, value in valid_sequencing(problem).items():
        _set(problem, field, value)
    both = np.flatnonzero(problem.delivers & problem.collects)
    if problem.backhauls == "last" and both.size:
        raise InputError(
            "with backhauls last, no customer may have both a delivery and a pickup; "
            f"use --backhauls mixed, or split {problem.describe(both)}"
        )


def _borrow_distances(problem: Fields) -> None:
    """A problem whose vehicles all have roads of their own needs none besides."""
    if problem.coords is not None or problem.distances is not None:
        return
    profiles = problem.profiles.values() if isinstance(problem.profiles, Mapping) else ()
    own = [each.distances if isinstance(each, Profile) else None for each in profiles]
    fleet = valid_fleet(problem.fleet)
    if own and fleet and all(each is not None for each in own) and all(v.profile for v in fleet):
        _set(problem, "distances", own[0])


def _settle_roads(problem: Fields, nodes: int) -> None:
    names, traffic = problem.names, problem.traffic
    vars(problem).update(valid_durations(problem.durations, problem.durations_from, names, nodes))
    _set(problem, "profiles", valid_profiles(problem.profiles, names, nodes))
    for profile in () if problem.on_globe else problem.profiles.values():
        _set(profile, "server", None)
    if traffic is None:
        return
    if not isinstance(traffic, Traffic):
        raise InputError("traffic must be a gpuaco.Traffic; a sheet goes to gpuaco.read")
    if traffic.classes is not None and np.shape(traffic.classes) != (nodes, nodes):
        shape = np.shape(traffic.classes)
        raise InputError(f"classes must have the shape {(nodes, nodes)}, not {shape}")
    is_timed = problem.durations_from or any(p.durations_from for p in problem.profiles.values())
    if is_timed and not traffic.daily:
        raise InputError("durations_from repeats each day, so the traffic must be daily too")


def _settle_lateness_and_stays(problem: Fields, nodes: int) -> None:
    for field, blank in (("late_cost", np.nan), ("max_late", np.inf)):
        _freeze(problem, field, valid_where_given(field, getattr(problem, field), nodes, blank))
    for field in ("service_by_type", "setup_by_type"):
        if not isinstance(given := getattr(problem, field), Mapping):
            raise InputError(f"{field} must be a dictionary of times by type of vehicle")
        by_type = {}
        for name, times in given.items():
            minutes = lengths_in_minutes(field, times)[()] if holds_times(field, times) else times
            own = valid_amounts(field.removesuffix("_by_type"), minutes, nodes, problem.depots)
            by_type[str(name)], own.flags.writeable = own, False
        _set(problem, field, by_type)


def _name_loads(problem: Fields) -> None:
    """Where loads are given by name, put the first in the plain fields and list the others."""
    given: tuple[Any, ...] = problem.delivery, problem.pickup, problem.capacity
    if any(isinstance(each, Mapping) for each in given):
        first, *others = named_loads(*given)
        fields = "load_name", "delivery", "pickup", "capacity", "other_loads"
        for field, value in zip(fields, (*first, others), strict=True):
            _set(problem, field, value)


def _convert_times(problem: Fields) -> None:
    """Timedeltas, times of day and datetimes become minutes."""
    minutes: dict[str, Any] = {}
    for field in ("service", "setup", "durations", "loading", "max_duration", *_LIMITS_BY_ROW):
        if holds_times(field, values := getattr(problem, field)):
            minutes[field] = lengths_in_minutes(field, values)[()]
    minutes |= _points_in_minutes(problem)
    has_pace = problem.speed or problem.durations is not None
    if minutes and not (has_pace or problem.durations_from or problem.profiles or problem.on_globe):
        cause = f"times in {' and '.join(minutes)} became minutes, but there is no speed"
        if minutes.keys() - {"service", "setup", "loading"}:
            raise InputError(f"{cause}; give durations or a speed, where 60 makes a unit a minute")
        warn(f"{cause}, so a unit of distance takes a minute")
    for field, values in minutes.items():
        _set(problem, field, values)


def _points_in_minutes(problem: Fields) -> dict[str, Any]:
    """Turn the fields that hold times of day or dates into minutes from one midnight."""
    listed = problem.windows if problem.windows is not None else ()
    pairs = [opening_hours.as_pairs(f"windows[{row}]", each) for row, each in enumerate(listed)]
    starts, ends = ([pair[side] for each in pairs for pair in each] for side in (0, 1))
    groups: list[dict[str, Any]] = [
        {"earliest": problem.earliest, "latest": problem.latest},
        {"release": problem.release},
        {"starts": starts, "ends": ends},
    ]
    timed = {
        field: values
        for group in groups
        if any(holds_times(*each) for each in group.items())
        for field, values in group.items()
    }
    minutes: dict[str, Any] = points_in_minutes(timed, deadlines=("latest", "ends"))
    if "starts" in minutes:
        converted = zip(minutes.pop("starts").tolist(), minutes.pop("ends").tolist(), strict=True)
        minutes["windows"] = [list(islice(converted, len(each))) for each in pairs]
    return minutes


def _settle_windows(problem: Fields, earliest: Floats, latest: Floats) -> None:
    """Narrow `earliest` and `latest` to each stop's windows, and keep any that are several."""
    if problem.windows is None:
        return
    if len(problem.windows) != len(earliest):
        raise InputError(f"windows has {len(problem.windows)} entries for {len(earliest)} nodes")
    several = list[opening_hours.Windows]()
    for row, given in enumerate(problem.windows):
        field, windows = f"windows[{row}]", tuple[tuple[float, float], ...]()
        if pairs := opening_hours.as_pairs(field, given):
            windows = opening_hours.merged(opening_hours.in_minutes(field, pairs))
            windows = opening_hours.clipped(windows, float(earliest[row]), float(latest[row]))
            if not windows:
                raise InputError(f"{field} lies outside earliest[{row}] and latest[{row}]")
            if windows[1:] and row in problem.depots:
                raise InputError(f"{problem.label(row)} has several windows; a depot may have one")
            earliest[row], latest[row] = windows[0][0], windows[-1][1]
        several.append(windows if windows[1:] else ())
    _set(problem, "windows", tuple(several) if any(several) else None)


def _keep_texts(problem: Fields, nodes: int) -> None:
    if problem.names is not None:
        names = as_texts("names", problem.names, nodes)
        if "" in names:
            names = tuple(name or str(node or "depot") for node, name in enumerate(names))
        _set(problem, "names", names)
    extras = {str(title): as_texts(title, cells, nodes) for title, cells in problem.extras.items()}
    _set(problem, "extras", extras)
    _set(problem, "show", (problem.show,) if isinstance(problem.show, str) else tuple(problem.show))
    if problem.pinned is not None:
        pins = tuple(pin.strip() for pin in as_texts("pinned", problem.pinned, nodes))
        _set(problem, "pinned", pins if any(pins) else None)
    if problem.skills is not None:
        if len(problem.skills) != nodes:
            raise InputError(f"skills has {len(problem.skills)} entries for {nodes} nodes")
        skills = tuple(as_words("skills", needed) for needed in problem.skills)
        _set(problem, "skills", skills if any(skills) else None)
    if problem.locked is not None:
        _set(problem, "locked", valid_locks(problem.locked, nodes))
    if problem.server and not problem.on_globe:  # a copy that was given other places
        _set(problem, "server", None)
    if problem.locations is not None:
        _set(problem, "locations", as_texts("locations", problem.locations, nodes))
    if problem.request and len(problem.request.steps) != nodes:
        _set(problem, "request", None)
    if problem.source and len(problem.source.rows) != nodes:  # a copy that was given other stops
        _set(problem, "source", None)


def _check_settings(problem: Fields) -> None:
    for field in ("open", "fewest_vehicles", "partial", "balance"):
        _set(problem, field, as_switch(field, getattr(problem, field)))
    choices = {"backhauls": ("mixed", "last"), "metric": METRICS, "rounding": ROUNDINGS}
    for field, allowed in choices.items():
        if (value := getattr(problem, field)) not in allowed:
            raise InputError(f"{field} must be one of {', '.join(allowed)}, not {value!r}")
    for field in ("capacity", "vehicles", "max_duration", "speed"):
        limit = valid_limit(field, getattr(problem, field), field == "vehicles", field != "speed")
        _set(problem, field, limit)
    for field in ("vehicle_cost", "loading", "time_cost"):
        _set(problem, field, valid_cost(field, getattr(problem, field)))
    if problem.speed and (problem.durations is not None or problem.durations_from):
        raise InputError("give a speed or a matrix of durations, not both")


def _freeze(problem: Fields, field: str, array: Floats) -> None:
    array.flags.writeable = False
    _set(problem, field, array)
