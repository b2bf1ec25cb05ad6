"""The pool of routes, and set partitioning."""

import math

import numpy as np
import pytest

import gpuaco
from gpuaco.algorithms.colony import recombination
from gpuaco.algorithms.colony.individual import individual_of
from gpuaco.algorithms.colony.route_pool import Columns, RoutePool
from gpuaco.algorithms.colony.route_set import RouteSet
from gpuaco.algorithms.colony.set_partitioning import recombine
from gpuaco.jit.decorators import compiled
from gpuaco.search.annealing.route_table import new_route_table, note_route
from gpuaco.search.model import routes_of, tour_of
from gpuaco.search.scaling import Scaled
from tests.support import random_problem


def columns(*routes_and_distances):
    routes, distances = zip(*routes_and_distances, strict=True)
    return Columns(RouteSet(tour_of(routes)), np.array(distances))


# Its relaxation takes the three pairs at a half each, for 15; the best partition costs 17.
COLUMNS = columns(
    *(([1], 9), ([2], 8), ([3], 7)), *(([1, 2], 10), ([2, 3], 10), ([3, 1], 10)), ([1, 2, 3], 18)
)
TWO_PAIRS = Scaled(gpuaco.Problem(coords=[[0, 0], [9, 0], [9, 1], [-9, 0], [-9, 1]]))


@pytest.mark.parametrize(
    ("fleet", "vehicle_cost", "expected"),
    [((1, 3), 0, [[1, 2], [3]]), ((1, 3), 5, [[1, 2, 3]]), ((3, 3), 0, None)],
)
def test_set_partitioning_worked_by_hand(fleet, vehicle_cost, expected):
    found = recombine(COLUMNS, 3, fleet, vehicle_cost, math.inf, bool)
    assert (None if found is None else sorted(routes_of(found))) == expected


def test_recombination_gives_up_when_time_is_over_or_the_run_stops():
    random = np.random.RandomState(0)
    many = columns(
        *(([stop], 100) for stop in range(1, 61)),
        *(((random.choice(60, 6, False) + 1).tolist(), 150 + k % 37) for k in range(900)),
    )
    assert recombine(many, 60, (1, 60), 0, 0, bool) is None
    assert recombine(many, 60, (1, 60), 0, math.inf, lambda: True) is None


@compiled
def _note(table, stops, start, length, cost, plan_cost):
    note_route(table, stops, start, length, 0, cost, plan_cost)


def found(model, *routes):
    """A chain's table of routes, each given with its distance and its plan's cost."""
    table = new_route_table(model, len(routes))
    for stops, distance, plan_cost in routes:
        _note(table, np.array(stops), 0, len(stops), distance, plan_cost)
    return table


def test_the_pool_keeps_the_shortest_order_and_offers_only_routes_inside():
    model = TWO_PAIRS.whole()
    pool, plan = RoutePool(model, 10), individual_of(model, tour_of([[1, 2], [3, 4]]), 0)
    pool.add_plan(plan, 50)
    pool.add_found(found(model, ([1], 4, 70), ([2, 1], 7, 60), ([2, 3], 1, 1), ([2], 1, 99)), 80)
    offered = pool.columns_for(plan, np.array([True, False]), 5)
    assert routes_of(offered.routes.tour) == [[1, 2], [2, 1], [1]]
    assert offered.costs.tolist() == [plan.route_costs[0], 7, 4]


def test_a_full_pool_drops_the_routes_of_the_dearer_plans():
    model = TWO_PAIRS.whole()
    pool, plan = RoutePool(model, 2), individual_of(model, tour_of([[1, 2, 3, 4]]), 0)
    pool.add_found(found(model, *(([stop], 1, 50 - stop) for stop in (1, 2, 3, 4))), 80)
    assert routes_of(pool.columns_for(plan, np.array([True]), 9).routes.tour)[1:] == [[4], [3]]


def test_recombination_repeats_under_iterations(monkeypatch):
    calls = []
    monkeypatch.setattr(
        "gpuaco.algorithms.colony.recombination.recombine",
        lambda *a: calls.append(1) or recombine(*a),
    )
    problem, quick = random_problem("capacity", 80), {"founding": 30, "steps": 10}
    one, two = (gpuaco.solve(problem, parameters=quick, iterations=9, threads=k) for k in (1, 2))
    assert calls
    assert one.routes == two.routes


@pytest.mark.parametrize(("stops_a_route", "largest"), [(4, 400), (20, 200)])
def test_long_routes_are_recombined_in_smaller_parts(monkeypatch, stops_a_route, largest):
    sizes = []

    def note_size(columns, current, *_):
        sizes.append(columns.routes.stops[:current].sum())

    monkeypatch.setattr(recombination, "recombine", note_size)
    coords = np.random.RandomState(0).uniform(size=(401, 2))
    problem = gpuaco.Problem(coords=coords, delivery=1, capacity=stops_a_route)
    gpuaco.solve(problem, iterations=40, parameters={"founding": 10, "steps": 1, "workers": 1})
    assert largest <= max(sizes) < largest + stops_a_route
