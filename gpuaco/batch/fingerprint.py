"""A digest that two problems share only if they are the same problem."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuaco.model.problem import Problem
from gpuaco.model.sequencing import SEQUENCING_RULES


def fingerprint(problem: Problem) -> str:
    """Covers the data, the variant and the rounding; not names. instances/best-known.csv holds
    these digests, so a new field may join only where it differs from its default."""
    by_matrix = problem.distances is not None
    settings = (
        *(problem.capacity, problem.vehicles, problem.max_duration, bool(problem.open)),
        problem.backhauls if problem.pickup.any() else "",
        *(float(problem.vehicle_cost), bool(problem.fewest_vehicles), problem.speed),
        *("" if by_matrix else problem.metric, problem.rounding),
    )
    digest = hashlib.sha256(repr(settings).encode())
    for name in (
        "distances" if by_matrix else "coords",
        "durations",
        "delivery",
        "pickup",
        "service",
    ):
        if (array := getattr(problem, name)) is not None:
            digest.update(f"{name}{array.shape}".encode())
            digest.update(np.ascontiguousarray(array + 0.0, "<f8").data)
    if problem.has_windows:
        digest.update(np.ascontiguousarray([problem.earliest, problem.latest], "<f8").data)
    if problem.usual_start.any():
        digest.update(np.ascontiguousarray(problem.usual_start, "<f8").data)
    if problem.loading:
        digest.update(f"loading {problem.loading!r}".encode())
    if problem.fleet_rules:
        digest.update(_fleet_rules(problem))
    if problem.itinerary_rules:
        digest.update(_itinerary_rules(problem))
    rules = {field: getattr(problem, field) for field in SEQUENCING_RULES}
    rules["max_ride"] = problem.limits_rides and problem.max_ride.tolist()
    if any(rules.values()):
        digest.update(json.dumps(rules).encode())
    for part in _forward_rules(problem) if problem.needs_forward_clock else ():
        digest.update(part if isinstance(part, bytes) else np.ascontiguousarray(part, "<f8").data)
    return digest.hexdigest()[:20]


def _forward_rules(problem: Problem) -> Iterator[Any]:
    """Bytes and arrays."""
    kinds, traffic = problem.resolved_fleet.kinds, problem.traffic
    views = {view: place for place, view in enumerate(dict.fromkeys(map(problem.seen_by, kinds)))}
    hours = [
        (
            *(
                kind.break_after_driving,
                kind.break_length,
                kind.overtime_after,
                kind.overtime_extra,
            ),
            *(kind.service_cost, views[problem.seen_by(kind)], [b.max_loads for b in kind.breaks]),
        )
        for kind in kinds
    ]
    yield json.dumps(
        [hours, *problem.periods[:2], [[*own.durations_from] for own in views]]
    ).encode()
    yield from (problem.periods.slowdowns, problem.deadlines, problem.late_rates)
    yield traffic.classes if traffic and traffic.classes is not None else b""
    for own in views:
        yield from (own.service, own.setup, *own.durations_from.values())
        yield from (b"none" if each is None else each for each in (own.distances, own.durations))


def _fleet_rules(problem: Problem) -> bytes:
    fleet = problem.resolved_fleet
    kinds = [
        (
            *(len(kind.numbers), kind.capacities, kind.start, kind.end),
            *(kind.earliest, kind.latest_start, kind.latest, kind.loading, kind.speed),
            *(kind.max_duration, kind.max_distance, kind.max_stops),
            *(kind.fixed_cost, kind.distance_cost, kind.time_cost),
        )
        for kind in fleet.kinds
    ]
    settings = json.dumps([kinds, problem.depots, problem.partial, problem.balance])
    amounts = [each for load in problem.other_loads for each in (load.delivery, load.pickup)]
    table = np.array([problem.prize, problem.priority * problem.partial, *amounts], "<f8") + 0.0
    return settings.encode() + table.tobytes() + (fleet.skilled & fleet.permitted).tobytes()


def _itinerary_rules(problem: Problem) -> bytes:
    kinds = [
        (
            *(kind.reloads, kind.reload_depots, kind.reload_time, [b[:2] for b in kind.breaks]),
            *(kind.max_driving, kind.driving_cost, kind.speed_factor),
        )
        for kind in problem.resolved_fleet.kinds
    ]
    rules = json.dumps([kinds, sorted(problem.shipments), problem.windows, problem.locations])
    return rules.encode() + (np.array([problem.release, problem.setup], "<f8") + 0.0).tobytes()
