"""Plans side by side in arrays, feasible or not, each with its cost and its excesses."""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.model import Model, Records, Tour
from gpuaco.search.penalties import Prices
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import excess_of, new_routes, on_real_roads
from gpuaco.search.tours import load_tour, store_tour

TOTALS = np.dtype(
    [
        ("cost", "i8"),  # distance and vehicles, without penalties
        ("routes", "i8"),
        ("overload", "i8"),
        ("overstay", "i8"),
        ("overloaded", "i8"),  # routes, as is the next
        ("late", "i8"),
        ("is_feasible", "?"),
        ("is_plan", "?"),  # false in a row that is still empty
    ],
    align=True,
)


class Plans(NamedTuple):
    tours: Tour  # a row each
    totals: Records


def new_plans(model: Model, count: int) -> Plans:
    tours = np.zeros((count, model.customers + model.most_routes), np.int32)
    return Plans(tours, np.zeros(count, TOTALS))


def plans_of(model: Model, tours: list[Tour]) -> Plans:
    plans, routes = new_plans(model, len(tours)), new_routes(model, 0.0, 0.0)
    for row, tour in enumerate(tours):
        load_tour(model, routes, tour)
        store_plan(model, routes, plans, row)
    return plans


@compiled
def store_plan(model: Model, routes: Routes, plans: Plans, row: int) -> None:
    state, totals = routes.state[0], plans.totals[row]
    store_tour(model, routes, plans.tours[row])
    totals.cost, totals.routes, totals.is_plan = state.cost, state.used, True
    totals.overload = totals.overstay = totals.overloaded = totals.late = 0
    for route in routes.route[: state.slots]:
        load, time = excess_of(model, route)
        totals.cost -= route.penalty
        totals.overload, totals.overloaded = totals.overload + load, totals.overloaded + (load > 0)
        totals.overstay, totals.late = totals.overstay + time, totals.late + (time > 0)
    totals.is_feasible = not totals.overload + totals.overstay and on_real_roads(model, routes)


@inlined
def priced_cost(totals: Any, prices: Prices) -> float:
    return float(totals.cost + prices.load * totals.overload + prices.time * totals.overstay)
