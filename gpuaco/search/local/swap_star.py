"""SWAP* (Vidal 2022): two customers trade routes, and each goes to its best place there."""

import numpy as np

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.local.spans import Spans
from gpuaco.search.model import UNLIMITED, Model, Records, arc, start_of, wide
from gpuaco.search.route_arrays import Routes
from gpuaco.search.splice import Piece, Splice, between, replace, splice

# A customer's three cheapest places in a route: at most two go when another customer leaves it.
OPENING = np.dtype([("detour", "i8"), ("before", "u4")], align=True)


def new_openings(model: Model) -> Records:
    return np.zeros((model.customers + 1, 3), OPENING)


@called
def find_openings(model: Model, routes: Routes, openings: Records, guests: int, host: int) -> None:
    """Rank the places in route `host` for each customer of route `guests`."""
    customer = wide(routes.node[start_of(model, guests)].succ)
    while customer <= model.customers:
        for k in range(3):
            openings[customer, k].detour, openings[customer, k].before = UNLIMITED, 0
        before = start_of(model, host)
        for _ in range(routes.route[host].stops + 1):
            node = routes.node[before]
            detour = arc(model, before, customer) + arc(model, customer, wide(node.succ)) - node.leg
            for k in range(2, -1, -1):
                if detour >= openings[customer, k].detour:
                    break
                if k < 2:
                    openings[customer, k + 1] = openings[customer, k]
                openings[customer, k].detour, openings[customer, k].before = detour, before
            before = wide(node.succ)
        customer = wide(routes.node[customer].succ)


@inlined
def swapped_in(
    model: Model, routes: Routes, spans: Spans, openings: Records, guest: int, leaver: int
) -> Splice:
    """The leaver's route without it, and with the guest in its cheapest place."""
    left, right = wide(routes.node[leaver].pred), wide(routes.node[leaver].succ)
    piece = Piece(guest, guest, False)
    in_its_place = arc(model, left, guest) + arc(model, guest, right) - arc(model, left, right)
    for k in range(3):
        before = wide(openings[guest, k].before)
        if openings[guest, k].detour < in_its_place and before != left and before != leaver:
            after, none = wide(routes.node[before].succ), Piece(0, 0, False)
            if spans.place[before].position < spans.place[leaver].position:
                return splice(before, piece, between(routes, before, leaver, False), none, right)
            return splice(left, between(routes, leaver, after, False), piece, none, after)
    return replace(left, piece, right)
