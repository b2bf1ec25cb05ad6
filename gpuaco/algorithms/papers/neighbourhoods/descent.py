"""Run a paper's local searches one after another, until none of them improves the plan."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.papers.neighbourhoods.best_places import (
    LONGEST_STRING,
    STRING,
    trade_to_best_places,
)
from gpuaco.algorithms.papers.neighbourhoods.in_place import Choice, best_in_place
from gpuaco.algorithms.papers.neighbourhoods.shake import shake
from gpuaco.algorithms.papers.neighbourhoods.stops import STOP, lay_out
from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.search.local.descent import make_move
from gpuaco.search.local.moves import ACROSS, WITHIN, Exchange, neighbourhood
from gpuaco.search.local.spans import Spans, index_route, new_spans
from gpuaco.search.model import UNLIMITED, Model, Records, Tour, start_of, wide
from gpuaco.search.penalties import Prices
from gpuaco.search.rng import below
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import empty_route, is_feasible, new_routes
from gpuaco.search.tours import load_tour, store_tour

NO_SHAKE = neighbourhood()

# A search tries `kinds[first:end]`. With `trades` it is that of best_places.py instead.
_SEARCH = np.dtype([("first", "i8"), ("end", "i8"), ("scope", "i8"), ("trades", "?")], align=True)
_PAIRS_A_CALL = 5_000_000  # of stops, looked at between two looks at the clock


class Search(NamedTuple):
    """A local search, which makes the best of these kinds of move on each pair of routes."""

    kinds: tuple[Exchange, ...] = ()
    trades: bool = False


BEST_PLACE_EXCHANGE = Search(trades=True)


def search_of(*kinds: Exchange) -> Search:
    return Search(kinds)


class Candidate(NamedTuple):
    cost: int  # with penalties
    feasible: bool
    tour: Tour


class _Work(NamedTuple):
    kinds: Records
    searches: Records
    tried: Records  # by search and route: the change up to which its pairs have been searched
    stops: Records  # room for two routes
    strings: Records


@inlined
def _changed(model: Model, spans: Spans, route: int) -> int:
    return spans.place[start_of(model, route)].changed


@inlined
def _improve_pair(
    model: Model, routes: Routes, spans: Spans, work: _Work, search: int, a: int, b: int
) -> bool:
    one = work.stops[0][: routes.route[a].stops + 2]
    other = work.stops[1][: routes.route[b].stops + 2]
    lay_out(model, routes, spans, a, one)
    lay_out(model, routes, spans, b, other)
    if work.searches[search].trades:
        return trade_to_best_places(model, routes, spans, one, other, work.strings)
    best = Choice(wide(0), wide(0), wide(0), wide(0))
    for kind in range(work.searches[search].first, work.searches[search].end):
        if work.kinds[kind]["scope"] & (WITHIN if a == b else ACROSS):
            best = best_in_place(model, routes, spans, work.kinds, kind, one, other, best)
    if best.change:
        make_move(model, routes, spans, work.kinds, best.kind, best.u, best.v)
    return best.change < 0


@called
def _sweep(
    model: Model,
    routes: Routes,
    spans: Spans,
    work: _Work,
    search: int,
    key: int,
    known: int,
    allowance: int,
) -> int:
    """Search each pair of routes that has changed, and return what is left of the allowance.

    It ends early, just after a move, if the allowance is spent, if the cost is `known`, or if a
    route has opened or closed.
    """
    state, scope = routes.state[0], work.searches[search].scope
    count, used = min(state.slots + 1, model.fleet_size), state.used
    spare = empty_route(routes) if used < model.fleet_size else -1
    start = below(key, search, count)
    for turn in range(count):
        a = (start + turn) % count
        since, began = work.tried[search, a], spans.place[0].changed
        for b in range(a if scope & WITHIN else a + 1, count if scope & ACROSS else a + 1):
            sizes = routes.route[a].stops, routes.route[b].stops
            is_stale = max(_changed(model, spans, a), _changed(model, spans, b)) <= since
            if is_stale or (not sizes[0] and a != spare) or (not sizes[1] and b != spare):
                continue
            while _improve_pair(model, routes, spans, work, search, a, b):
                allowance -= (sizes[0] + 1) * (sizes[1] + 1)
                if allowance <= 0 or state.cost == known or state.used != used:
                    return allowance
        work.tried[search, a] = began
    return allowance


@compiled
def _descend(
    model: Model,
    routes: Routes,
    spans: Spans,
    work: _Work,
    tour: Tour,
    shakes: Records,
    key: int,
    resumes: bool,
) -> tuple[bool, int, bool]:
    """Whether `tour` has become a local optimum, its cost, and whether it is feasible."""
    state, known = routes.state[0], UNLIMITED
    if not resumes:
        load_tour(model, routes, tour)
        for route in range(min(model.fleet_size, state.slots + 1)):
            index_route(model, routes, spans, route)
        # A tour to be shaken is a local optimum, so only what the shake changes needs a look.
        work.tried[:] = spans.place[0].changed if len(shakes) else 0
        if len(shakes):
            known = state.cost
            shake(model, routes, spans, shakes, key)
    search, fruitless, allowance = wide(0), 0, wide(_PAIRS_A_CALL)
    while fruitless < len(work.searches) and allowance > 0:
        before, used = state.cost, state.used
        allowance = _sweep(model, routes, spans, work, search, key, known, allowance)
        if used != state.used < model.fleet_size:  # another route is now the spare one
            index_route(model, routes, spans, empty_route(routes))
        if state.cost == before:
            search, fruitless = (search + 1) % len(work.searches), fruitless + 1
        else:
            fruitless = len(work.searches) if state.cost == known else 0
    store_tour(model, routes, tour)
    return allowance > 0, state.cost, is_feasible(model, routes)


class Descent:
    """One thread's work space for these searches, which run in the order given."""

    def __init__(self, model: Model, prices: Prices, searches: tuple[Search, ...]) -> None:
        self.model, self.routes = model, new_routes(model, *prices)
        self.spans = new_spans(model, self.routes)
        rows, first = [], 0
        for kinds, trades in searches:
            scope = np.bitwise_or.reduce([kind[-1] for kind in kinds] or [ACROSS])
            rows.append((first, first := first + len(kinds), scope, trades))
        self._work = _Work(
            neighbourhood(*(kind for search in searches for kind in search.kinds)),
            np.array(rows, _SEARCH),
            np.zeros((len(searches), model.fleet_size), np.int64),
            np.zeros((2, model.customers + 2), STOP),
            np.zeros((2, LONGEST_STRING * model.customers), STRING),
        )

    def improve(
        self, tour: Tour, key: int, stop: Callable[[], bool], shakes: Records = NO_SHAKE
    ) -> Candidate:
        """Descend from the tour after any random move of `shakes`. `key` orders the routes."""
        tour, resumes = padded(self.model, tour), False
        while True:
            work = self.model, self.routes, self.spans, self._work
            is_done, cost, feasible = _descend(*work, tour, shakes, key, resumes)
            if is_done or stop():
                return Candidate(cost, feasible, tour)
            resumes = True


def padded(model: Model, tour: Tour) -> Tour:
    """A copy with room for any plan."""
    copy = np.zeros(max(len(tour), model.customers + model.fleet_size), np.int32)
    copy[: len(tour)] = tour
    return copy
