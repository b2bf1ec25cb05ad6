"""The search for a problem of one long route: ants, Lin-Kernighan and edge assembly.

A population of orders is bred until it has converged, and then a larger one starts afresh.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from gpuaco.algorithms.colony.long_routes import (
    LONG_ROUTE,
    affordable_kicks,
    is_order_free,
    reordered,
)
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.schedule import share_of_time_left
from gpuaco.jit.clock import clock
from gpuaco.model.problem import Problem
from gpuaco.runtime.run import Run
from gpuaco.search.circuit.ant import ant_order
from gpuaco.search.circuit.circuit import Order, circuit_of, given_order, places_in, total_length
from gpuaco.search.circuit.edge_assembly import breed, new_generation, note_edges
from gpuaco.search.circuit.kicks import shorten
from gpuaco.search.driving import measure_routes
from gpuaco.search.model import Tour
from gpuaco.search.nearby import nearby_among
from gpuaco.search.rng import key_of, numpy_stream

_MOST_STOPS = 50_000  # a longer route gets further in regions and in pieces
_MOST_WITH_PICKUPS = 5000  # the order of backhauls needs a table of all arcs
_GREED = 0.9
_FIRST_SIZE, _LEAST_SIZE, _MOST_SIZE, _GROWTH = 24, 10, 600, 2
_MOST_NODES = 5_000_000  # in all orders of a population; each takes 16 bytes
_SHARE_OF_TIME = 0.7  # of what is left; a population that is cut short gives little
# Breeding takes time with the square of the stops, so longer orders get more kicks first.
_LEAST_KICKS, _STOPS_A_KICK = 0.05, 100_000
_SECONDS_A_STOP, _SECONDS_A_PAIR = 2e-5, 3e-9  # for a member, until the run has measured that
_FIRST_KICKS = 1.0  # for each stop of the first order, or of a round when there is no time to breed
_GENERATIONS, _STOPS_A_GENERATION = 10, 100  # an iteration has that many, or more for many stops
_IDLE_GENERATIONS, _TRIALS = 3, 3


def is_single_route(problem: Problem) -> bool:
    """Whether one long route, in any order, must serve every stop or is sure to be the cheapest."""
    fleet = problem.resolved_fleet
    most = _MOST_WITH_PICKUPS if problem.pickup.any() else _MOST_STOPS
    if not LONG_ROUTE <= problem.customers <= most or len(fleet.kinds) > 1:
        return False
    (kind,) = fleet.kinds
    peak = sum if problem.backhauls == "mixed" else max  # on board in the worst order
    for loads in problem.whole_loads:
        if peak((loads.delivery.sum(), loads.pickup.sum())) > loads.capacity:
            return False
    if problem.has_prize.any() or not is_order_free(problem):
        return False
    if min(problem.vehicles or math.inf, fleet.size) == 1:
        return True
    # With coordinates and no limit, a way past the depot is never a shortcut.
    is_round = kind.start == kind.end and not problem.open and problem.distances is None
    is_unlimited = not problem.is_timed and min(kind.max_distance, kind.max_stops) == math.inf
    return is_round and is_unlimited and not problem.pickup.any()


def search_single_route(run: Run, parameters: Parameters) -> bool:
    """Return False at once if a short route breaks a rule, so that another search must go on."""
    search = _Search(run, parameters)
    if not search.start():
        return False
    iterations = search.iterations()
    for _ in run.iterations():
        next(iterations)
    return True


class _Search:
    def __init__(self, run: Run, parameters: Parameters) -> None:
        self._run, self._parameters, sparse = run, parameters, run.scaled.sparse
        stops = np.arange(1, run.problem.customers + 1, dtype=np.int32)
        # The tree's order keeps neighbours together, for the ants and for the cache.
        stops = nearby_among(sparse.roads, stops).customers
        self._path = np.r_[0, stops[stops > 0], 0].astype(np.int32)
        (self._circuit,) = run.map(partial(circuit_of, sparse, 0), [self._path])
        self._guide, self._shortest = given_order(self._circuit), math.inf
        nodes = len(self._guide)
        self._kicks = int(nodes * max(_LEAST_KICKS, nodes / _STOPS_A_KICK))
        self._seconds_a_member = (_SECONDS_A_STOP + _SECONDS_A_PAIR * nodes) * nodes / run.threads

    def start(self) -> bool:
        """Offer a first order, and say whether it keeps every rule. If not, kick it first."""
        run, key = self._run, self._run.key("first order")
        order = ant_order(self._circuit, self._guide, 1.0, key)
        for kicks in (0, int(_FIRST_KICKS * len(order))):
            run.map(partial(shorten, self._circuit, order, kicks, key), [run.halt])
            self._offer(order)
            if self._shortest < math.inf:
                return True
        return False

    def iterations(self) -> Iterator[None]:
        run, size = self._run, 0
        while True:
            size, started = self._next_size(size), clock()
            if size:
                yield from self._evolve(size)
                self._seconds_a_member = (clock() - started) / size
            else:
                assert run.best is not None
                kicks = affordable_kicks(run, _FIRST_KICKS, plans=1)
                run.offer(reordered(run, run.best, kicks, run.key("kicks"), run.map))
                yield

    def _next_size(self, last: int) -> int:
        """The members of the next population, or 0 if there is no time to breed one."""
        run, most = self._run, min(_MOST_SIZE, _MOST_NODES // len(self._guide))
        size = min(_GROWTH * last or _FIRST_SIZE, most)
        if run.by_the_clock and not run.limits.stall:
            affordable = share_of_time_left(run, _SHARE_OF_TIME) / self._seconds_a_member
            # A small population measures the speed first, unless that would use much of the time.
            is_trial = not last and affordable > _TRIALS * size
            size = size if is_trial else int(min(affordable, most))
        return self._parameters.elite or (size if size >= _LEAST_SIZE else 0)

    def _evolve(self, size: int) -> Iterator[None]:
        """Breed a population until it has converged, and pause after each iteration's share."""
        run, circuit, key = self._run, self._circuit, self._run.key("population")
        founders = run.map(self._founder, [key_of(key, row) for row in range(size)])
        orders = np.array([order for order in founders if order is not None] or [self._guide])
        lengths = np.array([total_length(circuit, order) for order in orders])
        self._offer(orders[lengths.argmin()])
        generation, children, random = new_generation(orders), orders.copy(), numpy_stream(key)
        period = max(_GENERATIONS, len(self._guide) // _STOPS_A_GENERATION)
        number = idle = 0
        while idle < _IDLE_GENERATIONS and not run.stopping():
            number, ring = number + 1, random.permutation(len(orders)).astype(np.int32)
            pairs, gains = np.column_stack([ring, np.roll(ring, 1)]), np.zeros_like(lengths)
            work = partial(
                breed, circuit, generation, key_of(key, number), run.halt, children, gains
            )
            run.map(work, np.array_split(pairs, run.threads))
            orders[gains > 0], lengths = children[gains > 0], lengths - gains
            note_edges(generation, gains)
            idle = 0 if gains.any() else idle + 1
            if lengths.min() < self._shortest:
                self._offer(orders[lengths.argmin()])
            if number % period == 0:
                yield
        yield

    def _founder(self, key: int) -> Order | None:
        if self._run.stopping():
            return None
        order = ant_order(self._circuit, self._guide, _GREED, key)
        shorten(self._circuit, order, self._kicks, key, self._run.halt)
        return order

    def _offer(self, order: Order) -> None:
        tour: Tour = np.append(self._path[places_in(self._circuit, order)], np.int32(0))
        if not measure_routes(self._run.scaled.sparse, tour).is_broken.any():
            self._shortest = min(self._shortest, total_length(self._circuit, order))
            self._run.offer(tour)
