"""Tabu search on sampled 2-opt, insert and swap moves."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.papers.neighbourhoods.descent import Candidate, padded
from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.local import moves
from gpuaco.search.local.descent import LocalSearch, anchor, make_move, price_move
from gpuaco.search.local.spans import Spans
from gpuaco.search.model import UNLIMITED, Model, Records, Tour, wide
from gpuaco.search.rng import below, draw
from gpuaco.search.route_arrays import Routes
from gpuaco.search.tours import store_tour

TWO_OPT, TAIL_EXCHANGE, HEAD_FOR_TAIL, INSERT, SWAP = range(5)
_KINDS = moves.neighbourhood(
    moves.TWO_OPT, moves.TAIL_EXCHANGE, moves.HEAD_FOR_TAIL, moves.relocate(1), moves.exchange(1, 1)
)


class Tenure(NamedTuple):
    """How long a moved customer stays tabu. It swings between its bounds while the search is
    stuck: up for `patience` steps, to diversify, and down again, to intensify."""

    shortest: int
    longest: int
    patience: int


@inlined
def tenure_after(tenure: Tenure, stale: int) -> int:
    swing = tenure.patience - abs(stale % (2 * tenure.patience) - tenure.patience)
    return tenure.shortest + (tenure.longest - tenure.shortest) * swing // tenure.patience


@inlined
def kind_for(percentile: int, same_route: bool) -> int:
    """30% 2-opt, which has two forms across routes; 35% insert; 35% swap."""
    if percentile < 30:
        return TWO_OPT if same_route else TAIL_EXCHANGE + percentile % 2
    return INSERT if percentile < 65 else SWAP


@inlined
def admissible_change(tabu: bool, cost: int, best_cost: int) -> int:
    """A move must change the cost by less than this. A tabu one must aspire to a new best."""
    return best_cost - cost if tabu else UNLIMITED


@compiled
def _walk(
    model: Model,
    routes: Routes,
    spans: Spans,
    kinds: Records,
    free_at: Records,
    tenure: Tenure,
    width: int,
    steps: int,
    key: int,
    best: Tour,
) -> None:
    state = routes.state[0]
    best_cost, stale = state.cost, 0
    for step in range(steps):
        least, chosen = UNLIMITED, (0, 0, 0)
        for sample in range(model.customers):
            random = draw(key, step * model.customers + sample)
            u = 1 + below(random, 0, model.customers)
            v = anchor(model, routes, u, below(random, 1, 2 * width + 2), width)
            v = v or wide(model.neighbours[u, below(random, 2, width)])
            kind = kind_for(below(random, 3, 100), routes.node[u].route == routes.node[v].route)
            tabu = free_at[u] > step or (kind == SWAP and free_at[routes.node[v].succ] > step)
            cutoff = min(least, admissible_change(tabu, state.cost, best_cost))
            change = price_move(model, routes, spans, kinds, kind, u, v, cutoff)
            if change < cutoff and change:
                least, chosen = change, (kind, u, v)
        stale += 1
        if least < UNLIMITED:
            kind, u, v = chosen
            free_at[u] = free_at[routes.node[v].succ] = step + 1 + tenure_after(tenure, stale)
            make_move(model, routes, spans, kinds, kind, u, v)
            if state.cost < best_cost:
                best_cost, stale = state.cost, 0
                store_tour(model, routes, best)


def tabu_search(search: LocalSearch, tour: Tour, tenure: Tenure, steps: int, key: int) -> Candidate:
    """Take the best admissible of n random moves, `steps` times; return the best plan met."""
    search.load(tour)
    best, free_at = padded(search.model, search.tour), np.zeros(len(search.routes.node), np.int64)
    work = search.model, search.routes, search.spans, _KINDS, free_at, tenure, search.width
    _walk(*work, steps, key, best)
    search.load(best)
    return Candidate(search.cost, search.feasible, best)
