"""A plan that is called optimal is the one that plain enumeration finds."""

import itertools
import math

import numpy as np
import pytest

import gpuaco
from gpuaco.search.exact import partition
from gpuaco.search.fleet.scaling import scaled_for
from tests.fleets import FLEET_FEATURES, fleet_optimum, random_fleet_problem, rank_of
from tests.itineraries import VROOM_FEATURES, itinerary_cost, random_itinerary_problem
from tests.support import FEATURES, VARIANTS, optimum, random_problem


def proven_rank(problem):
    """The rank of the plan that is proven optimal, or None if there is no such plan."""
    if partition.optimal_tour(scaled_for(problem)) is None:
        return None
    result = gpuaco.solve(problem)
    assert (result.stopped_by, result.feasible) == ("optimal", True)
    return rank_of(problem, result.unserved, len(result.trips), result.cost)


@pytest.mark.parametrize("variant", VARIANTS)
def test_plain_rules(variant):
    problems = [random_problem(variant, 6, seed, roomy=False) for seed in range(4)]
    costs = [rank[2] if (rank := proven_rank(each)) else math.inf for each in problems]
    assert costs == pytest.approx(list(map(optimum, problems)))
    assert min(costs) < math.inf


@pytest.mark.parametrize("feature", FLEET_FEATURES)
def test_each_rule_of_a_fleet_with_each_other(feature):
    others, found = [*FLEET_FEATURES[FLEET_FEATURES.index(feature) :], *FEATURES], 0
    for seed, other in enumerate(others):
        problem = random_fleet_problem(f"{feature}+{other}", 4 + seed % 2, seed, roomy=False)
        rank = proven_rank(problem)
        assert rank == pytest.approx(fleet_optimum(problem)), other
        found += rank is not None
    assert found > len(others) / 2


@pytest.mark.parametrize("others", ["windows", "hourly+duration", "partial+priorities+sizes"])
def test_the_rules_of_an_itinerary(others):
    features, found = ("shipments", "releases", "breaks", "split", *VROOM_FEATURES), 0
    for seed, pair in enumerate(itertools.combinations(features, 2)):
        problem = random_itinerary_problem("+".join([*pair, others]), 4, seed, roomy=False)
        best = fleet_optimum(problem, itinerary_cost)
        assert proven_rank(problem) == pytest.approx(best), pair
        found += best is not None
    assert found > 10


@pytest.mark.parametrize(
    "variant", ["windows+hourly+shifts", "windows+duration+speeds", "simultaneous+sizes+limits"]
)
def test_no_search_beats_the_proof_where_most_paths_are_dropped(variant):
    for seed in range(6):
        problem = random_fleet_problem(variant, 10, seed)
        proven, searched = gpuaco.solve(problem), gpuaco.solve(problem, iterations=4)
        assert proven.stopped_by == "optimal"
        assert proven.cost <= searched.cost * (1 + 1e-6)


def test_a_stop_of_high_priority_comes_before_any_cost():
    problem = gpuaco.Problem(
        coords=[[0, 0], [1, 0], [0, 1], [900, 0]],
        delivery=[0, 1, 1, 2],
        capacity=2,
        vehicles=1,
        priority=[0, 0, 0, 2],
        partial=True,
    )
    result = gpuaco.solve(problem)
    assert (result.stopped_by, result.routes) == ("optimal", [[3]])


def test_a_plan_may_serve_nobody():
    result = gpuaco.solve(gpuaco.Problem(coords=[[0, 0], [9, 0], [0, 9]], prize=[0, 1, 2]))
    assert (result.stopped_by, result.trips, result.cost) == ("optimal", (), 3)


@pytest.mark.parametrize("variant", ["reloads", "together", "balance+breaks"])
def test_rules_that_it_cannot_enumerate_get_no_proof(variant):
    result = gpuaco.solve(random_itinerary_problem(variant, 5, roomy=variant != "together"))
    assert (result.stopped_by, result.feasible) == ("stall", True)


def test_too_many_paths_leave_the_problem_to_the_search(monkeypatch):
    problem = gpuaco.Problem(coords=np.random.RandomState(0).uniform(size=(9, 2)))
    proven = gpuaco.solve(problem)
    monkeypatch.setattr(partition, "_MOST_PATHS", 100)
    searched = gpuaco.solve(problem)
    assert (proven.stopped_by, searched.stopped_by) == ("optimal", "stall")
    assert searched.cost == pytest.approx(proven.cost)
