"""The routes that ants have met, for recombination."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.individual import Individual
from gpuaco.algorithms.colony.route_set import Mask, RouteSet
from gpuaco.jit.decorators import compiled
from gpuaco.search.annealing.route_table import RouteTable, new_route_table, note_route
from gpuaco.search.model import Integers, Model, Tour, customer_of, wide

_STOPS_A_ROUTE = 48  # the room that is kept, on average


class Columns(NamedTuple):
    routes: RouteSet
    costs: Integers


class RoutePool:
    """The cheapest route for each kind and set of stops. When full, it drops poor plans' routes."""

    def __init__(self, model: Model, size: int) -> None:
        self._model, self._most = model, 2 * size
        self._table = new_route_table(model, self._most, _STOPS_A_ROUTE)

    def add_plan(self, plan: Individual, plan_cost: int) -> None:
        routes = plan.routes
        _add_routes(
            self._table, routes.tour, routes.starts, routes.stops, plan.route_costs, plan_cost
        )

    def add_found(self, found: RouteTable, ceiling: int) -> None:
        """Add the routes that a chain saw in plans that cost under `ceiling`."""
        _copy_routes(self._table, found, ceiling)
        *_, stops, routes = self._table.entries[-1].item()
        if routes >= self._most or stops > 0.9 * len(self._table.stops):
            full, entries = self._table, self._table.entries[:-1]
            costs = entries["plan_cost"][entries["length"] > 0]
            self._table = new_route_table(self._model, self._most, _STOPS_A_ROUTE)
            _copy_routes(self._table, full, int(np.partition(costs, routes // 2)[routes // 2]))

    def columns_for(self, plan: Individual, part: Mask, most: int) -> Columns:
        """Part of a plan's routes, then the `most` promising others that could replace them."""
        slots = np.empty(len(self._table.entries), np.int64)
        count = _find_inside(
            self._table,
            plan.route_of,
            np.r_[part, True],
            plan.routes.stops,
            plan.route_costs,
            plan.routes.kinds,
            slots,
        )
        slots = slots[self._table.entries["plan_cost"][slots[:count]].argsort(kind="stable")[:most]]
        entries = self._table.entries.take(slots)
        tour = np.zeros(entries["length"].sum() + len(slots), np.int32)
        _write_routes(self._table, slots, tour)
        routes = RouteSet(np.concatenate((plan.routes.only(part), tour)))
        return Columns(routes, np.concatenate((plan.route_costs[part], entries["cost"])))


@compiled
def _add_routes(
    table: RouteTable, tour: Tour, starts: Integers, stops: Integers, costs: Integers, plan: int
) -> None:
    for route in range(len(starts)):
        kind = -wide(tour[starts[route] + stops[route]])
        note_route(table, tour, starts[route], stops[route], kind, costs[route], plan)


@compiled
def _copy_routes(table: RouteTable, source: RouteTable, ceiling: int) -> None:
    for entry in source.entries[:-1]:
        if entry.length and entry.plan_cost < ceiling:
            start, length = wide(entry.start), wide(entry.length)
            note_route(table, source.stops, start, length, entry.kind, entry.cost, entry.plan_cost)


@compiled
def _find_inside(
    table: RouteTable,
    route_of: Integers,
    part: Mask,
    stops: Integers,
    costs: Integers,
    kinds: Tour,
    slots: Integers,
) -> int:
    """List the routes that lie within the part and are not its own, and return their number.

    The last entry of `part` is for the stops that the plan leaves out.
    """
    count = 0
    for slot in range(len(table.entries) - 1):
        entry = table.entries[slot]
        if not entry.length:
            continue
        first = route_of[customer_of(wide(table.stops[entry.start]))]
        is_own = first >= 0 and entry.length == stops[first] and entry.kind == kinds[first]
        is_own = is_own and entry.cost >= costs[first]
        for place in range(entry.start, entry.start + entry.length):
            route = route_of[customer_of(wide(table.stops[place]))]
            if not part[route]:
                break
            is_own &= route == first
        else:
            if not is_own:
                slots[count], count = slot, count + 1
    return count


@compiled
def _write_routes(table: RouteTable, slots: Integers, tour: Tour) -> None:
    length = 0
    for slot in slots:
        entry = table.entries[slot]
        for k in range(entry.length):
            tour[length + k] = table.stops[entry.start + k]
        tour[length + entry.length] = -entry.kind
        length += entry.length + 1
