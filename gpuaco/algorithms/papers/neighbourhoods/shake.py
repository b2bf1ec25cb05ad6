"""The random move with which variable neighbourhood search leaves a local optimum."""

from gpuaco.jit.decorators import called
from gpuaco.search.local.descent import make
from gpuaco.search.local.moves import move_of
from gpuaco.search.local.spans import Spans
from gpuaco.search.model import Model, Records, start_of
from gpuaco.search.rng import below, draw
from gpuaco.search.route_arrays import Routes

_TRIES = 200  # since two nodes may share a route, or lie too near its end for a string


@called
def shake(model: Model, routes: Routes, spans: Spans, kinds: Records, key: int) -> None:
    """Make a random move of these kinds. It may break a rule, which the descent then repairs."""
    for attempt in range(_TRIES):
        random = draw(key, attempt)
        kind, u = below(random, 0, len(kinds)), 1 + below(random, 1, model.customers)
        v = 1 + below(random, 2, model.customers + routes.state[0].slots)
        v = v if v <= model.customers else start_of(model, v - model.customers - 1)
        move = move_of(model, routes, spans, kinds[kind], u, v)
        if move[0].left:
            make(model, routes, spans, move)
            return
