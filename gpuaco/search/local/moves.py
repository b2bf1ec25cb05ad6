"""The classic moves, each an exchange of two strings that brings a customer behind a node."""

from typing import Any

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.search.local.spans import Spans
from gpuaco.search.model import Model, Records, start_of, wide
from gpuaco.search.route_arrays import Routes
from gpuaco.search.splice import Move, between, no_splice, replace, splice

WITHIN, ACROSS, ANYWHERE = 1, 2, 3

# A string of this length runs to the depot.
REST = -1

# `sent` customers from u on go behind v, and the `returned` that were there take their place.
# A flipped string ends at u, and is turned round. Sending none reverses the stretch from v to u.
EXCHANGE = np.dtype(
    [
        ("sent", "i4"),
        ("returned", "i4"),
        ("flip_sent", "?"),
        ("flip_returned", "?"),
        ("scope", "i2"),
    ],
    align=True,
)
Exchange = tuple[int, int, bool, bool, int]


def relocate(length: int, scope: int = ANYWHERE, flipped: bool = False) -> Exchange:
    return length, 0, flipped, False, scope


def exchange(sent: int, returned: int, scope: int = ANYWHERE) -> Exchange:
    return sent, returned, False, False, scope


# From a route's start to its last customer, 2-opt is route reversal.
TWO_OPT: Exchange = (0, 0, True, False, WITHIN)
TAIL_EXCHANGE: Exchange = (REST, REST, False, False, ACROSS)
HEAD_FOR_TAIL: Exchange = (REST, REST, True, True, ACROSS)


def neighbourhood(*exchanges: Exchange) -> Records:
    return np.array(list(exchanges), EXCHANGE)


EVERY_EXCHANGE = neighbourhood(
    *(relocate(length) for length in (1, 2, 3)),
    *(relocate(length, flipped=True) for length in (2, 3)),
    *(exchange(sent, returned) for sent in (1, 2, 3) for returned in (1, 2, 3)),
    TWO_OPT,
    TAIL_EXCHANGE,
    HEAD_FOR_TAIL,
)


@inlined
def _past(model: Model, routes: Routes, node: int, length: int, backward: bool) -> int:
    """The node beyond a string that starts at `node`, or 0 if the route has no such string."""
    if length == REST:
        return start_of(model, wide(routes.node[node].route)) + (0 if backward else 1)
    for _ in range(length):
        if node > model.customers:
            return 0
        node = wide(routes.node[node].pred if backward else routes.node[node].succ)
    return node


@inlined
def move_of(model: Model, routes: Routes, spans: Spans, kind: Any, u: int, v: int) -> Move:
    """The move of this kind for customer `u` and node `v`; no splice if there is none."""
    nothing = no_splice(), no_splice()
    same_route = routes.node[u].route == routes.node[v].route
    if not kind["scope"] & (WITHIN if same_route else ACROSS):
        return nothing
    place, flip = spans.place, kind["flip_sent"]
    if kind["sent"] == 0:
        right = wide(routes.node[u].succ)
        if place[v].position + 1 >= place[u].position:
            return nothing
        return replace(v, between(routes, v, right, True), right), no_splice()

    far = _past(model, routes, u, wide(kind["sent"]), flip)
    left, right = (far, wide(routes.node[u].succ)) if flip else (wide(routes.node[u].pred), far)
    beyond = _past(model, routes, wide(routes.node[v].succ), wide(kind["returned"]), False)
    if not far or not beyond:
        return nothing
    sent = between(routes, left, right, flip)
    returned = between(routes, v, beyond, kind["flip_returned"])
    if not same_route:
        return replace(left, returned, right), replace(v, sent, beyond)
    if place[right].position <= place[v].position + 1:
        middle = between(routes, wide(routes.node[right].pred), wide(routes.node[v].succ), False)
        return splice(left, returned, middle, sent, beyond), no_splice()
    if place[beyond].position <= place[left].position + 1:
        middle = between(
            routes, wide(routes.node[beyond].pred), wide(routes.node[left].succ), False
        )
        return splice(v, sent, middle, returned, right), no_splice()
    return nothing
