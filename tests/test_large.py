"""Recombination and sub-problems."""

import math
import tracemalloc

import numpy as np
import pytest

import gpuaco
from gpuaco.algorithms.colony.population import Elite
from gpuaco.algorithms.colony.route_pool import Column, Pool
from gpuaco.algorithms.colony.set_partitioning import recombine
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.model import tour_of
from gpuaco.search.nearby import Nearby
from gpuaco.search.scaling import Scaled
from gpuaco.search.subproblem import Subproblem, broken_routes, regions_of
from tests.support import VARIANTS, random_problem

REGIONAL = {"region": 20, "founding": 100}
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
    pool = Pool(10)
    pool.add([([1, 2], 9, 50), ([2, 1], 7, 60), ([1], 4, 70), ([2, 3], 1, 1)])
    assert pool.rivals([[1, 2]], 5) == [([2, 1], 7, 50), ([1], 4, 70)]


def test_blending_takes_the_cheaper_routes_of_each_part():
    coords = [[0, 0], [9, 0], [9, 1], [-9, 0], [-9, 1]]
    elite = Elite(Scaled(gpuaco.Problem(coords=coords)).whole(), 3, 0)
    plans = [elite.member_of(tour_of(plan)) for plan in ([[1, 2], [3], [4]], [[1], [2], [3, 4]])]
    assert elite.blend(*plans).routes == [[1, 2], [3, 4]]


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_subproblem_with_fixed_stretches_prices_changes_as_the_whole_does(variant):
    problem = random_problem(variant, 30)
    scaled, routes = Scaled(problem), gpuaco.solve(problem, iterations=1).routes
    plan = [np.array(route) for route in routes]
    part = Subproblem(scaled, plan, np.arange(1, 31, 3), len(plan))
    assert [route.tolist() for route in part.routes(part.tour)] == routes
    small, whole = (LocalSearch(model, (3.0, 3.0)) for model in (part.model, scaled.whole()))
    offsets, random = set(), np.random.RandomState(0)
    for _ in range(20):
        tour = part.tour.copy()
        places = random.choice(np.flatnonzero(tour), 2, replace=False)
        tour[places] = tour[places[::-1]]
        changed = [route.tolist() for route in part.routes(tour)]
        small.load(tour)
        whole.load(tour_of(changed))
        assert small.feasible == gpuaco.check(problem, changed).feasible
        assert small.feasible != broken_routes(scaled, part.routes(tour)).any()
        offsets |= {whole.cost - small.cost} if small.feasible else set()
    assert len(offsets) <= 1


def test_regions_share_no_route_and_cut_inside_long_ones():
    problem = random_problem("capacity", 600)
    plan = np.split(np.arange(1, 601), 12)
    regions = list(regions_of(plan, Nearby(problem), np.arange(1, 601), 40))
    assert sorted(route for region in regions for route in region.routes) == list(range(12))
    assert (len(regions[0].routes), len(regions[0].free)) == (8, 40)


@pytest.mark.parametrize("metric", ["euclidean", "great-circle"])
def test_the_tree_finds_the_true_neighbours(metric):
    problem = gpuaco.Problem(
        coords=np.random.RandomState(0).uniform(-80, 80, (4500, 2)), metric=metric
    )
    expected = np.argsort(problem.distance(7, np.arange(1, 4500)))[:9] + 1
    assert Nearby(problem).nearest(np.array([7]), 9)[0].tolist() == expected.tolist()


@pytest.mark.parametrize("variant", VARIANTS)
def test_regions_solve_every_variant_alike_on_any_number_of_threads(variant):
    problem = random_problem(variant, 130)
    one, two = (gpuaco.solve(problem, parameters=REGIONAL, iterations=4, threads=k) for k in (1, 2))
    assert one.feasible
    assert one.routes == two.routes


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


@pytest.mark.parametrize("stops_a_route", [7, 400])
def test_a_tight_fleet_in_regions(stops_a_route):
    random = np.random.RandomState(1)
    delivery, capacity = np.r_[0, random.randint(1, 21, 1600)], round(10.5 * stops_a_route)
    fleet = math.ceil(delivery.sum() / capacity / 0.995)
    problem = gpuaco.Problem(
        coords=random.uniform(size=(1601, 2)), delivery=delivery, capacity=capacity, vehicles=fleet
    )
    result = gpuaco.solve(problem, iterations=3, parameters={"founding": 100})
    assert result.feasible
    assert result.cost < result.history[0][1]


def test_a_stall_limit_breeds_in_regions():
    problem = random_problem("simultaneous", 130)
    result = gpuaco.solve(problem, parameters=REGIONAL | {"steps": 10}, stall=1)
    assert (result.feasible, result.stopped_by) == (True, "stall")
    assert result.iterations > 2


def test_a_large_problem_never_gets_a_square_array():
    problem = random_problem("capacity", 12_000)
    gpuaco.solve(random_problem("capacity", 130), parameters=REGIONAL, iterations=1)
    tracemalloc.start()
    result = gpuaco.solve(problem, iterations=1, parameters={"founding": 10, "local_search": False})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.feasible
    assert peak < 12_000**2


def test_regions_run_on_the_device_too(cupy):
    parameters = REGIONAL | {"device_ants": 2, "steps": 5}
    result = gpuaco.solve(
        random_problem("mixed", 130), parameters=parameters, iterations=2, device="cuda"
    )
    assert (result.feasible, result.device, cupy.launches["load_tours"]) == (True, "cuda", 2)


@pytest.mark.parametrize("switch", ["pheromone", "recombination", "local_search", "subproblems"])
def test_each_part_can_be_switched_off(switch):
    parameters = REGIONAL | {switch: False, "steps": 10}
    result = gpuaco.solve(random_problem("capacity", 60), parameters=parameters, iterations=3)
    assert (result.feasible, result.parameters[switch]) == (True, False)
