"""Constant-time answers about any stretch of a route, in either direction.

Distances come from running sums, and a route's heads and tails are stored. Segments do not
subtract, so the rest sit in a disjoint sparse table, built when a changed route first needs it:
level k cuts the route into blocks of 2**(k + 1) places, and holds for each node the segment
between it and the middle of its block. Any stretch is then one join of two entries.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.model import (
    Model,
    Nodes,
    Records,
    arc,
    length_cost,
    opening_cost,
    site,
    start_of,
    travel,
    unsigned,
    wide,
)
from gpuaco.search.penalties import Prices, assessed_penalty
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import appraise, penalty
from gpuaco.search.segment import SEGMENT, Segment, adjust, extended, join, read, write
from gpuaco.search.splice import Move, Piece, Splice, between

PLACE = np.dtype(
    [
        ("position", "i8"),
        ("forward", "i8"),  # distance from the start of the route
        ("backward", "i8"),  # the same stretch driven the other way
        ("changed", "i8"),  # when its route last changed, in routes indexed
        ("tabled", "i8"),  # at a route's start: the change that its table reflects
        ("head", SEGMENT),
        ("tail", SEGMENT),
    ],
    align=True,
)
JOINT = np.dtype([("segment", SEGMENT), ("middle", "u4")], align=True)


class Spans(NamedTuple):
    place: Records  # by node; the unused entry 0 counts the routes indexed so far
    table: Records  # by direction, level and node
    order: Nodes  # scratch for the nodes of one route


def new_spans(model: Model, routes: Routes) -> Spans:
    nodes, levels = len(routes.node), (model.customers + 1).bit_length()
    order = np.zeros(model.customers + 2, np.uint32)
    # The table is filled before it is read, and clearing a megabyte would hold the GIL.
    return Spans(np.zeros(nodes, PLACE), np.empty((2, levels, nodes), JOINT), order)


@called
def index_route(model: Model, routes: Routes, spans: Spans, route: int) -> None:
    spans.place[0].changed += 1
    node, last = start_of(model, route), start_of(model, route) + 1
    forward = backward = 0
    head = tail = read(model.visits[0])
    for position in range(routes.route[route].stops + 2):
        place = spans.place[unsigned(node)]
        place.position, place.forward, place.backward = position, forward, backward
        place.changed = spans.place[0].changed
        write(place.head, head, model.windows)
        write(spans.place[unsigned(last)].tail, tail, model.windows)
        after = wide(routes.node[unsigned(node)].succ)
        before = wide(routes.node[unsigned(last)].pred)
        forward, backward = forward + routes.node[node].leg, backward + arc(model, after, node)
        head = extended(model, head, node, after)
        tail = join(
            model.windows,
            read(model.visits[site(model, before)]),
            travel(model, before, last),
            tail,
        )
        node, last = after, before


@called
def _build_table(model: Model, routes: Routes, spans: Spans, route: int) -> None:
    node, count = start_of(model, route), routes.route[route].stops + 2
    spans.place[node].tabled = spans.place[node].changed
    for position in range(count):
        spans.order[position], node = node, wide(routes.node[node].succ)
    level = 0
    while 1 << level < count:
        for middle in range(1 << level, count, 2 << level):
            _fill_half(model, spans, level, middle - 1, middle - 1 - (1 << level), -1)
            _fill_half(model, spans, level, middle, min(middle + (1 << level), count), 1)
        level += 1


@inlined
def _fill_half(model: Model, spans: Spans, level: int, begin: int, end: int, step: int) -> None:
    """Fill one half of a block, outward from its middle."""
    middle = previous = wide(spans.order[begin])
    outward = inward = read(model.visits[site(model, middle)])
    for position in range(begin, end, step):
        node = wide(spans.order[position])
        if position != begin:
            visit = read(model.visits[site(model, node)])
            outward = join(model.windows, outward, travel(model, previous, node), visit)
            inward = join(model.windows, visit, travel(model, node, previous), inward)
        for direction, segment in enumerate((inward, outward)):
            write(spans.table[direction, level, node].segment, segment, model.windows)
            spans.table[direction, level, node].middle = middle
        previous = node


@inlined
def span(model: Model, routes: Routes, spans: Spans, first: int, last: int) -> Segment:
    """The segment from customer `first` to `last` of one route, whichever comes first in it."""
    if first == last:
        return read(model.visits[first])
    route = wide(routes.node[first].route)
    if spans.place[start_of(model, route)].tabled != spans.place[first].changed:
        _build_table(model, routes, spans, route)
    level = np.uint32(63 - leading_zeros(spans.place[first].position ^ spans.place[last].position))
    inward, outward = spans.table[0, level, first], spans.table[1, level, last]
    drive = travel(model, wide(inward.middle), wide(outward.middle))
    return join(model.windows, read(inward.segment), drive, read(outward.segment))


@inlined
def _length(spans: Spans, piece: Piece) -> int:
    first, last = spans.place[np.uint32(piece.first)], spans.place[np.uint32(piece.last)]
    return first.backward - last.backward if piece.flipped else last.forward - first.forward


@inlined
def travel_change(model: Model, routes: Routes, spans: Spans, change: Splice) -> int:
    """The change in distance and vehicle cost."""
    left, right = unsigned(change.left), unsigned(change.right)
    total, at = spans.place[left].forward - spans.place[right].forward, left
    for piece in change.pieces:
        if piece.first:
            total += arc(model, at, piece.first) + _length(spans, piece)
            at = piece.last
    route = wide(routes.node[left].route)
    total = length_cost(model, route, total + arc(model, at, right))
    vehicle_cost = opening_cost(model, route)
    if left > model.customers and right > model.customers:
        if at != left:  # the route will have a customer
            total += vehicle_cost
        if routes.node[left].succ != right:  # it has one now
            total -= vehicle_cost
    return total


@inlined
def new_penalty(model: Model, routes: Routes, spans: Spans, change: Splice) -> int:
    whole, at = read(spans.place[unsigned(change.left)].head), change.left
    for piece in change.pieces:
        if piece.first:
            stretch = span(model, routes, spans, unsigned(piece.first), unsigned(piece.last))
            whole = join(model.windows, whole, travel(model, at, piece.first), stretch)
            at = piece.last
    rest = read(spans.place[unsigned(change.right)].tail)
    whole = join(model.windows, whole, travel(model, at, change.right), rest)
    if not model.ordered:
        whole = adjust(whole, whole, 0, 0)  # the peak as the running totals count it
    return penalty(model, routes, whole)


@called
def _change_on_vehicle(model: Model, routes: Routes, spans: Spans, change: Splice) -> int:
    """Stored segments hold for one vehicle's speed and one load, so a fleet's route is driven."""
    route, state, count = wide(routes.node[change.left].route), routes.state[0], wide(0)
    head = between(routes, start_of(model, route), wide(routes.node[change.left].succ), False)
    tail = between(routes, wide(routes.node[change.right].pred), start_of(model, route) + 1, False)
    for piece in (head, change.pieces[0], change.pieces[1], change.pieces[2], tail):
        node = piece.first
        while node:
            spans.order[count], count = node, count + 1
            onward = routes.node[node].pred if piece.flipped else routes.node[node].succ
            node = 0 if node == piece.last else wide(onward)
    totals, kind = routes.route[route], wide(model.vehicles.slots[route].kind)
    total = -totals.cost - totals.penalty - (model.vehicle_cost if totals.stops else 0)
    if count:
        found = appraise(model, kind, spans.order, wide(0), count)
        total += model.vehicle_cost + found.cost
        total += assessed_penalty(Prices(state.load_price, state.time_price), found)
    return wide(total)


@inlined
def cost_change(model: Model, routes: Routes, spans: Spans, move: Move, cutoff: int) -> int:
    """The change in penalised cost if it is under `cutoff`; otherwise some value that is not.

    In a fleet, a move whose gain lies in the cost of time alone is passed over.
    """
    total = 0
    for change in move:
        if change.left:
            total += travel_change(model, routes, spans, change)
            total -= routes.route[routes.node[np.uint32(change.left)].route].penalty
    if model.has_fleet:
        if total < cutoff:
            total = 0
            for change in move:
                total += _change_on_vehicle(model, routes, spans, change) if change.left else 0
    else:
        for change in move:
            if change.left and total < cutoff:
                total += new_penalty(model, routes, spans, change)
    return total
