"""Traffic, soft windows, drivers' hours and profiles: optimal when tiny, and sound at any size."""

import itertools
import logging
import math
import random

import numpy as np
import pytest

import gpuaco
from gpuaco import Problem, Traffic, Vehicle
from gpuaco.checking.checker import judged_routes
from gpuaco.jit.clock import clock
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from tests.fleets import QUICK, fleet_optimum, rank_of, solve
from tests.forward import FORWARD_FEATURES, Day, audit
from tests.itineraries import (
    ITINERARY_FEATURES,
    SEQUENCING_FEATURES,
    VROOM_FEATURES,
    random_itinerary_problem,
)
from tests.sequencing import keeps_order
from tests.solving.test_itinerary_solver import OTHER_FEATURES

OLDER_FEATURES = (*ITINERARY_FEATURES, *SEQUENCING_FEATURES, *VROOM_FEATURES, *OTHER_FEATURES)


def checked_cost(problem, vehicle, order, _):
    """The least over every choice of reloads. Other tests hold the checker's times to theirs."""
    if not keeps_order(problem, order):
        return math.inf
    number, costs = problem.resolved_fleet.first_numbers[problem.fleet.index(vehicle)], [math.inf]
    for reloads in itertools.product([None, *vehicle.reload_depots], repeat=len(order) - 1):
        path = itertools.chain(*zip((None, *reloads), order, strict=True))
        ((trip, faults),) = judged_routes(problem, {number: [k for k in path if k is not None]})
        costs += [trip.cost] * (not faults)
    return min(costs)


def assert_optimal(features, customers, seed):
    problem = random_itinerary_problem("+".join(features), customers, seed, roomy=False)
    result = solve(problem, 4, seed=seed, threads=1, parameters={"steps": 30, "founding": 100})
    best = fleet_optimum(problem, checked_cost)
    found = rank_of(problem, result.unserved, len(result.trips), result.cost)
    assert (found if result.feasible else None) == pytest.approx(best), (features, seed)
    if result.feasible:
        assert result.history[-1][1] == pytest.approx(result.cost, rel=1e-5), (features, seed)
    return best is not None


def test_every_combination_of_the_rules_matches_enumeration():
    rules = [("traffic", "classes", "timed"), ("soft",), ("wheel",), ("overtime",), ("profiles",)]
    groups = [group for size in range(1, 6) for group in itertools.combinations(rules, size)]
    solved = [
        assert_optimal([*(ways[seed % len(ways)] for ways in group), *others], 4, seed)
        for seed, group in enumerate(groups)
        for others in (["hourly"], ["windows", "hourly", "breaks"][: 1 + seed % 3])
    ]
    assert sum(solved) > 0.7 * len(solved)


@pytest.mark.parametrize("feature", FORWARD_FEATURES)
def test_each_rule_with_each_other_matches_enumeration(feature):
    needs = ["breaks"] * (feature == "light")
    others = enumerate(OLDER_FEATURES)
    solved = [assert_optimal([feature, *needs, other], 3, seed) for seed, other in others]
    assert sum(solved) > len(solved) / 2


def test_many_rules_at_once_match_enumeration():
    solved = 0
    for seed in range(40):
        draw = random.Random(seed)
        features = draw.sample(FORWARD_FEATURES, draw.randint(1, 6))
        features += draw.sample(OLDER_FEATURES, draw.randint(2, 9))
        solved += assert_optimal(features, draw.randint(2, 3), seed)
    assert solved > 15


@pytest.mark.parametrize("region", [250, 10], ids=["whole", "regions"])
@pytest.mark.parametrize(
    "variant",
    [
        "classes+windows+hourly+depots",
        "timed+soft+breaks+overtime+shipments",
        "profiles+types+reloads+prizes+after",
        "traffic+wheel+soft+partial+fewest",
    ],
)
@pytest.mark.usefixtures("few_rounds")
def test_every_regime_keeps_the_rules_and_repeats_on_any_threads(variant, region):
    problem, parameters = random_itinerary_problem(variant, 40), QUICK | {"region": region}
    one, two = (solve(problem, 2, parameters=parameters, threads=count) for count in (1, 2))
    assert one.feasible
    assert one.routes == two.routes
    assert one.history[-1][1] == pytest.approx(one.cost, rel=1e-3)
    assert len(one.history) > 1
    for trip in one.trips:
        vehicle = problem.fleet[problem.resolved_fleet.kind_of(trip.number)]
        audit(Day(problem, vehicle, trip.stops), trip)


def test_a_large_problem_gets_a_plan():
    problem = random_itinerary_problem("traffic+soft+wheel+windows", 1600)
    result = solve(problem, 1, parameters={"founding": 30})
    assert result.feasible
    assert result.cost < result.history[0][1]


def test_dear_lateness_never_outweighs_a_rule():
    coords = np.random.RandomState(1).uniform(0, 100, (31, 2))
    rules = {"delivery": 1, "capacity": 10, "vehicles": 3, "latest": [math.inf] + [30] * 30}
    result = solve(Problem(coords=coords, late_cost=1e7, **rules), parameters=QUICK)
    assert result.feasible and result.cost < result.history[0][1]


def test_a_late_stop_is_served_before_a_partial_plan_saves_its_price():
    problem = Problem(coords=[[0, 0], [500, 0]], latest=[np.inf, 1], late_cost=1e5, partial=True)
    assert solve(problem).routes == [[1]]


def test_balance_evens_out_the_routes_in_traffic():
    coords = np.random.RandomState(1).uniform(0, 100, (25, 2))
    jam = Traffic(changes=[60, 200], factors=[1, 0.5, 1])
    fleet = [Vehicle(count=3, shift=(0, 600))]
    result = solve(Problem(coords=coords, traffic=jam, fleet=fleet, balance=True), parameters=QUICK)
    durations = [trip.duration for trip in result.trips]
    assert len(durations) == 3 and max(durations) < 1.4 * min(durations)


def test_too_long_a_route_is_refused_at_once():
    coords = np.random.RandomState(1).uniform(0, 100, (1200, 2))
    with pytest.raises(gpuaco.InputError, match="998 stops at most"):
        solve(Problem(coords=coords, vehicles=1, latest=9, late_cost=1))


@pytest.mark.parametrize("has_card", [False, True])
def test_auto_mentions_the_cpu_only_where_there_is_a_card(request, caplog, monkeypatch, has_card):
    if has_card:
        request.getfixturevalue("cupy")
    else:
        monkeypatch.setattr("gpuaco.cuda.devices._has_driver", bool)
    with caplog.at_level(logging.INFO, "gpuaco"):
        result = gpuaco.solve(Problem(coords=[[0, 0], [9, 0]], latest=[np.inf, 5], late_cost=60))
    assert (result.device, result.cost) == ("cpu", pytest.approx(22))
    assert ("running on the CPU" in caplog.text) == has_card


def test_time_is_kept_back_for_a_slow_check(monkeypatch):
    problem = random_itinerary_problem("traffic", 12)
    routes = solve(problem, 1, parameters=QUICK).routes
    run = Run(problem, Limits(1000), seed=1, threads=1, started=clock())
    ticks, before = itertools.count(run.started, 5), run.deadline
    monkeypatch.setattr("gpuaco.runtime.run.clock", lambda: next(ticks))
    run.offer(run.scaled.tour_of(routes))
    assert not run.stopping()
    assert 500 < run.deadline - run.started < before - run.started - 5
