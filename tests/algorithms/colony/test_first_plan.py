"""The plan that a large problem starts from."""

import dataclasses
from contextlib import closing

import numpy as np
import pytest

import gpuaco
from benchmarks.generated import strips, with_full_fleet, with_windows
from gpuaco.algorithms.colony.first_plan import first_plan
from gpuaco.jit.clock import clock
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.construction.insertion import Preference, insertion_tour
from gpuaco.search.model import UNLIMITED, routes_of
from gpuaco.search.scaling import Scaled
from tests.support import VARIANTS, random_problem


def checked_first_plan(problem, **options):
    run = Run(problem, Limits(iterations=1), seed=1, threads=2, started=clock(), **options)
    with closing(run):
        return gpuaco.check(problem, routes_of(first_plan(run).tour))


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_first_plan_is_feasible(variant):
    assert checked_first_plan(random_problem(variant, 200)).feasible


@pytest.mark.parametrize(("in_order", "waste"), [(False, UNLIMITED), (True, UNLIMITED), (True, 0)])
@pytest.mark.parametrize("variant", [each for each in VARIANTS if each != "backhauls"])
def test_insertion_keeps_every_rule(variant, in_order, waste):
    problem, preference = random_problem(variant, 200), Preference(0.5, 30, 2, 0.3, in_order)
    seeds = np.arange(1, 201, dtype=np.int32)
    tour = insertion_tour(Scaled(problem).sparse, seeds, preference, waste, bool)
    plan = gpuaco.check(problem, routes_of(tour))
    assert plan.feasible
    assert len(plan.trips) < 50


def test_with_windows_it_beats_strips_sorted_by_window():
    problem = with_windows(4000, seed=1)
    plan, by_strips = checked_first_plan(problem), gpuaco.check(problem, strips(problem))
    assert (plan.feasible, by_strips.feasible) == (True, True)
    assert plan.cost < 0.75 * by_strips.cost


@pytest.mark.parametrize(("stops_a_route", "loads"), [(4, (1, 100)), (10, (50, 100)), (60, (1, 9))])
def test_a_fleet_that_is_nearly_full_gets_a_plan(stops_a_route, loads):
    problem = with_full_fleet(30_000, 1, stops_a_route, loads=loads)
    assert problem.delivery.sum() >= 0.998 * problem.capacity * problem.vehicles
    assert checked_first_plan(problem).feasible


def test_a_start_with_too_many_routes_is_brought_within_the_fleet():
    problem = dataclasses.replace(random_problem("capacity", 100), vehicles=20)
    alone = [[stop] for stop in range(1, 101)]
    assert checked_first_plan(problem, initial=alone).feasible


@pytest.mark.parametrize(("capacity", "is_packed"), [(500, True), (1400, False)])
def test_routes_are_packed_where_most_of_their_length_is_the_way_out_and_home(capacity, is_packed):
    random = np.random.RandomState(1)
    coords = np.r_[[[50, 50]], random.uniform(0, 100, (400, 2))]
    problem = gpuaco.Problem(
        coords=coords, delivery=np.r_[0, random.randint(1, 100, 400)], capacity=capacity
    )
    with closing(Run(problem, Limits(iterations=1), seed=1, threads=1, started=clock())) as run:
        first = first_plan(run)
    plan = gpuaco.check(problem, routes_of(first.tour))
    assert (plan.feasible, first.is_packed) == (True, is_packed)
    assert not is_packed or len(plan.trips) <= 1 + np.ceil(problem.delivery.sum() / 500)


def test_progress_is_reported_before_the_first_plan():
    costs = []
    gpuaco.solve(
        random_problem("capacity", 20_000), progress=lambda p: costs.append(p.cost) or True
    )
    assert costs == [np.inf]
