"""Capacity-aware local search: make improving moves until none is left."""

from collections.abc import Callable

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.search.local.moves import move_of
from gpuaco.search.local.spans import Spans, cost_change, index_route, new_spans
from gpuaco.search.local.swap_star import find_openings, new_openings, swapped_in
from gpuaco.search.model import UNLIMITED, Model, Nodes, Records, Tour, start_of, unsigned, wide
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import commit, is_feasible, new_routes, settle, spare_route
from gpuaco.search.splice import Move, apply, no_splice
from gpuaco.search.tours import current_tour, load_tour

MAX_WIDTH = 30  # two anchors a neighbour, and two more, fill a 64-bit mask
_SWAP_STAR_WIDTH = 4
_CUSTOMERS_A_CALL = 8000  # swept between two looks at the clock

# Scratch by route: the routes that it is to be tried with, and a bit for each that it has been.
PAIRING = np.dtype([("partner", "i8"), ("listed_for", "i8"), ("met", "i8")], align=True)


@called
def make(model: Model, routes: Routes, spans: Spans, move: Move) -> None:
    """Apply a move for good."""
    apply(model, routes, move)
    for k in range(routes.state[0].touched):
        settle(model, routes, wide(routes.touched[k].route))
        index_route(model, routes, spans, wide(routes.touched[k].route))
    commit(routes)
    if (
        routes.state[0].slots < model.fleet_size
    ):  # the next empty route may hold an older plan's sums
        index_route(model, routes, spans, routes.state[0].slots)


@compiled
def price_move(
    model: Model,
    routes: Routes,
    spans: Spans,
    kinds: Records,
    kind: int,
    u: int,
    v: int,
    cutoff: int,
) -> int:
    """Give one move's change in cost, or UNLIMITED if there is no such move."""
    move = move_of(model, routes, spans, kinds[kind], u, v)
    return cost_change(model, routes, spans, move, cutoff) if move[0].left else UNLIMITED


@compiled
def make_move(
    model: Model, routes: Routes, spans: Spans, kinds: Records, kind: int, u: int, v: int
) -> None:
    make(model, routes, spans, move_of(model, routes, spans, kinds[kind], u, v))


@compiled
def _load(model: Model, routes: Routes, spans: Spans, tour: Tour) -> None:
    load_tour(model, routes, tour)
    for route in range(model.fleet_size):
        index_route(model, routes, spans, route)


@inlined
def anchor(model: Model, routes: Routes, u: int, k: int, width: int) -> int:
    """The k-th of `2 * width + 2` nodes that `u` might follow, or 0.

    They are its neighbours, the starts of the routes they lead, its own start and a new route.
    """
    if k < 2 * width:
        near = wide(model.neighbours[u, k >> 1])
        if routes.node[near].route == model.fleet_size:
            return 0
        if not k & 1:
            return near
        before = wide(routes.node[near].pred)
        return before if before > model.customers else 0
    if k == 2 * width:
        return start_of(model, wide(routes.node[u].route))
    route = spare_route(model, routes, u)
    return start_of(model, route) if route < model.fleet_size else 0


@inlined
def _worth_trying(
    model: Model, routes: Routes, spans: Spans, u: int, since: int, width: int, prune: bool
) -> int:
    """A bit for each anchor of `u` whose route, or u's own, has changed `since`.

    With `prune`, leave out a neighbour farther off than the two longest arcs that a move replaces.
    """
    here, fresh = routes.node[u], spans.place[u].changed > since
    reach = max(here.leg, routes.node[here.pred].leg) + abs(model.vehicle_cost)
    reach += routes.route[here.route].penalty + (0 if prune else UNLIMITED)
    bits = 3 if fresh else 0
    for k in range(width - 1, -1, -1):
        near = model.neighbours[u, unsigned(k)]
        there = routes.node[near]
        changed = fresh | (spans.place[near].changed > since)
        close = model.arriving[u, near] <= reach + there.leg + routes.route[there.route].penalty
        # Booleans are added up because a branch here would often be mispredicted.
        bits = 4 * bits + changed * (close + 2 * (there.pred > model.customers))
    return bits


@called
def sweep(
    model: Model,
    routes: Routes,
    spans: Spans,
    tried: Records,
    kinds: Records,
    width: int,
    prune: bool,
) -> bool:
    """Give each customer its best move, skipping pairs of routes unchanged since `tried`."""
    improved = False
    for u in range(1, model.customers + 1):
        if routes.node[u].route == model.fleet_size:
            continue
        since, tried[u] = tried[u], spans.place[0].changed
        best, best_move = 0, (no_splice(), no_splice())
        anchors = _worth_trying(model, routes, spans, unsigned(u), since, width, prune)
        while anchors:
            v = anchor(model, routes, unsigned(u), trailing_zeros(anchors), width)
            anchors &= anchors - 1
            for kind in range(len(kinds) if v else 0):
                move = move_of(model, routes, spans, kinds[kind], unsigned(u), unsigned(v))
                if move[0].left:
                    change = cost_change(model, routes, spans, move, best)
                    if change < best:
                        best, best_move = change, move
        if best < 0:
            make(model, routes, spans, best_move)
            improved = True
    return improved


@called
def swap_star(
    model: Model, routes: Routes, spans: Spans, openings: Records, one: int, other: int
) -> int:
    """Make the best SWAP* between two routes if it improves, and return the change."""
    find_openings(model, routes, openings, one, other)
    find_openings(model, routes, openings, other, one)
    best, best_move = 0, (no_splice(), no_splice())
    u = wide(routes.node[start_of(model, one)].succ)
    while u <= model.customers:
        v = wide(routes.node[start_of(model, other)].succ)
        while v <= model.customers:
            move = (
                swapped_in(model, routes, spans, openings, v, u),
                swapped_in(model, routes, spans, openings, u, v),
            )
            change = cost_change(model, routes, spans, move, best)
            if change < best:
                best, best_move = change, move
            v = wide(routes.node[v].succ)
        u = wide(routes.node[u].succ)
    if best < 0:
        make(model, routes, spans, best_move)
    return best


@inlined
def _swap_stars(
    model: Model, routes: Routes, spans: Spans, tried: Records, openings: Records, pairs: Records
) -> bool:
    """SWAP* between each changed customer's route and the routes of its nearest neighbours."""
    began, improved = spans.place[0].changed, False
    for pairing in pairs:
        pairing.listed_for, pairing.met = -1, 0
    for one in range(routes.state[0].slots):
        node, count = start_of(model, one), 0
        for _ in range(routes.route[one].stops):
            node = wide(routes.node[node].succ)
            if spans.place[node].changed > tried[node]:
                for near in model.neighbours[node, :_SWAP_STAR_WIDTH]:
                    other = wide(routes.node[near].route)
                    if one != other < model.fleet_size and pairs[other].listed_for != one:
                        pairs[other].listed_for, pairs[count].partner = one, other
                        count += 1
        for k in range(count):
            other = pairs[k].partner
            # Past 64 routes two share a bit, and so a pair is now and then passed over.
            if not pairs[other].met >> (one & 63) & 1:
                pairs[one].met |= 1 << (other & 63)
                improved |= swap_star(model, routes, spans, openings, one, other) < 0
    for customer in range(len(tried)):
        tried[customer] = began
    return improved


@compiled
def _descend(
    model: Model,
    routes: Routes,
    spans: Spans,
    tried: Records,
    openings: Records,
    pairs: Records,
    kinds: Records,
    width: int,
    prune: bool,
    sweeps: int,
) -> bool:
    """Whether so many sweeps reach a local optimum. Without `pairs` there is no SWAP*."""
    for _ in range(sweeps):
        if sweep(model, routes, spans, tried[0], kinds, width, prune):
            continue
        if not len(pairs) or not _swap_stars(model, routes, spans, tried[1], openings, pairs):
            return True
    return False


class LocalSearch:
    """One thread's work space for improving tours, at fixed prices for overload and overstay."""

    def __init__(
        self, model: Model, prices: tuple[float, float], width: int = 20, prune: bool = False
    ) -> None:
        self.prune = prune
        self.model, self.width = model, min(width, MAX_WIDTH, model.neighbours.shape[1])
        self.routes = new_routes(model, *prices)
        self.spans = new_spans(model, self.routes)

    def load(self, tour: Tour) -> None:
        _load(self.model, self.routes, self.spans, tour)

    def descend(
        self,
        kinds: Records,
        stop: Callable[[], bool],
        star: bool = False,
        focus: Nodes | None = None,
    ) -> None:
        """Go down to a local optimum of these kinds of move, and of SWAP* if `star`.

        With a `focus`, other customers are looked at only once a route near them has changed.
        """
        model = self.model
        tried = np.zeros((2, model.customers + 1), np.int64)  # by sweeps, and by SWAP*
        if focus is not None:
            tried[:] = self.spans.place["changed"][0]
            tried[:, focus] = 0
        openings, pairs = new_openings(model), np.empty(model.fleet_size if star else 0, PAIRING)
        work = model, self.routes, self.spans, tried, openings, pairs, kinds, self.width, self.prune
        while not stop():
            if _descend(*work, max(1, _CUSTOMERS_A_CALL // model.customers)):
                return

    @property
    def cost(self) -> int:
        return int(self.routes.state["cost"][0])

    @property
    def feasible(self) -> bool:
        return is_feasible(self.model, self.routes)

    @property
    def tour(self) -> Tour:
        return current_tour(self.model, self.routes)
