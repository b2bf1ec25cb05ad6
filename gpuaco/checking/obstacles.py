"""Which kinds of vehicle could serve a stop if it were their only one, and why none can."""

import math
from collections.abc import Callable, Iterable
from functools import cache, partial, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.checking.reach import Arcs, has_shortcuts, is_late, shortest_from, travel_times
from gpuaco.model.fields import Mask
from gpuaco.model.fleet import Kind
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.model.sequencing import service_order

NO_SKILL = "no vehicle with the skill"
NOT_ALLOWED = "no vehicle may serve it"
TOO_HEAVY = "too heavy"
OUT_OF_REACH = "out of reach"
NO_ROOM = "no room"
NOT_WORTH_IT = "not worth its prize"

_MOST_SPOKES = 4_000_000
_SURELY = 1 - 1e-6  # keeps a bound under the true way, whatever the rounding of floats


class Prospects(NamedTuple):
    """Tables by kind of vehicle and node. Each one also holds the obstacles of those before it."""

    skilled: Mask
    permitted: Mask
    fitting: Mask
    reachable: Mask

    @property
    def servable(self) -> Mask:
        return np.asarray(self.reachable.any(axis=0))


_REASONS = (NO_SKILL, NOT_ALLOWED, TOO_HEAVY, OUT_OF_REACH)


def prospects_of(problem: Problem) -> Prospects:
    """A false entry is a proof. A true one promises nothing. The problem keeps the answer."""
    if "prospects" not in vars(problem):
        vars(problem)["prospects"] = _worked_out(problem)
    return vars(problem)["prospects"]


def _worked_out(problem: Problem) -> Prospects:
    fleet = problem.resolved_fleet

    def as_pairs(table: Mask) -> Mask:
        """A vehicle can serve a stop only if it can serve those that must be on its route."""
        table = table & table.take(problem.mates, axis=1) if problem.shipments else table
        table = table.copy() if problem.after or problem.together else table
        for row in service_order(problem, problem.after):
            assert problem.after
            table[:, row] &= table[:, problem.after[row] or row]
        for rows in problem.groups.values():
            table[:, rows] = table[:, rows].all(axis=1, keepdims=True)
        return (
            table & table.take(problem.mates, axis=1)
            if problem.after or problem.together
            else table
        )

    allowed = fleet.skilled & fleet.permitted if problem.skills else fleet.permitted
    skilled, permitted = as_pairs(fleet.skilled), as_pairs(allowed)
    fitting = permitted
    for loads in problem.whole_loads:
        largest = np.maximum(loads.delivery, loads.pickup)
        if largest.max() > min(loads.capacities):
            fitting = fitting & (largest <= np.c_[list(loads.capacities)])
    reachable = _in_reach(problem, by_detours=False)
    reachable &= fitting
    if np.count_nonzero(reachable) < np.count_nonzero(fitting):
        shortcuts = has_shortcuts(problem)
        if shortcuts is not False:
            reachable = fitting & _in_reach(problem, by_detours=True) if shortcuts else fitting
    return Prospects(skilled, permitted, fitting, as_pairs(reachable))


def reasons_for(problem: Problem, stops: Iterable[int]) -> dict[int, str]:
    """Why a plan leaves each of these stops out."""
    if not (stops := list(stops)):
        return {}
    reasons = np.where(problem.has_prize, NOT_WORTH_IT, NO_ROOM).astype(object)
    for passed, reason in reversed(list(zip(prospects_of(problem), _REASONS, strict=True))):
        reasons[~passed.any(axis=0)] = reason
    return {stop: reasons[stop] for stop in stops}


def _service_starts(problem: Problem, arrivals: Floats) -> Floats:
    starts = np.maximum(arrivals, problem.earliest)
    for node, windows in enumerate(problem.windows or ()):
        for (_, closes), (reopens, _) in pairwise(windows):
            if is_late(starts[node], closes):
                starts[node] = max(starts[node], reopens)
    return starts


def _after_pickups(problem: Problem, kind: Kind, arrivals: Floats, by_detours: bool) -> Floats:
    """The earliest arrivals, given that a shipment's delivery follows its pickup."""
    pickups, deliveries = np.transpose(problem.shipments)
    ready = (_service_starts(problem, arrivals) + problem.service)[pickups]
    if not by_detours:
        ready += problem.duration(pickups, deliveries, kind.speed) / kind.speed_factor
    arrivals = arrivals.copy()
    arrivals[deliveries] = np.maximum(arrivals[deliveries], ready)
    return arrivals


def _has_many_depots(problem: Problem) -> bool:
    """Whether the straight ways from all of them take seconds to measure, and bounds must do."""
    is_straight = problem.distances is None and problem.durations is None
    is_exact = problem.rounding == "none" and not problem.metric.startswith("tsplib")
    is_large = len(problem.depots) * problem.nodes > _MOST_SPOKES
    return is_straight and is_exact and is_large and not problem.open


def _in_reach(problem: Problem, by_detours: bool) -> Mask:
    """Each kind of vehicle drives its own roads, all day as fast as at their best."""
    top = 1 / problem.periods.slowdowns.min()

    @cache
    def test_on(roads: Problem) -> Callable[[Kind], Mask]:
        if roads.durations_from:
            least = reduce(
                np.minimum, [*roads.durations_from.values(), np.asarray(roads.durations)]
            )
            roads = roads.changed(durations=least)
        return _reach_test(roads, by_detours)

    kinds = problem.resolved_fleet.kinds
    rows = (
        test_on(problem.seen_by(kind))(kind._replace(speed_factor=top * kind.speed_factor))
        for kind in kinds
    )
    return np.fromiter(rows, (bool, problem.nodes), len(kinds))


def _reach_test(problem: Problem, by_detours: bool) -> Callable[[Kind], Mask]:
    nodes = np.arange(problem.nodes)

    def least(arcs: Arcs, stays: Floats, depot: int | None, homeward: bool) -> Floats:
        def onward(origin: ArrayLike, target: ArrayLike) -> Floats:
            return arcs(target, origin) if homeward else arcs(origin, target)

        if depot is None:
            return np.zeros(len(nodes))
        return shortest_from(depot, onward, stays) if by_detours else onward(depot, nodes)

    def spokes_of(arcs: Arcs, stays: Floats) -> Callable[[int | None, bool], Floats]:
        """The least way between a depot and each node, out or homeward."""
        if not _has_many_depots(problem):
            return cache(partial(least, arcs, stays))
        # No way is shorter than the difference of its ends' ways to any third place.
        from_first = arcs(0, nodes)
        return lambda depot, _: (
            np.zeros(len(nodes)) if depot is None else abs(from_first - from_first[depot]) * _SURELY
        )

    times_at = cache(lambda speed: spokes_of(travel_times(problem, speed), problem.service))
    lengths = spokes_of(problem.distance, np.zeros(len(nodes)))

    has_matrix = problem.distances is not None or problem.durations is not None
    is_open_road = not has_matrix and np.isinf(problem.deadlines).all()

    def reaches(kind: Kind) -> Mask:
        def driving(depot: int | None, homeward: bool) -> Floats:
            """The least drive. Detours include stays, which a fast vehicle shortens too much."""
            factor = max(kind.speed_factor, 1) if by_detours else kind.speed_factor
            return times_at(kind.speed)(depot, homeward) / factor

        limits = kind.latest, kind.max_duration, kind.max_driving, kind.max_distance
        if is_open_road and min(limits) == math.inf:
            return np.ones(len(nodes), bool)
        outward = kind.loading + driving(kind.start, False)
        onward = problem.service + driving(kind.end, True)
        arrival = kind.earliest + outward
        if problem.release.any():
            spokes = [driving(depot, False) for depot in (kind.start, *kind.reload_depots)]
            arrival = np.maximum(arrival, problem.release + np.min(spokes, axis=0))
        if problem.shipments:
            arrival = _after_pickups(problem, kind, arrival, by_detours)
        fails = np.isinf(outward + onward) | is_late(outward + onward, kind.max_duration)
        fails |= is_late(arrival, problem.deadlines)
        fails |= is_late(_service_starts(problem, arrival) + onward, kind.latest)
        if not by_detours:
            fails |= is_late(driving(kind.start, False) + driving(kind.end, True), kind.max_driving)
        if kind.max_distance < math.inf:
            length = lengths(kind.start, False) + lengths(kind.end, True)
            fails |= is_late(length, kind.max_distance)
        return np.asarray(~fails | problem.is_depot)

    return reaches
