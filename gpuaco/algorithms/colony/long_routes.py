"""Put the stops of each long route in a better order, by chained Lin-Kernighan."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.colony.schedule import share_of_time_left
from gpuaco.model.problem import DRIVING_COST, Problem
from gpuaco.runtime.run import Run
from gpuaco.search.circuit.circuit import circuit_of, given_order, places_in
from gpuaco.search.circuit.kicks import shorten
from gpuaco.search.construction.savings import Spread
from gpuaco.search.driving import measure_routes
from gpuaco.search.model import Tour
from gpuaco.search.rng import key_of

LONG_ROUTE = 50  # stops; annealing alone finds the best order of fewer
_LONGEST_PIECE = 5000  # stops; a longer route is cut into pieces, which threads can share

# A shorter route keeps these rules about as well as a longer one does.
_INDIFFERENT = {"breaks", "speed factors", DRIVING_COST, "a limit on driving time"}

_STOPS_OF_ALL_THE_TIME, _SHARES = 4000, (0.03, 0.9)
_STOPS_A_KICK, _KICKS = 200, (1, 5)
_KICK_SECONDS = 6e-5  # on a slow core; setting a stop up takes about as long


class OrderEffort(NamedTuple):
    share: float  # of the time
    kicks: float  # for each stop, in one turn


def _in_turn(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    return list(map(work, items))


def is_order_free(problem: Problem) -> bool:
    """Whether no rule puts one stop before another, so that a shorter route is a better one."""
    stops = ~problem.is_depot
    has_one_window = all(
        (ends == ends[:1]).all() for ends in (problem.earliest[stops], problem.latest[stops])
    )
    return has_one_window and _INDIFFERENT.issuperset(problem.itinerary_rules)


def has_long_routes(problem: Problem, tour: Tour) -> bool:
    """Whether the tour has routes that are worth reordering."""
    ends = np.flatnonzero(tour <= 0)
    return bool(np.diff(ends, prepend=-1).max(initial=0) > LONG_ROUTE) and is_order_free(problem)


def order_effort(problem: Problem, tour: Tour) -> OrderEffort:
    """The longer a large plan's routes are, the more of its search goes into their order."""
    if not has_long_routes(problem, tour):
        return OrderEffort(0.0, 0.0)
    stops = problem.customers / np.count_nonzero(tour <= 0)
    share = np.clip(stops / _STOPS_OF_ALL_THE_TIME, *_SHARES)
    return OrderEffort(float(share), float(np.clip(stops / _STOPS_A_KICK, *_KICKS)))


def affordable_kicks(run: Run, kicks: float, plans: int) -> float:
    """As many of these kicks for each stop as let all routes have their turn before the end."""
    seconds = share_of_time_left(run, run.threads / plans) / run.problem.customers
    return min(kicks, max(seconds / _KICK_SECONDS - 1, 0))


def reordered(run: Run, tour: Tour, kicks: float, key: int, spread: Spread = _in_turn) -> Tour:
    """The tour after so many `kicks` for each stop of its long routes. No route gets worse."""
    sparse, new = run.scaled.sparse, tour.copy()
    padded = np.r_[0, tour.clip(min=0)].astype(np.int32)

    def reorder(piece: tuple[int, int, int]) -> None:
        first, last, kind = piece
        if not run.stopping():
            circuit = circuit_of(sparse, kind, path := padded[first : last + 2])
            order = given_order(circuit)
            shorten(circuit, order, int(kicks * len(path)), key_of(key, first), run.halt)
            new[first:last] = path[places_in(circuit, order)]

    spread(reorder, _pieces(tour, key))
    before, after = measure_routes(sparse, tour), measure_routes(sparse, new)
    is_worse = (after.is_broken > before.is_broken) | (after.costs > before.costs)
    route_of = np.cumsum(np.r_[0, tour[:-1] <= 0]).clip(max=len(is_worse) - 1)
    return np.where(is_worse[route_of], tour, new)


def _pieces(tour: Tour, key: int) -> Iterator[tuple[int, int, int]]:
    """Each piece's first place, the place after its last, and its kind of vehicle.

    The stop between two pieces stays where it is, so the key moves the cuts.
    """
    ends = np.flatnonzero(tour <= 0).tolist()
    for before, end in zip([-1, *ends], ends, strict=False):
        cuts = range(before + key % _LONGEST_PIECE + 1, end, _LONGEST_PIECE)
        fixed = [before, *(cuts if end - before > _LONGEST_PIECE else ()), end]
        for left, right in pairwise(fixed):
            if right - left > LONG_ROUTE:
                yield left + 1, right, -int(tour[end])
