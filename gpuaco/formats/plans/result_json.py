"""Plans and results as JSON."""

import json
import math
from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.json_text import parsed_json
from gpuaco.formats.plans.identity import Mention, namesakes, renumbered
from gpuaco.formats.plans.trips import (
    by_number,
    loads_by_stop,
    loads_on_board,
    valid_loads,
    vehicle_facts,
)
from gpuaco.formats.plans.vehicle_names import on_named_vehicles
from gpuaco.formats.text import read_text
from gpuaco.model.problem import Problem
from gpuaco.model.sequencing import SEQUENCING_RULES
from gpuaco.model.solution import Carried, Plan, Result, Stored, Trip, with_gaps
from gpuaco.system.files import PathLike
from gpuaco.system.version import __version__

# A problem with none of a fleet's rules is still written as version 1, which older releases read.
FORMAT_VERSIONS = (1, 2)

_PROBLEM_FIELDS = (
    *("name", "customers", "capacity", "vehicles", "max_duration", "open", "backhauls"),
    *("vehicle_cost", "fewest_vehicles", "speed"),
)
_FLEET_FIELDS = ("depots", "partial", "time_cost", "balance")
_TRIP_FIELDS = ("distance", "duration", "peak_load", "departures", "arrivals", "waits")
_RUN_FIELDS = (
    *("algorithm", "parameters", "seed", "device", "threads"),
    *("iterations", "seconds", "stopped_by", "history"),
)


def record_of(problem: Problem, plan: Plan) -> dict[str, Any]:
    record: dict[str, Any] = {
        "format_version": FORMAT_VERSIONS[bool(problem.fleet_rules)],
        "version": __version__,
        "feasible": plan.feasible,
        "cost": plan.cost,
        "distance": plan.distance,
        "routes": plan.routes,
        "unserved": list(plan.unserved),
        "reasons": list(plan.unserved.values()),
        "violations": plan.violations,
        "rounding": problem.rounding,
        "problem": {field: getattr(problem, field) for field in _PROBLEM_FIELDS},
    }
    if isinstance(plan, Result):
        record |= {field: getattr(plan, field) for field in _RUN_FIELDS}
    if isinstance(plan, Result) and plan.changes is not None:
        record["changes"] = [change._asdict() for change in plan.changes]
    if plan.warnings:
        record["warnings"] = plan.warnings
    if problem.names:
        record["names"] = problem.names
    if facts := namesakes(problem):
        record["namesakes"] = facts
    if problem.loading:
        record["problem"]["loading"] = problem.loading
    if problem.source and isinstance(plan, Result):
        record["reading"] = problem.source.reading
    if problem.fleet_rules:
        record["problem"] |= {field: getattr(problem, field) for field in _FLEET_FIELDS}
    for field in SEQUENCING_RULES[1:]:
        record["problem"] |= {field: values} if (values := getattr(problem, field)) else {}
    if problem.limits_rides:
        record["problem"]["max_ride"] = _finite(problem.max_ride.tolist())
    record["trips"] = [_trip_record(problem, trip) for trip in plan.trips]
    return record if plan.feasible else _finite(record)


def _trip_record(problem: Problem, trip: Trip) -> dict[str, Any]:
    record = {field: getattr(trip, field) for field in _TRIP_FIELDS}
    if trip.route and not problem.numbers_vehicles:
        record["route"] = trip.route
    if problem.numbers_vehicles:
        record |= {"number": trip.number, **vehicle_facts(problem, trip)}
    if problem.fleet_rules:
        record["cost"] = trip.cost
    if problem.has_reloads:
        record["reloads"] = trip.reloads
    if problem.needs_forward_clock:
        record |= {"driving": trip.driving, "overtime": trip.overtime}
    if "soft windows" in problem.itinerary_rules:
        record["late"] = trip.late or [0.0] * len(trip.stops)
    if trip.breaks:
        record["breaks"] = [rest._asdict() for rest in trip.breaks]
    if problem.names and not problem.request:  # a later plan may need them for what stays aboard
        record["loads"] = loads_on_board(problem, trip)
    if problem.other_loads:
        loads = loads_on_board(problem, trip)
        record["peak_loads"] = {name: max(each) for name, each in loads.items()}
    return record


def _finite(value: Any) -> Any:
    """JSON has no infinity, so it becomes null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def render(problem: Problem, plan: Plan) -> str:
    return json.dumps(record_of(problem, plan), allow_nan=False) + "\n"


def load(path: PathLike, problem: Problem, may_differ: bool) -> Stored:
    from gpuaco.formats.vroom import solution as vroom  # late, as most runs only write JSON

    record = parsed_json(path, text := read_text(path))
    if not isinstance(record, dict):
        raise InputError('expected a JSON object with "routes"', path)
    if vroom.is_solution(record):
        return vroom.load(path, text, record, problem, may_differ)
    return stored_in(path, record, problem, may_differ)


def stored_in(path: PathLike, record: dict[str, Any], problem: Problem, may_differ: bool) -> Stored:
    if (version := record.get("format_version", 1)) not in (
        *FORMAT_VERSIONS,
        *map(str, FORMAT_VERSIONS),
    ):
        raise InputError(f"format version {version} needs a newer gpuaco", path)
    routes, cost = record.get("routes"), record.get("cost")
    if not isinstance(routes, list) or not all(
        isinstance(route, list) and all(type(stop) is int for stop in route) for route in routes
    ):
        raise InputError('"routes" must be a list of lists of customer numbers', path)
    names, facts = record.get("names") or [], record.get("namesakes") or {}
    is_texts = isinstance(names, list) and all(isinstance(name, str) for name in names)
    if (
        not is_texts
        or not isinstance(facts, dict)
        or not all(type(each) is dict for each in facts.values())
    ):
        raise InputError('"names" must be a list of texts, and "namesakes" objects by number', path)
    stops = {k: Mention(name, facts.get(str(k), {})) for k, name in enumerate(names)}
    if not problem.has_reloads:
        stops.pop(0, None)
    routes = with_gaps(by_number(record))
    routes = on_named_vehicles(path, problem, routes, _vehicle_names(path, record), may_differ)
    arrivals, waits = (
        _by_stop(record, key) if problem.keeps_times else () for key in ("arrivals", "waits")
    )
    loads = _loads(record) if problem.locked else ()
    stored = Stored(
        routes, cost if _is_number(cost) else None, arrivals=arrivals, waits=waits, loads=loads
    )
    return renumbered(path, problem, stored, stops, may_differ)


def _is_number(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 1e300)


def _by_stop(record: dict[str, Any], key: str) -> tuple[tuple[int, float], ...]:
    """A route whose stops were edited in the file no longer has a time for each."""
    trips, found = record.get("trips"), list[tuple[int, float]]()
    for route, trip in zip(
        filter(None, record["routes"]), trips if type(trips) is list else (), strict=False
    ):
        times = trip.get(key) if type(trip) is dict else None
        if type(times) is list and len(times) == len(route) + 1 and all(map(_is_number, times)):
            found += zip(route, times, strict=False)
    return tuple(found)


def _loads(record: dict[str, Any]) -> tuple[tuple[int, Carried], ...]:
    trips, about = record.get("trips"), record.get("problem")
    depots = about.get("depots") if type(about) is dict else None
    pairs = zip(filter(None, record["routes"]), trips if type(trips) is list else (), strict=False)
    return tuple(
        pair
        for route, trip in pairs
        if type(trip) is dict
        for pair in loads_by_stop(
            route, valid_loads(trip.get("loads")), depots if type(depots) is list else [0]
        )
    )


def _vehicle_names(path: PathLike, record: dict[str, Any]) -> dict[int, str]:
    trips = record.get("trips")
    named = (
        [each for each in trips if type(each) is dict and "vehicle" in each]
        if type(trips) is list
        else []
    )
    if not all(type(each["vehicle"]) is str and type(each.get("number")) is int for each in named):
        raise InputError('a trip\'s "vehicle" must be a text, with a whole "number"', path)
    return {each["number"]: each["vehicle"] for each in named}
