"""The default algorithm on problems that it cuts into regions."""

import math
import tracemalloc

import numpy as np
import pytest

import gpuaco
from benchmarks.generated import with_short_routes
from gpuaco.algorithms.colony import region_solver, regions
from gpuaco.algorithms.colony.regional_plan import RegionalPlan
from gpuaco.runtime.pipeline import Pipeline
from tests.support import VARIANTS, random_problem

REGIONAL = {"region": 20, "founding": 100}


@pytest.mark.parametrize("variant", VARIANTS)
def test_regions_solve_every_variant_alike_on_any_number_of_threads(variant):
    problem = random_problem(variant, 130)
    one, two = (gpuaco.solve(problem, parameters=REGIONAL, iterations=4, threads=k) for k in (1, 2))
    assert one.feasible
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


def test_the_cheapest_replica_of_a_region_goes_back_into_the_plan(monkeypatch):
    found, anneal, take_back = {}, regions.anneal_region, RegionalPlan.take_back

    def noted(run, parameters, task):
        result = anneal(run, parameters, task)
        found.setdefault(task.cut.number, {})[task.key] = result.cost
        return result

    def checked(plan, result):
        costs = found[result.task.cut.number]
        kept.append((len(costs), result.cost == min(costs.values())))
        take_back(plan, result)

    kept = []
    monkeypatch.setattr(regions, "anneal_region", noted)
    monkeypatch.setattr(RegionalPlan, "take_back", checked)
    options = {"parameters": {"region": 20, "workers": 8}, "time_limit": 600, "threads": 2}
    gpuaco.solve(with_short_routes(130, seed=1), progress=lambda _: len(kept) > 10, **options)
    assert set(kept) == {(3, True)}


def test_a_stall_limit_ends_a_search_in_regions():
    problem, parameters = with_short_routes(130, seed=1), {"region": 20, "workers": 1}
    one, two = (
        gpuaco.solve(problem, parameters=parameters | {"steps": 10}, stall=2, threads=k)
        for k in (1, 2)
    )
    assert (one.feasible, one.stopped_by, one.routes) == (True, "stall", two.routes)


def test_a_large_problem_never_gets_a_square_array():
    problem = random_problem("capacity", 12_000)
    gpuaco.solve(random_problem("capacity", 130), parameters=REGIONAL, iterations=1)
    tracemalloc.start()
    result = gpuaco.solve(problem, iterations=1, parameters={"founding": 10, "local_search": False})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.feasible
    assert peak < 12_000**2


@pytest.mark.parametrize("switch", ["pheromone", "recombination", "local_search", "subproblems"])
def test_each_part_can_be_switched_off(switch):
    parameters = REGIONAL | {switch: False, "steps": 10}
    result = gpuaco.solve(random_problem("capacity", 60), parameters=parameters, iterations=3)
    assert (result.feasible, result.parameters[switch]) == (True, False)


@pytest.mark.parametrize(
    ("customers", "limits"), [(280, {"iterations": 30}), (1600, {"time_limit": 600})]
)
@pytest.mark.parametrize("stops_a_route", [5, 270])
def test_there_is_work_for_sixteen_at_once(monkeypatch, customers, limits, stops_a_route):
    """A large plan fills them with replicas, which a run by the clock starts in groups."""
    under_way, finish_next = [], Pipeline.finish_next
    coords = np.random.RandomState(1).uniform(size=(customers + 1, 2))
    problem = gpuaco.Problem(coords=coords, delivery=1, capacity=stops_a_route)
    monkeypatch.setattr(
        Pipeline, "finish_next", lambda self: under_way.append(len(self)) or finish_next(self)
    )
    parameters = {"founding": 50, "steps": 5, "workers": 16}
    result = gpuaco.solve(
        problem, parameters=parameters, progress=lambda _: len(under_way) > 150, **limits
    )
    assert result.feasible
    assert np.quantile(under_way, 0.5 if "iterations" in limits else 1) >= 16


@pytest.mark.parametrize("variant", ["capacity", "fleet", "windows+duration+mixed"])
@pytest.mark.parametrize("customers", [40, 300, 1600])
def test_many_threads_by_the_clock(variant, customers):
    result = gpuaco.solve(random_problem(variant, customers), threads=24, time_limit=0.5)
    assert (result.feasible, result.stopped_by) == (True, "time")
    assert result.history[-1][1] == pytest.approx(result.cost)


@pytest.mark.parametrize(("stops_a_route", "discount"), [(20, 0.0), (50, 0.7)])
def test_only_long_routes_discount_the_way_to_the_depot(monkeypatch, stops_a_route, discount):
    discounts, region_of = set(), region_solver.region_of
    monkeypatch.setattr(
        region_solver,
        "region_of",
        lambda *given, stop: discounts.add(given[-1]) or region_of(*given),
    )
    coords = np.random.RandomState(1).uniform(size=(201, 2))
    problem = gpuaco.Problem(coords=coords, delivery=1, capacity=stops_a_route)
    assert gpuaco.solve(problem, parameters=REGIONAL, iterations=1).feasible
    assert discounts == {discount}
