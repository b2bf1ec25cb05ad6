"""Which plan leaves a full population: the dearest, unless one is too like a cheaper plan.

This is the best-non-penalised replacement of Segura et al., applied to one newcomer at a time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.genetic.plans import Plans, new_plans, priced_cost
from gpuaco.search.model import Matrix, Model, Records, Tour, customer_of, wide
from gpuaco.search.penalties import Prices

_RANK = np.dtype([("row", "i8"), ("cost", "f8")], align=True)
_FAR, _SURVIVES = 1 << 30, -1


class Members(NamedTuple):
    """The population's plans, and a spare row for a newcomer."""

    plans: Plans
    links: NDArray[np.int32]  # by plan: each customer's predecessor, and then each one's successor
    apart: Matrix  # how many ends of arcs two plans do not share
    ranking: Records  # scratch, as is the next
    nearest: NDArray[np.int32]


class Selection(NamedTuple):
    size: int  # the most plans
    prices: Prices
    route_price: float  # added to a plan's cost for each of its routes
    least_apart: int  # plans that are no farther apart are too alike
    symmetric: bool  # whether a route is the same when it is turned round


def new_members(model: Model, most: int) -> Members:
    rows = most + 1
    links = np.zeros((rows, 2, model.customers + 1), np.int32)
    apart = np.zeros((rows, rows), np.int32)
    return Members(
        new_plans(model, rows), links, apart, np.zeros(rows, _RANK), np.zeros(rows, np.int32)
    )


@inlined
def _trace(tour: Tour, links: NDArray[np.int32]) -> None:
    """Link each stop to those beside it. A route's ends link to its kind of vehicle.

    A stop that is left out links to itself.
    """
    for node in range(links.shape[1]):
        links[0, node] = links[1, node] = node
    first = at = 0
    for marked in tour:
        stop = customer_of(wide(marked)) if marked > 0 else marked
        links[1, at] = stop
        if stop > 0:
            links[0, stop], first, at = at, first if at else stop, stop
        else:
            links[0, first], first, at = stop, 0, 0
    links[0, 0] = links[1, 0] = 0


@inlined
def _ends_apart(one: NDArray[np.int32], other: NDArray[np.int32], symmetric: bool) -> int:
    common = 0
    for k in range(one.shape[1]):
        straight = (one[0, k] == other[0, k]) + (one[1, k] == other[1, k])
        crossed = (one[0, k] == other[1, k]) + (one[1, k] == other[0, k])
        common += max(straight, crossed) if symmetric else straight
    return int(2 * one.shape[1] - common)


@inlined
def _place(members: Members, row: int, plans: Plans, source: int) -> None:
    for k in range(plans.tours.shape[1]):
        members.plans.tours[row, k] = plans.tours[source, k]
    members.plans.totals[row] = plans.totals[source]
    _trace(plans.tours[source], members.links[row])


@inlined
def _cost(members: Members, row: int, selection: Selection) -> float:
    totals = members.plans.totals[row]
    return float(priced_cost(totals, selection.prices) + selection.route_price * totals.routes)


@inlined
def _rank(members: Members, count: int, selection: Selection) -> None:
    ranking = members.ranking
    for row in range(count):
        place, cost = row, _cost(members, row, selection)
        while place and ranking[place - 1].cost > cost:
            ranking[place], place = ranking[place - 1], place - 1
        ranking[place].row, ranking[place].cost = row, cost


@inlined
def _let_survive(members: Members, count: int, row: int) -> None:
    for other in range(count):
        members.nearest[other] = min(members.nearest[other], members.apart[row, other])
    members.nearest[row] = _SURVIVES


@inlined
def _loser(members: Members, count: int, selection: Selection) -> int:
    """Plans survive cheapest first if they keep their distance, and the rest farthest first."""
    nearest, left, row = members.nearest, count, 0
    _rank(members, count, selection)
    nearest[:count] = _FAR
    for place in range(count):
        row = members.ranking[place].row
        if nearest[row] > selection.least_apart:
            _let_survive(members, count, row)
            left -= 1
    for _ in range(left):
        farthest = _SURVIVES
        for rank in members.ranking[:count]:
            if nearest[rank.row] > farthest:
                row, farthest = rank.row, nearest[rank.row]
        _let_survive(members, count, row)
    return row


@compiled
def admit(members: Members, count: int, newcomers: Plans, selection: Selection) -> int:
    """Offer the newcomers to a population of `count` plans, and return its new count."""
    apart = members.apart
    for source in range(len(newcomers.totals)):
        if not newcomers.totals[source].is_plan:
            continue
        _place(members, count, newcomers, source)
        loser = -1
        for row in range(count):
            ends = _ends_apart(members.links[row], members.links[count], selection.symmetric)
            apart[row, count] = apart[count, row] = ends
            if not ends:
                is_cheaper = _cost(members, count, selection) < _cost(members, row, selection)
                loser = row if is_cheaper else count
        if loser < 0 and count < selection.size:
            count += 1
            continue
        if loser < 0:
            loser = _loser(members, count + 1, selection)
        if loser < count:
            _place(members, loser, newcomers, source)
            for row in range(count):
                apart[row, loser] = apart[loser, row] = apart[count, row] if row != loser else 0
    return count
