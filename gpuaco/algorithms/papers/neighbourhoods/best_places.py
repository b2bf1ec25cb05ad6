"""Two routes trade strings of up to three customers, and each string goes to its best place.

A string either fills the gap that the other one leaves, or goes between two other stops. What it
must add in each case is found once for the pair of routes, and rules most trades out.
"""

from typing import Any

import numpy as np

from gpuaco.algorithms.papers.neighbourhoods.stops import (
    Totals,
    head_of,
    joined,
    least_penalty,
    penalty_of,
    tail_of,
    totals_of,
    with_guest,
)
from gpuaco.jit.decorators import called, inlined
from gpuaco.search.local.descent import make
from gpuaco.search.local.spans import Spans, new_penalty
from gpuaco.search.model import UNLIMITED, Model, Records, unsigned, wide
from gpuaco.search.route_arrays import Routes
from gpuaco.search.splice import Piece, Splice, no_piece, no_splice, replace, splice

LONGEST_STRING = 3

STRING = np.dtype(
    [
        ("first", "u4"),  # positions in its route
        ("last", "u4"),
        ("legs", "i8"),  # the two that join it to its route
        ("saving", "i8"),  # of its route without it
        ("detour", "i8"),  # the least between two stops of the other route
        ("delay", "i8"),  # the same in time
        ("approach", "i8"),  # the shortest legs to it and from it in the other route
    ],
    align=True,
)


@called
def _list_strings(model: Model, home: Records, host: Records, room: Records) -> int:
    count = 0
    for first in range(1, len(home) - 1):
        before, inward = home[first - 1], model.arriving[home[first].site]
        for last in range(first, min(first + LONGEST_STRING, len(home) - 1)):
            end, string, count = home[last], room[count], count + 1
            outward = model.distance[end.site]
            detour = delay = arrival = departure = UNLIMITED
            for j in range(len(host) - 1):
                left, right = host[unsigned(j)], host[unsigned(j + 1)]
                there, back = wide(inward[left.site]), wide(outward[right.site])
                if model.timed:
                    longer = (
                        model.arriving_duration[home[first].site, left.site]
                        + model.duration[end.site, right.site]
                    )
                    delay = min(delay, longer - right.arrival + left.departure)
                detour = min(detour, there + back - left.leg)
                arrival, departure = min(arrival, there), min(departure, back)
            string.first, string.last, string.legs = first, last, before.leg + end.leg
            string.saving = string.legs - model.distance[before.site, home[last + 1].site]
            string.detour, string.delay, string.approach = detour, delay, arrival + departure
    return count


@inlined
def _least_part(string: Any) -> int:
    """The least that a string adds to the distance of any trade."""
    return min(string.detour, string.approach) - string.legs


@inlined
def _piece(stops: Records, first: int, last: int) -> Piece:
    return Piece(wide(stops[first].node), wide(stops[last].node), False)


@inlined
def _in_gap(model: Model, host: Records, leaver: Any, guest: Piece) -> int:
    """The change in the host's distance, without the arcs inside the two strings."""
    there = model.distance[host[leaver.first - 1].site, unsigned(guest.first)]
    return there + model.distance[unsigned(guest.last), host[leaver.last + 1].site] - leaver.legs


@inlined
def _least_change(
    model: Model, routes: Routes, host: Records, leaver: Any, home: Records, guest: Any
) -> int:
    """A floor to what `_best_place` finds."""
    before, after = wide(leaver.first) - 1, wide(leaver.last) + 1
    sent = totals_of(home, wide(guest.first), wide(guest.last))
    in_gap = _in_gap(model, host, leaver, Piece(sent.first, sent.last, False))
    in_gap += least_penalty(model, routes, with_guest(model, host, before, sent, after))
    rest = joined(model, head_of(host, before), tail_of(host, after))
    goods = rest.delivery + sent.delivery, rest.pickup + sent.pickup
    longer = Totals(rest.first, rest.last, goods[0], goods[1], rest.time + sent.time + guest.delay)
    return min(in_gap, guest.detour - leaver.saving + least_penalty(model, routes, longer))


@called
def _best_place(
    model: Model,
    routes: Routes,
    spans: Spans,
    host: Records,
    leaver: Any,
    guest: Piece,
    cutoff: int,
) -> tuple[int, Splice]:
    """The host's change in distance plus its new penalty, if that can be under `cutoff`."""
    first, last, best = wide(leaver.first), wide(leaver.last), no_splice()
    inward, outward = model.arriving[unsigned(guest.first)], model.distance[unsigned(guest.last)]
    before, after = wide(host[first - 1].node), wide(host[last + 1].node)
    for j in range(len(host) - 1):
        left, right = host[unsigned(j)], host[unsigned(j + 1)]
        change = inward[left.site] + outward[right.site] - left.leg - leaver.saving
        if j == first - 1:
            change = _in_gap(model, host, leaver, guest)
        if change >= cutoff or first <= j <= last:
            continue
        if j < first - 1:
            trial = splice(
                wide(left.node), guest, _piece(host, j + 1, first - 1), no_piece(), after
            )
        elif j > last:
            trial = splice(before, _piece(host, last + 1, j), guest, no_piece(), wide(right.node))
        else:
            trial = replace(before, guest, after)
        change += new_penalty(model, routes, spans, trial)
        if change < cutoff:
            cutoff, best = change, trial
    return cutoff if best.left else UNLIMITED, best


@called
def trade_to_best_places(
    model: Model, routes: Routes, spans: Spans, one: Records, other: Records, room: Records
) -> bool:
    """Make the best trade between two routes, if one improves the plan."""
    ours = room[0][: _list_strings(model, one, other, room[0])]
    theirs = room[1][: _list_strings(model, other, one, room[1])]
    # A trade must bring its change in distance, plus the new penalties, under this.
    cutoff, best = penalty_of(routes, one) + penalty_of(routes, other), (no_splice(), no_splice())
    least_of_theirs = UNLIMITED
    for taken in theirs:
        least_of_theirs = min(least_of_theirs, _least_part(taken))
    for given in ours:
        if _least_part(given) + least_of_theirs >= cutoff:
            continue
        sent = _piece(one, wide(given.first), wide(given.last))
        for taken in theirs:
            here, there = taken.detour - given.saving, given.detour - taken.saving
            least = min(here, taken.approach - given.legs) + min(there, given.approach - taken.legs)
            if least >= cutoff:
                continue
            there = _least_change(model, routes, other, taken, one, given)
            if there + _least_change(model, routes, one, given, other, taken) >= cutoff:
                continue
            returned = _piece(other, wide(taken.first), wide(taken.last))
            here, change = _best_place(model, routes, spans, one, given, returned, cutoff - there)
            if change.left:
                there, answer = _best_place(model, routes, spans, other, taken, sent, cutoff - here)
                if answer.left:
                    cutoff, best = here + there, (change, answer)
    if best[0].left:
        make(model, routes, spans, best)
    return best[0].left > 0
