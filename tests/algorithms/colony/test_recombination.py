"""Blending plans, the pool of routes, and set partitioning."""

import math

import numpy as np
import pytest

import gpuaco
from gpuaco.algorithms.colony.individual import blended_routes, individual_of
from gpuaco.algorithms.colony.route_pool import Column, RoutePool
from gpuaco.algorithms.colony.set_partitioning import recombine
from gpuaco.search.scaling import Scaled
from tests.support import random_problem

# Its relaxation takes the three pairs at a half each, for 15; the best partition costs 17.
COLUMNS = [
    *(Column([stop], distance, 0) for stop, distance in ((1, 9), (2, 8), (3, 7))),
    *(Column(pair, 10, 0) for pair in ([1, 2], [2, 3], [3, 1])),
    Column([1, 2, 3], 18, 0),
]


@pytest.mark.parametrize(
    ("fleet", "vehicle_cost", "expected"),
    [((1, 3), 0, [[1, 2], [3]]), ((1, 3), 5, [[1, 2, 3]]), ((3, 3), 0, None)],
)
def test_set_partitioning_worked_by_hand(fleet, vehicle_cost, expected):
    found = recombine(COLUMNS, 3, fleet, vehicle_cost, math.inf, bool).routes
    assert (found and sorted(found)) == expected


def test_recombination_gives_up_when_time_is_over_or_the_run_stops():
    random = np.random.RandomState(0)
    columns = [Column([stop], 100, 0) for stop in range(1, 61)]
    columns += [
        Column((random.choice(60, 6, False) + 1).tolist(), 150 + k % 37, 0) for k in range(900)
    ]
    assert recombine(columns, 60, (1, 60), 0, 0, bool) == (None, [])
    assert recombine(columns, 60, (1, 60), 0, math.inf, lambda: True) == (None, [])


def test_the_pool_keeps_the_shortest_order_and_offers_only_routes_inside():
    pool = RoutePool(10)
    pool.add([([1, 2], 9, 50), ([2, 1], 7, 60), ([1], 4, 70), ([2, 3], 1, 1)])
    assert pool.columns_for([[1, 2]], 5) == [([2, 1], 7, 50), ([1], 4, 70)]


def test_blending_takes_the_cheaper_routes_of_each_part():
    coords = [[0, 0], [9, 0], [9, 1], [-9, 0], [-9, 1]]
    model = Scaled(gpuaco.Problem(coords=coords)).whole()
    plans = [individual_of(model, plan, 0) for plan in ([[1, 2], [3], [4]], [[1], [2], [3, 4]])]
    assert blended_routes(*plans, 0) == [[1, 2], [3, 4]]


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
