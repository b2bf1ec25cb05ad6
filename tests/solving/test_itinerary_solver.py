"""Shipments, reloads, breaks and split hours: optimal when tiny, and feasible at any size."""

import itertools
import logging
import random
from dataclasses import replace

import numpy as np
import pytest

import gpuaco
from gpuaco import Break, Problem, Vehicle
from gpuaco.search.fleet.scaling import scaled_for
from gpuaco.search.nearby import nearby_among
from gpuaco.search.regions.cut import Cutter, Extent
from gpuaco.search.regions.plan import linked_plan
from tests.fleets import FLEET_FEATURES, QUICK, fleet_optimum, rank_of, solve
from tests.itineraries import (
    ITINERARY_FEATURES,
    ITINERARY_VARIANTS,
    VROOM_FEATURES,
    itinerary_cost,
    random_itinerary_problem,
)
from tests.support import FEATURES, random_problem

LINE = [[k, 0] for k in range(5)]
OTHER_FEATURES = (*FLEET_FEATURES, *FEATURES, "loading")


def assert_optimal(features, customers, seed):
    problem = random_itinerary_problem("+".join(features), customers, seed, roomy=False)
    result = solve(problem, 4, seed=seed, threads=1, parameters={"steps": 40})
    best = fleet_optimum(problem, itinerary_cost)
    found = rank_of(problem, result.unserved, len(result.trips), result.cost)
    assert (found if result.feasible else None) == pytest.approx(best), (features, seed)
    if result.feasible:  # the search and the checker time the routes alike
        assert result.history[-1][1] == pytest.approx(result.cost, rel=1e-5), (features, seed)
    return best is not None


def test_every_combination_of_the_rules_matches_enumeration():
    sizes = range(1, len(ITINERARY_FEATURES) + 1)
    groups = [group for size in sizes for group in itertools.combinations(ITINERARY_FEATURES, size)]
    solved = [
        assert_optimal([*group, *others], 4, seed)
        for seed, group in enumerate(groups)
        for others in ([], ["windows"], ["hourly", "duration"])
    ]
    assert sum(solved) > 0.8 * len(solved)


@pytest.mark.parametrize("feature", ITINERARY_FEATURES)
def test_each_rule_with_each_other_matches_enumeration(feature):
    others = enumerate([*OTHER_FEATURES, *VROOM_FEATURES])
    solved = [assert_optimal([feature, other], 4, seed) for seed, other in others]
    assert sum(solved) > len(solved) / 2


def test_many_rules_at_once_match_enumeration():
    solved = 0
    for seed in range(80):
        draw = random.Random(seed)
        features = draw.sample(ITINERARY_FEATURES + VROOM_FEATURES, draw.randint(2, 8))
        features += draw.sample(OTHER_FEATURES, draw.randint(2, 10))
        solved += assert_optimal(features, draw.randint(1, 5), seed)
    assert solved > 55


@pytest.mark.parametrize("region", [250, 15], ids=["whole", "regions"])
@pytest.mark.parametrize("variant", ITINERARY_VARIANTS)
@pytest.mark.usefixtures("few_rounds")
def test_every_regime_keeps_the_rules_and_repeats_on_any_threads(variant, region):
    problem, parameters = random_itinerary_problem(variant, 100), QUICK | {"region": region}
    problem = replace(problem, vehicles=20) if problem.balance else problem
    one, two = (solve(problem, 4, parameters=parameters, threads=count) for count in (1, 2))
    assert one.feasible
    assert one.routes == two.routes
    assert one.history[-1][1] == pytest.approx(one.cost, rel=1e-5)
    assert len(one.history) > 1


def test_a_region_has_both_stops_of_each_shipment_and_may_move_them():
    problem = random_itinerary_problem("shipments+prizes+windows", 400)
    plan, scaled = solve(problem, 1, parameters=QUICK), scaled_for(problem)
    assert problem.is_shipped[list(plan.unserved)].any()
    nearby = nearby_among(scaled.sparse.roads, np.arange(1, 401, dtype=np.int32))
    for key in range(20):
        linked = linked_plan(scaled.sparse, scaled.tour_of(plan.routes), scaled.fleet_size)
        cut = Cutter(linked, nearby, scaled.sparse.vehicles).cut(Extent(30, 2, 0), key)
        stops = cut.stops[cut.stops != 0]
        assert len(stops) == cut.free < 400
        assert set(problem.mates[stops]) == set(stops)


@pytest.mark.parametrize("variant", [ITINERARY_VARIANTS[k] for k in (1, 2, 4)])
def test_a_large_problem_gets_a_plan(variant):
    result = solve(random_itinerary_problem(variant, 4000), 1, parameters={"founding": 30})
    assert result.feasible
    assert result.cost < result.history[0][1]
    assert max(len(trip.customers) for trip in result.trips) < 400


def test_few_vehicles_make_many_trips_in_a_large_problem():
    plain = random_problem("capacity", 2000)
    fleet = [Vehicle(count=40, reloads=None, max_duration=1000)]
    result = solve(replace(plain, fleet=fleet), 2, parameters={"founding": 30})
    assert result.feasible
    assert sum(len(trip.reloads) + 1 for trip in result.trips) > 300


@pytest.mark.parametrize("region", [250, 10], ids=["whole", "regions"])
def test_an_initial_plan_is_kept_or_repaired(region):
    problem = random_itinerary_problem("shipments+reloads+windows", 70)
    good = solve(problem, 2, parameters=QUICK)
    parameters = QUICK | {"region": region}
    assert solve(problem, 1, initial=good.routes, parameters=parameters).cost <= good.cost
    with pytest.warns(gpuaco.GpuacoWarning, match="without first picking up"):
        repaired = solve(problem, initial=[r[::-1] for r in good.routes], parameters=parameters)
    assert repaired.feasible


@pytest.mark.filterwarnings("ignore:the initial plan needs repair")
@pytest.mark.parametrize(
    "initial",
    [[[0, 1, 2, 0, 3, 4]], [[1, 2, 0, 3, 4, 0]], [[1, 2, 0, 0, 3, 4]], [[0], [1, 2, 0, 3, 4]]],
    ids=["first", "last", "twice", "alone"],
)
@pytest.mark.parametrize("reloads", [1, None])
def test_a_reload_that_starts_no_trip_is_dropped_from_an_initial_plan(initial, reloads):
    vans = Vehicle(count=2, capacity=2, reloads=reloads, reload_time=5, fixed_cost=9, time_cost=6)
    problem = Problem(coords=LINE, delivery=1, fleet=[vans])
    result = solve(problem, 1, initial=initial, parameters=QUICK)
    (trip,) = result.trips
    assert (trip.reloads, trip.distance, trip.duration) == ((2,), 12, 17)
    assert result.history[0][1] == pytest.approx(result.cost, rel=1e-5)


def test_a_shipment_is_left_out_as_a_pair():
    problem = Problem(coords=[*LINE[:2], [50, 0], [3, 0]], shipments=[(1, 2)], prize=[0, 9, 0, 0])
    assert solve(problem).unserved == {1: "not worth its prize", 2: "not worth its prize"}
    assert solve(replace(problem, prize=[0, 60, 60, 0])).unserved == {}


def test_a_trip_waits_for_its_goods_and_no_more_trips_are_made_than_allowed():
    van = Vehicle(capacity=2, reloads=1, reload_time=5)
    problem = Problem(coords=LINE, delivery=1, fleet=[van], release=[0, 0, 0, 60, 60])
    (trip,) = solve(replace(problem, latest=[99, 9, 9, 99, 99])).trips
    assert (trip.distance, trip.reloads, trip.departures[3]) == (12, (2,), 60)
    result = solve(replace(problem, fleet=[replace(van, capacity=1)]))
    assert result.violations == (
        "proven impossible: there are 4 to deliver, and the fleet has room for 2",
    )


def test_a_window_that_is_met_to_the_second_is_found():
    problem = Problem(
        coords=LINE[:3],
        speed=1,
        latest=[500, 500, 120 + 7 / 60],
        windows=[None, [(0, 60), (300, 400)], None],
        fleet=[Vehicle(breaks=[Break(length=7 / 60, window=(61, 61))], shift=(0, 241))],
    )
    assert solve(problem).routes == [[1, 2]]


RULES = {
    "shipments": {"shipments": [(1, 2)]},
    "reloads": {"fleet": [Vehicle(reloads=1)]},
    "release times": {"release": [0, 5, 0, 0, 0]},
    "breaks": {"fleet": [Vehicle(breaks=[Break(length=1, window=(2, 3))])]},
    "several windows": {"windows": [None, [(0, 1), (5, 6)], None, None, None]},
}


@pytest.mark.parametrize("rule", RULES)
def test_the_gpu_and_the_papers_refuse_each_rule_by_name(rule, cupy, caplog):
    problem = Problem(coords=LINE, **RULES[rule])
    with pytest.raises(gpuaco.InputError, match=f"--device cuda does not support {rule};"):
        gpuaco.solve(problem, device="cuda")
    with pytest.raises(gpuaco.InputError, match=f"eaco does not support .*{rule};"):
        solve(problem, algorithm="eaco")
    with caplog.at_level(logging.INFO, "gpuaco"):
        assert gpuaco.solve(problem, iterations=1).device == "cpu"
    assert f"running on the CPU: the GPU kernels do not support {rule}" in caplog.text
    assert not cupy.launches
