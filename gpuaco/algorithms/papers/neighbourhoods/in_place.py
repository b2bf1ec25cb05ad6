"""The best move of a kind between two routes, or within one, for the kinds of `local/moves.py`.

Distance, total load and total time give a floor to a move's cost. Only a move whose floor is
under the best so far is priced in full.
"""

from typing import NamedTuple

from gpuaco.algorithms.papers.neighbourhoods.stops import (
    head_of,
    joined,
    least_penalty,
    penalty_of,
    tail_of,
    totals_of,
    turned,
    with_guest,
)
from gpuaco.jit.decorators import called, inlined
from gpuaco.search.local.descent import price_move
from gpuaco.search.local.moves import REST
from gpuaco.search.local.spans import Spans
from gpuaco.search.model import Model, Records, unsigned, wide
from gpuaco.search.penalties import priced
from gpuaco.search.route_arrays import Routes


class Choice(NamedTuple):
    """A change of cost, and the arguments of `make_move` that bring it."""

    change: int
    kind: int
    u: int
    v: int


@called
def _better_of(
    model: Model,
    routes: Routes,
    spans: Spans,
    kinds: Records,
    kind: int,
    u: int,
    v: int,
    best: Choice,
) -> Choice:
    change = price_move(model, routes, spans, kinds, kind, u, v, best.change)
    return Choice(change, kind, u, v) if change < best.change else best


@inlined
def _penalties(routes: Routes, one: Records, other: Records) -> int:
    is_same = one[0].node == other[0].node
    return penalty_of(routes, one) + (0 if is_same else penalty_of(routes, other))


@inlined
def _best_shift(
    model: Model,
    routes: Routes,
    spans: Spans,
    kinds: Records,
    kind: int,
    one: Records,
    other: Records,
    best: Choice,
) -> Choice:
    """A string of `one` goes between two stops of `other`."""
    size, is_same = wide(kinds[kind]["sent"]), one[0].node == other[0].node
    floor = -_penalties(routes, one, other)
    if size == len(one) - 2 or len(other) == 2:
        floor -= abs(model.vehicle_cost)
    most_saved = spans.place[other[-1].node].forward
    for i in range(1, len(one) - size):
        before, first, last = one[i - 1], one[i], one[i + size - 1]
        fixed = floor + model.distance[before.site, one[i + size].site] - before.leg - last.leg
        sent, overload = totals_of(one, i, i + size - 1), 0
        if not is_same:
            fixed += least_penalty(
                model, routes, joined(model, head_of(one, i - 1), tail_of(one, i + size))
            )
            goods = max(other[-1].delivery + sent.delivery, other[-1].pickup + sent.pickup)
            overload = priced(goods - model.capacity, routes.state[0].load_price)
        inward, outward = model.arriving[first.site], model.distance[last.site]
        for j in range(len(other) - 1 if fixed + overload - most_saved < best.change else 0):
            left, right = other[unsigned(j)], other[unsigned(j + 1)]
            least = fixed + inward[left.site] + outward[right.site] - left.leg
            if least < best.change and not is_same:
                least += least_penalty(model, routes, with_guest(model, other, j, sent, j + 1))
            if least < best.change and not (is_same and i - 1 <= j < i + size):
                u, v = wide(first.node), wide(left.node)
                best = _better_of(model, routes, spans, kinds, kind, u, v, best)
    return best


@inlined
def _best_swap(
    model: Model,
    routes: Routes,
    spans: Spans,
    kinds: Records,
    kind: int,
    one: Records,
    other: Records,
    best: Choice,
) -> Choice:
    """Two customers take each other's places."""
    is_same, floor = one[0].node == other[0].node, -_penalties(routes, one, other)
    for i in range(1, len(one) - 1):
        before, here = one[i - 1], one[i]
        fixed = floor - before.leg - here.leg
        inward, outward = model.arriving[here.site], model.distance[here.site]
        to_gap, from_gap = model.distance[before.site], model.arriving[one[i + 1].site]
        for j in range(i + 1 if is_same else 1, len(other) - 1):
            left, there = other[unsigned(j - 1)], other[unsigned(j)]
            least = fixed + to_gap[there.site] + outward[other[unsigned(j + 1)].site] - there.leg
            if is_same and j == i + 1:
                least += inward[there.site]
            else:
                least += inward[left.site] + from_gap[there.site] - left.leg
            if least < best.change and not is_same:
                ours = with_guest(model, one, i - 1, totals_of(other, j, j), i + 1)
                theirs = with_guest(model, other, j - 1, totals_of(one, i, i), j + 1)
                least += least_penalty(model, routes, ours) + least_penalty(model, routes, theirs)
            if least < best.change:
                u, v = wide(here.node), wide(left.node)
                best = _better_of(model, routes, spans, kinds, kind, u, v, best)
    return best


@inlined
def _best_reconnection(
    model: Model,
    routes: Routes,
    spans: Spans,
    kinds: Records,
    kind: int,
    one: Records,
    other: Records,
    best: Choice,
) -> Choice:
    """2-opt: cut an arc of each, and join the tails crosswise or, turned round, the two heads."""
    is_same, is_turned = one[0].node == other[0].node, kinds[kind]["flip_sent"]
    floor = -_penalties(routes, one, other)
    for i in range(1, len(one) - 1):
        here, cut = one[i], one[i if is_turned else i - 1]
        fixed = floor - cut.leg
        if not is_same and (i == 1 or i == len(one) - 2 or len(other) == 2):
            fixed -= abs(model.vehicle_cost)
        inward, onward = model.arriving[here.site], model.distance[cut.site]
        if is_turned:
            onward = model.arriving[one[i + 1].site]
            fixed += here.turning + (0 if is_same else other[-1].turning)
        for j in range(i - 1 if is_same else len(other) - 1):
            left, right = other[unsigned(j)], other[unsigned(j + 1)]
            least = fixed + inward[left.site] + onward[right.site] - left.leg
            least -= right.turning if is_turned else 0
            if least < best.change and not is_same:
                if is_turned:
                    ours = joined(model, turned(other, j + 1, len(other) - 1), tail_of(one, i + 1))
                    theirs = joined(model, head_of(other, j), turned(one, wide(0), i))
                else:
                    ours = joined(model, head_of(one, i - 1), tail_of(other, j + 1))
                    theirs = joined(model, head_of(other, j), tail_of(one, i))
                least += least_penalty(model, routes, ours) + least_penalty(model, routes, theirs)
            if least < best.change:
                u, v = wide(here.node), wide(left.node)
                best = _better_of(model, routes, spans, kinds, kind, u, v, best)
    return best


@called
def best_in_place(
    model: Model,
    routes: Routes,
    spans: Spans,
    kinds: Records,
    kind: int,
    one: Records,
    other: Records,
    best: Choice,
) -> Choice:
    """Return `best`, or a better relocation, one-for-one exchange or 2-opt move of this kind."""
    if kinds[kind]["returned"] == 1:
        return _best_swap(model, routes, spans, kinds, kind, one, other, best)
    for _ in range(1 if one[0].node == other[0].node else 2):
        if kinds[kind]["sent"] in (0, REST):
            best = _best_reconnection(model, routes, spans, kinds, kind, one, other, best)
        else:
            best = _best_shift(model, routes, spans, kinds, kind, one, other, best)
        one, other = other, one
    return best
