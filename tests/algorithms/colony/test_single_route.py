"""Problems of one long route, and long routes among others."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import gpuaco
from gpuaco import Break, Problem, Vehicle
from gpuaco.algorithms.colony import long_routes
from gpuaco.algorithms.colony.single_route import is_single_route
from gpuaco.jit.clock import clock
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.model import routes_of, tour_of
from tests.search.circuit.support import SORTS, one_vehicle

QUICK = {"founding": 20, "steps": 10}


def grid(width, height, **fields):
    """With an even number of points, the shortest tour has an edge of 1 for each."""
    points = np.argwhere(np.ones((width, height)))
    return Problem(coords=np.random.RandomState(0).permutation(points), **fields)


def test_it_finds_the_shortest_tour_of_a_grid():
    assert gpuaco.solve(grid(40, 30), iterations=3).cost == pytest.approx(1200)


def test_it_finds_a_tour_that_was_planted_in_one_way_roads():
    random = np.random.RandomState(0)
    distances, order = random.randint(10, 100, (200, 200)), random.permutation(200)
    distances[order, np.roll(order, 1)] = 10
    assert gpuaco.solve(Problem(distances=distances, vehicles=1), iterations=8).cost == 2000


@pytest.mark.parametrize("sort", SORTS)
def test_it_matches_a_long_annealing_and_repeats_on_any_threads(monkeypatch, sort):
    problem = one_vehicle(sort, 60)
    one, three = (gpuaco.solve(problem, iterations=6, threads=count) for count in (1, 3))
    assert is_single_route(problem)
    assert one.feasible
    assert one.routes == three.routes
    monkeypatch.setattr("gpuaco.algorithms.colony.loop.is_single_route", lambda _: False)
    assert one.cost <= gpuaco.solve(problem, iterations=2).cost + 1e-6


@pytest.mark.parametrize(
    ("fields", "is_single"),
    [
        ({}, True),
        ({"delivery": 1, "capacity": 60}, True),
        ({"delivery": 1, "capacity": 58}, False),
        ({"delivery": 1, "pickup": 1, "capacity": 118, "vehicles": 1}, True),
        ({"delivery": 1, "pickup": 1, "capacity": 60, "vehicles": 1}, False),
        ({"open": True}, False),
        ({"max_duration": 500}, False),
        ({"max_duration": 500, "vehicles": 1}, True),
        ({"vehicles": 1, "latest": 500}, True),
        ({"vehicles": 1, "latest": 500 + np.arange(60)}, False),
        ({"vehicles": 1, "prize": 3}, False),
        ({"vehicles": 1, "position": ["", "first", *[""] * 58]}, False),
        ({"fleet": [Vehicle(breaks=[Break(length=5, window=(10, 50))])]}, True),
        ({"fleet": [Vehicle(), Vehicle(distance_cost=2)], "vehicles": 1}, False),
    ],
)
def test_only_a_problem_whose_best_plan_is_one_route_in_any_order_is_taken(fields, is_single):
    problem = grid(10, 6, **fields)
    assert is_single_route(problem) == is_single
    assert gpuaco.solve(problem, iterations=1, parameters=QUICK).feasible


def test_where_one_short_route_breaks_a_rule_the_colony_goes_on():
    result = gpuaco.solve(grid(10, 6, vehicles=1, max_duration=40, partial=True), iterations=3)
    assert (result.feasible, len(result.unserved)) == (True, 20)


def test_a_given_plan_is_never_made_worse():
    best = gpuaco.solve(problem := one_vehicle("plane", 400), iterations=12)
    assert gpuaco.solve(problem, iterations=1, initial=best.routes).cost <= best.cost


def reordered(problem, routes, kicks=1):
    with closing(Run(problem, Limits(iterations=1), seed=1, threads=1, started=clock())) as run:
        return routes_of(long_routes.reordered(run, tour_of(routes), kicks, key=7))


def test_only_long_routes_are_reordered_and_each_keeps_its_stops():
    routes = [list(range(1, 20)), list(range(20, 200))]
    short, long = reordered(problem := grid(20, 10), routes)
    assert (short, sorted(long)) == tuple(routes)
    assert gpuaco.check(problem, [long]).cost < 220


def test_a_very_long_route_is_reordered_in_pieces(monkeypatch):
    monkeypatch.setattr(long_routes, "_LONGEST_PIECE", 100)
    (route,) = reordered(problem := grid(20, 20), given := [list(range(1, 400))])
    assert [route[place] for place in (7, 107, 207, 307)] == [8, 108, 208, 308]
    assert gpuaco.check(problem, [route]).feasible
    assert gpuaco.check(problem, [route]).cost < gpuaco.check(problem, given).cost / 3


def test_a_route_that_would_break_a_rule_keeps_its_order():
    collects = np.arange(120) >= 60
    problem = grid(12, 10, delivery=np.r_[0, 1 - collects[1:]], pickup=1 * collects, capacity=60)
    routes = [list(range(1, 120))]
    assert reordered(replace(problem, backhauls="mixed"), routes) == routes


@pytest.mark.parametrize("region", [250, 100, 30], ids=["whole", "both", "regions"])
def test_every_regime_leaves_long_routes_in_good_order(region):
    problem = replace(one_vehicle("plane", 500), vehicles=None, delivery=1, capacity=260)
    result = gpuaco.solve(problem, iterations=2, parameters=QUICK | {"region": region})
    again = gpuaco.check(problem, reordered(problem, [list(each) for each in result.routes], 5))
    assert result.cost < 1.004 * again.cost
