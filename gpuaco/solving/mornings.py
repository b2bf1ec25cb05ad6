"""How early the search may send vehicles out from a depot that has no opening time.

The checker lets them leave at any time that a window needs. The search is held to the morning as
well, or it would send one vehicle out at midnight to save another a few kilometres.
"""

import copy
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.checking.departures import usual_start
from gpuaco.checking.obstacles import prospects_of
from gpuaco.model.fleet import Kind
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.model.vehicle import Vehicle

# In minutes: the room for each further early stop, the most for all, and a second try's.
_ROOM, _MOST_ROOM, _SECOND_TRY = 20, 180, 120
_EARLY = 60  # after the usual start; a stop that closes by then is an early one


def first_starts(problem: Problem, known: Iterable[float]) -> list[float]:
    """The earliest starts to allow, in the order in which to try them. 0 is no bound.

    `known` are the starts of an earlier plan's routes, which must stay possible.
    """
    if not problem.usual_start.any():
        return [0]
    kinds = problem.resolved_fleet.kinds
    free = [kind for kind in kinds if usual_start(problem, kind) > kind.earliest]
    if not free:
        return [0]
    usual = max(usual_start(problem, kind) for kind in free)
    needed = np.full(problem.nodes, -math.inf)
    for kind, reaches in zip(kinds, prospects_of(problem).reachable, strict=True):
        own = _last_starts(problem, kind) if usual_start(problem, kind) > kind.earliest else np.inf
        needed = np.maximum(needed, np.where(reaches & ~problem.is_depot, own, -math.inf))
    needed = needed[needed > -math.inf]
    first = needed.min(initial=usual)
    if first < usual:
        first -= min(_ROOM * (np.count_nonzero(needed < usual + _EARLY) - 1), _MOST_ROOM)
    rests = (due.latest for kind in free for due in kind.breaks)
    first = math.floor(min([first, *known, *rests]))
    return list(dict.fromkeys(max(start, 0) for start in (first, first - _SECOND_TRY, 0)))


def _last_starts(problem: Problem, kind: Kind) -> Floats:
    """By row: the last time at which a route to this stop alone can start, be it all in a jam."""

    def drive(origin: ArrayLike | None, target: ArrayLike | None) -> Floats:
        if origin is None or target is None:
            return np.zeros(problem.nodes)
        own = problem.seen_by(kind)
        timed = (own.changed(durations=matrix) for matrix in own.durations_from.values())
        times = [each.duration(origin, target, kind.speed) for each in (own, *timed)]
        return np.asarray(np.max(times, 0) * problem.periods.slowdowns.max() / kind.speed_factor)

    nodes = np.arange(problem.nodes)
    with np.errstate(invalid="ignore"):  # where there is neither a road nor a deadline
        last = np.fmin(problem.latest, kind.latest - drive(nodes, kind.end) - problem.service)
        before_mate = last[problem.mates] - drive(nodes, problem.mates) - problem.service
        last = np.where(problem.is_pickup, np.fmin(last, before_mate), last)
        last -= drive(kind.start, nodes) + kind.loading
    return np.where(np.isfinite(last), last, np.inf)


def not_before(problem: Problem, first: float) -> Problem:
    """The problem in which no vehicle without stated hours starts before this time."""
    if not first:
        return problem
    bound, kinds = copy.copy(problem), problem.resolved_fleet.kinds  # the copy drops derived values

    def start_of(kind: Kind) -> float:
        return max(min(first, usual_start(problem, kind), kind.latest_start), kind.earliest)

    def with_shift(vehicle: Vehicle, number: int) -> Vehicle:
        kind = kinds[problem.resolved_fleet.kind_of(number)]
        is_free = vehicle.count != 0 and start_of(kind) > kind.earliest
        return (
            replace(vehicle, shift=(start_of(kind), (vehicle.shift or (0, None))[1]))
            if is_free
            else vehicle
        )

    if problem.fleet:
        firsts = problem.resolved_fleet.first_numbers
        vars(bound)["fleet"] = tuple(map(with_shift, problem.fleet, firsts))
    else:
        vars(bound)["earliest"] = earliest = problem.earliest.copy()
        for kind in kinds:
            earliest[kind.start] = start_of(kind)
    return bound
