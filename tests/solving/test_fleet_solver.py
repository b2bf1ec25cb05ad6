"""Fleets are solved to the optimum where it can be enumerated, and within the rules at any size."""

import random
from dataclasses import replace

import numpy as np
import pytest

import gpuaco
from gpuaco import Problem, Vehicle
from gpuaco.algorithms import ALGORITHMS
from tests.fleets import (
    FLEET_FEATURES,
    FLEET_VARIANTS,
    QUICK,
    fleet_optimum,
    random_fleet_problem,
    rank_of,
    solve,
)
from tests.support import FEATURES, random_problem

LINE = [[k, 0] for k in range(6)]


def assert_optimal(variant, customers, seed):
    problem = random_fleet_problem(variant, customers, seed, roomy=False)
    result, best = solve(problem, 4, seed=seed, threads=1), fleet_optimum(problem)
    found = rank_of(problem, result.unserved, len(result.trips), result.cost)
    assert (found if result.feasible else None) == pytest.approx(best), (variant, seed)
    return best is not None


@pytest.mark.parametrize("feature", FLEET_FEATURES)
def test_each_rule_with_each_other_matches_enumeration(feature):
    others = [*FLEET_FEATURES[FLEET_FEATURES.index(feature) :], *FEATURES, "loading"]
    solved = [assert_optimal(f"{feature}+{other}", 4, seed) for seed, other in enumerate(others)]
    assert sum(solved) > len(solved) / 2


def test_many_rules_at_once_match_enumeration():
    solved = 0
    for seed in range(100):
        draw = random.Random(seed)
        features = draw.sample(FLEET_FEATURES, draw.randint(3, 12))
        features += draw.sample([*FEATURES, "loading"], draw.randint(1, 4))
        solved += assert_optimal("+".join(features), draw.randint(1, 6), seed)
    assert solved > 75


@pytest.mark.parametrize("region", [250, 30, 15], ids=["whole", "regions first", "regions"])
@pytest.mark.parametrize("variant", FLEET_VARIANTS)
@pytest.mark.usefixtures("few_rounds")
def test_every_regime_keeps_the_rules_and_repeats_on_any_threads(variant, region):
    problem, parameters = random_fleet_problem(variant, 140), QUICK | {"region": region}
    one, two = (solve(problem, 4, parameters=parameters, threads=count) for count in (1, 2))
    assert one.feasible
    assert one.routes == two.routes
    assert one.history[-1][1] == pytest.approx(one.cost)
    assert len(one.history) > 1


@pytest.mark.parametrize("region", [250, 10], ids=["whole", "regions"])
def test_the_search_changes_a_routes_vehicle_and_depot(region):
    """All routes start on the dear trucks of a far depot, and are best left as they are."""
    angles = np.repeat(np.arange(8) * np.pi / 4, 10)
    places = np.c_[np.cos(angles), np.sin(angles)] * (100 + np.arange(80) % 10)[:, None]
    problem = Problem(
        coords=[[900, 0], *places, [0, 0]],
        delivery=1,
        depots=[81],
        capacity=10,
        fleet=[
            Vehicle(name="truck", count=8, fixed_cost=500),
            Vehicle(name="van", count=8, start=81, fixed_cost=500),
        ],
    )
    initial = np.arange(1, 81).reshape(8, 10).tolist()
    result = solve(problem, initial=initial, parameters={"region": region})
    assert {(trip.vehicle[:3], trip.start) for trip in result.trips} == {("van", 81)}
    assert result.cost == pytest.approx(8 * (500 + 2 * 109))


def test_an_initial_plan_on_the_wrong_vehicles_is_repaired():
    fleet = [Vehicle(name="van"), Vehicle(name="fridge", skills=["cold"])]
    problem = Problem(coords=LINE, fleet=fleet, skills=[[], ["cold"], [], [], [], "cold"])
    with pytest.warns(gpuaco.GpuacoWarning, match="without the skill cold"):
        result = solve(problem, initial=[[1, 2, 3, 4, 5]])
    assert (result.cost, [trip.vehicle for trip in result.trips]) == (10, ["fridge"])


def test_a_cost_of_time_trades_waiting_for_driving():
    windows = {"earliest": [0, 0, 500], "latest": [900, 20, 900]}
    problem = Problem(coords=[[0, 0], [10, 0], [11, 0]], **windows)
    assert [sum(trip.waits) for trip in solve(problem).trips] == [479]
    paid = solve(replace(problem, time_cost=30))
    assert ([sum(trip.waits) for trip in paid.trips], paid.cost) == ([0, 0], 42 + 21)


@pytest.mark.parametrize("region", [250, 40], ids=["whole", "regions"])
def test_balance_uses_every_vehicle_and_evens_out_the_durations(region):
    problem = replace(random_problem("capacity", 250), capacity=None, vehicles=5, vehicle_cost=300)
    assert len(solve(problem, 1).trips) == 1
    parameters = {"region": region, "workers": 1}
    result = solve(replace(problem, balance=True, service=3), 6, parameters=parameters)
    durations = [trip.duration for trip in result.trips]
    assert len(durations) == 5
    assert max(durations) < 1.2 * min(durations)
    assert result.cost == pytest.approx(result.distance + 1500)


def test_balance_with_more_vehicles_than_stops_gives_each_stop_its_own():
    assert len(solve(Problem(coords=LINE, vehicles=9, balance=True)).trips) == 5


@pytest.mark.parametrize("region", [250, 15], ids=["whole", "regions"])
def test_a_partial_plan_serves_about_as_many_as_the_loads_allow(region):
    problem = replace(random_problem("capacity", 120), vehicles=6, partial=True)
    most = int((np.sort(problem.delivery[1:]).cumsum() <= 6 * problem.capacity).sum())
    result = solve(problem, 6, parameters={"region": region})
    assert result.feasible
    assert most - (0 if region == 250 else 4) <= 120 - len(result.unserved) <= most
    assert set(result.unserved.values()) == {"no room"}


def test_regions_reach_the_one_far_vehicle_that_may_serve_a_stop():
    customers = range(1, 201)
    problem = Problem(
        coords=[[0, 0], *([100, stop] for stop in customers)],
        delivery=[0, *[1] * 200],
        skills=[["chilled"] * (stop in (1, 200)) for stop in range(201)],
        fleet=[Vehicle(capacity=2, skills=["chilled"]), Vehicle(count=199, capacity=2)],
        partial=True,
    )
    initial = [[200], *([stop] for stop in range(2, 200))]
    result = solve(problem, 3, initial=initial, parameters={"region": 10})
    assert (result.feasible, result.unserved) == (True, {})
    assert sorted(result.routes[0]) == [1, 200]


def test_each_unserved_stop_has_its_reason():
    problem = Problem(
        coords=[[0, 0], [1, 0], [2, 0], [900, 0], [3, 0], [4, 0], [5, 0], [40, 0], [6, 0]],
        delivery=[0, 99, 1, 1, 6, 6, 1, 1, 1],
        skills=[[], [], ["crane"], [], [], [], [], [], []],
        priority=[0, 0, 0, 0, 0, 1, 0, 0, 0],
        prize=[0, 0, 0, 0, 0, 0, 0, 5, 0],
        fleet=[Vehicle(capacity=9, max_distance=100, customers=range(1, 8))],
        partial=True,
    )
    assert solve(problem).unserved == {
        1: "too heavy",
        2: "no vehicle with the skill",
        3: "out of reach",
        4: "no room",
        7: "not worth its prize",
        8: "no vehicle may serve it",
    }


@pytest.mark.parametrize("region", [250, 10], ids=["whole", "regions"])
@pytest.mark.parametrize("fields", [{"prize": 0.01}, {"partial": True, "capacity": 0.5}], ids=str)
def test_the_best_plan_may_serve_nobody(fields, region):
    problem = replace(random_problem("capacity", 70), **fields)
    result = solve(problem, 5, parameters=QUICK | {"region": region})
    assert (result.feasible, result.routes, len(result.unserved)) == (True, [], 70)
    assert result.cost == pytest.approx(problem.prize.sum())


def test_depots_without_customers_need_no_route():
    result = solve(Problem(coords=LINE[:2], depots=[1], balance=True, vehicles=2))
    assert (result.feasible, result.cost) == (True, 0)


def test_a_route_that_meets_its_limit_exactly_at_another_speed_is_found():
    fleet = [Vehicle(speed=30, max_duration=20), Vehicle(speed=120, max_duration=4, fixed_cost=1)]
    assert solve(Problem(coords=LINE, fleet=fleet)).cost == 10


@pytest.mark.parametrize("algorithm", [name for name in ALGORITHMS if name != "colony"])
def test_a_papers_algorithm_refuses_each_rule_by_name(algorithm):
    problem = Problem(coords=LINE, depots=[5], prize=3, time_cost=1)
    with pytest.raises(
        gpuaco.InputError,
        match=f"{algorithm} does not support several depots or prizes or --time-cost",
    ):
        solve(problem, algorithm=algorithm)


def test_a_large_company_gets_a_plan(cli, tmp_path):
    paths = [tmp_path / name for name in ("stops.csv", "fleet.csv")]
    for kind, path in zip(("company", "company-fleet"), paths, strict=True):
        assert cli("generate", "--kind", kind, "--customers", 20_000, "-o", path)[0] == 0
    result = solve(gpuaco.read(paths[0], fleet=paths[1]), 1, parameters={"founding": 30})
    assert result.feasible
    assert result.cost < result.history[0][1]
