"""Fewer routes, and plans for days with no slack."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import gpuaco
from benchmarks.planted import FAMILIES, planted
from gpuaco.algorithms.colony import regions
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.route_removal import RouteRemoval, removes_routes
from gpuaco.jit.clock import clock
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run

QUICK = {"founding": 100, "steps": 20}
REGIMES = {"whole": 250, "both": 25, "regions": 10}


def loose_loads(family, **fields):
    """Twelve routes are enough, and the windows alone make it hard to get there."""
    problem, _ = planted(family, 120, seed=2)
    return replace(problem, vehicles=None, capacity=1000, **fields)


def solved(problem, region=250, threads=1, iterations=12):
    options = {"parameters": QUICK | {"region": region}, "threads": threads, "seed": 1}
    return gpuaco.solve(problem, iterations=iterations, device="cpu", **options)


@pytest.mark.parametrize("is_whole", [True, False], ids=["whole", "regions"])
@pytest.mark.parametrize("family", ["windows", "shipments", "skills"])
def test_it_gets_from_a_route_for_each_stop_to_as_few_as_were_planted(family, is_whole):
    problem = replace(planted(family, 120, seed=2)[0], capacity=215, fewest_vehicles=True)
    fleet = [replace(vehicle, count=None) for vehicle in problem.fleet]
    problem = replace(problem, vehicles=None, fleet=fleet)
    with closing(Run(problem, Limits(iterations=10), seed=1, threads=1, started=clock())) as run:
        removal = RouteRemoval(run, Parameters(), run.scaled.whole() if is_whole else None)
        alone = [list(pair) for pair in problem.shipments] or [[stop] for stop in range(1, 121)]
        tour = removal.fewest(run.scaled.tour_of(alone))
    plan = gpuaco.check(problem, run.scaled.routes_of(tour))
    assert (plan.feasible, len(plan.trips), run.incumbent.routes) == (True, 12, 12)


@pytest.mark.parametrize("family", ["windows", "shipments"])
@pytest.mark.parametrize("aim", [{"fewest_vehicles": True}, {"vehicle_cost": 2000}], ids=str)
def test_a_search_in_regions_ends_with_fewer_routes_than_without_it(monkeypatch, family, aim):
    result = solved(problem := loose_loads(family, **aim), REGIMES["regions"], iterations=3)
    monkeypatch.setattr(regions, "removes_routes", lambda _: False)
    assert result.feasible
    assert len(result.trips) < len(solved(problem, REGIMES["regions"], iterations=3).trips)


@pytest.mark.parametrize("regime", REGIMES)
def test_its_routes_do_not_depend_on_the_threads(regime):
    problem = loose_loads("windows", fewest_vehicles=True)
    one, three = (solved(problem, REGIMES[regime], count, iterations=2) for count in (1, 3))
    assert one.routes == three.routes


@pytest.mark.parametrize("family", FAMILIES)
def test_a_day_with_no_slack_gets_a_plan(family):
    problem, routes = planted(family, 60, seed=1)
    assert gpuaco.check(problem, routes).feasible
    result = gpuaco.solve(problem, iterations=8, seed=1, device="cpu", threads=1)
    assert (result.feasible, result.unserved) == (True, {})


def test_a_tight_fleet_gets_a_plan_in_regions():
    result = solved(replace(loose_loads("windows"), vehicles=11), REGIMES["regions"], iterations=30)
    assert result.feasible


@pytest.mark.parametrize("fewest", [False, True])
def test_a_day_that_cannot_fit_spends_nothing_on_completing_it(monkeypatch, fewest):
    monkeypatch.delattr(RouteRemoval, "go_on")
    monkeypatch.delattr(RouteRemoval, "_completed")
    problem = planted("loads", 60, seed=1)[0]
    problem = replace(problem, vehicles=9, partial=True, fewest_vehicles=fewest)
    assert len(solved(problem, iterations=2).unserved) > 0


@pytest.mark.parametrize(
    ("fields", "removes"),
    [
        ({}, False),
        ({"fewest_vehicles": True}, True),
        ({"vehicle_cost": 9}, False),
        ({"vehicle_cost": 9, "max_duration": 99}, True),
        ({"vehicle_cost": 9, "max_duration": 99, "balance": True, "vehicles": 3}, False),
    ],
)
def test_a_run_starts_by_removing_routes_only_where_that_can_pay(fields, removes):
    problem = gpuaco.Problem(coords=np.eye(4, 2), delivery=1, capacity=2, **fields)
    assert removes_routes(problem) == removes
