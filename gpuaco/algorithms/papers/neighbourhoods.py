"""Variable neighbourhood descent, with an optional shake, in one compiled call a tour."""

from typing import NamedTuple

import numpy as np

from gpuaco.runtime.compiling.jit import called, compiled
from gpuaco.search.local.descent import LocalSearch, make_move, price_move, sweep
from gpuaco.search.local.moves import Kind, move_of, neighbourhood
from gpuaco.search.local.spans import Spans, index_route, travel_change
from gpuaco.search.model import UNLIMITED, Model, Records, Tour, start_of
from gpuaco.search.rng import below, draw
from gpuaco.search.routes import Routes, is_feasible
from gpuaco.search.tours import load_tour, store_tour

_SHAKE_TRIES = 200


class Phases(NamedTuple):
    """Neighbourhoods to search in turn: phase p is `kinds[starts[p]:starts[p + 1]]`."""

    kinds: Records
    starts: Records


def phases_of(*groups: list[Kind]) -> Phases:
    kinds = neighbourhood(*(kind for group in groups for kind in group))
    return Phases(kinds, np.cumsum([0, *map(len, groups)]))


NO_SHAKE = neighbourhood()


@called
def _shake(model: Model, routes: Routes, spans: Spans, kinds: Records, key: int) -> None:
    """Make a random move between routes that breaks no rule, or else the least bad one seen."""
    least, chosen = UNLIMITED, (0, 0, 0)
    for attempt in range(_SHAKE_TRIES):
        random = draw(key, attempt)
        kind, u = below(random, 0, len(kinds)), 1 + below(random, 1, model.customers)
        v = 1 + below(random, 2, model.customers + routes.state[0].slots)
        v = v if v <= model.customers else start_of(model, v - model.customers - 1)
        breach = price_move(model, routes, spans, kinds, kind, u, v, UNLIMITED)
        if breach < UNLIMITED:
            for change in move_of(model, routes, spans, kinds[kind], u, v):
                breach -= travel_change(model, routes, spans, change) if change.left else 0
            if breach < least:
                least, chosen = breach, (kind, u, v)
            if breach <= 0:
                break
    if least < UNLIMITED:
        make_move(model, routes, spans, kinds, chosen[0], chosen[1], chosen[2])


@compiled
def _descend(
    model: Model,
    routes: Routes,
    spans: Spans,
    tried: Records,
    phases: Phases,
    width: int,
    shakes: Records,
    key: int,
    tour: Tour,
) -> tuple[int, bool]:
    load_tour(model, routes, tour)
    for route in range(min(model.fleet, routes.state[0].slots + 1)):
        index_route(model, routes, spans, route)
    # A tour to be shaken is a local optimum, so only what the shake changes needs a look.
    tried[:] = spans.place[0].changed if len(shakes) else 0
    if len(shakes):
        _shake(model, routes, spans, shakes, key)
    phase = 0
    while phase < len(tried):
        kinds = phases.kinds[phases.starts[phase] : phases.starts[phase + 1]]
        improved = sweep(model, routes, spans, tried[phase], kinds, width, True)
        phase = 0 if improved else phase + 1
    store_tour(model, routes, tour)
    return routes.state[0].cost, is_feasible(model, routes)


class Candidate(NamedTuple):
    cost: int  # with penalties
    feasible: bool
    tour: Tour


def padded(model: Model, tour: Tour) -> Tour:
    """A copy with room for any plan."""
    copy = np.zeros(max(len(tour), model.customers + model.fleet), np.int32)
    copy[: len(tour)] = tour
    return copy


def descend_in_turn(
    search: LocalSearch, tour: Tour, phases: Phases, shakes: Records = NO_SHAKE, key: int = 0
) -> Candidate:
    """After any gain go back to the first phase; end when the last one finds none."""
    model, tour = search.model, padded(search.model, tour)
    tried = np.zeros((len(phases.starts) - 1, model.customers + 1), np.int64)
    work = model, search.routes, search.spans, tried, phases, search.width
    return Candidate(*_descend(*work, shakes, key, tour), tour)
