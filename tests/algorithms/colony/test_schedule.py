"""How the first generation is sized, and how a large plan is laid out in regions and copies."""

import math
from contextlib import closing

import numpy as np
import pytest

import gpuaco
from gpuaco.algorithms.colony import schedule
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.jit.clock import clock
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from tests.support import random_problem

REGION, BY_THE_CLOCK = Parameters().region, Limits(time_limit=1e6)


def laid_out(customers, depth, limits=BY_THE_CLOCK):
    """The layout for routes of 20 stops, and the seconds and rounds of its cooling."""
    coords = np.random.RandomState(0).rand(customers + 1, 2)
    problem = gpuaco.Problem(coords=coords, delivery=[0] + [1] * customers, capacity=20)
    with closing(Run(problem, limits, seed=1, threads=1, started=clock())) as run:
        layout = schedule.layout_for(run, Parameters(), depth)
        return layout, schedule.cooling_length(run, layout)


@pytest.mark.parametrize(("regions", "growth"), [(8, 1), (40, 1), (80, 1.26), (400, 1.5)])
def test_regions_grow_a_little_in_the_largest_plans(regions, growth):
    layout, _ = laid_out(regions * REGION, depth=1)
    assert (layout.plans, layout.extent.free) == (1, round(growth * REGION))


@pytest.mark.parametrize("depth", [1, 2, 3, 5, 9, 18, 72])
@pytest.mark.parametrize("customers", [450, 1000, 1600, 7000])
def test_all_the_regions_under_way_fit_into_the_copies(customers, depth):
    layout, _ = laid_out(customers, depth)
    assert layout.extent.free >= 100
    assert depth * layout.extent.free <= layout.plans * customers


def test_regions_shrink_before_the_plan_is_copied():
    shrunk, copied = (laid_out(2000, depth)[0] for depth in (10, 18))
    assert (shrunk.plans, shrunk.extent.free) == (1, 110)
    assert copied.plans == 2


@pytest.mark.parametrize(
    ("customers", "routes", "depth", "regions", "replicas", "in_fixed_work"),
    [
        (4000, 400, 18, 18, 1, 1),
        (4000, 46, 18, 5, 3, 1),
        (4000, 8, 18, 3, 6, 1),
        (4000, 8, 1, 1, 1, 1),
        (2000, 600, 36, 11, 3, 4),
        (60_000, 10, 18, 18, 1, 1),
    ],
)
def test_threads_that_a_plan_has_no_room_for_anneal_replicas(
    customers, routes, depth, regions, replicas, in_fixed_work
):
    problem = gpuaco.Problem(coords=np.random.RandomState(0).rand(customers + 1, 2))
    for limits, expected in ((BY_THE_CLOCK, replicas), (Limits(iterations=7), in_fixed_work)):
        with closing(Run(problem, limits, seed=1, threads=1, started=clock())) as run:
            layout = schedule.cpu_layout_for(run, Parameters(), depth, routes)
        assert (layout.plans, layout.on_cpu, layout.replicas) == (1, regions, expected)


def test_many_copies_keep_larger_regions_and_start_hotter():
    few, (seconds_of_few, _) = laid_out(720, depth=7)
    many, (seconds_of_many, _) = laid_out(720, depth=18)
    assert (few.plans, few.extent.free) == (2, 113)
    assert (many.plans, many.extent.free) == (7, 154)
    assert (few.hot, many.hot) == (1, 2)
    assert (seconds_of_few, seconds_of_many) == pytest.approx((0.7e6, 0.7e6), rel=1e-3)


def test_a_plan_without_copies_leaves_the_colony_little_time():
    assert laid_out(720, depth=1)[1][0] == pytest.approx(0.9e6, rel=1e-3)


@pytest.mark.parametrize("depth", [1, 72])
def test_a_plan_that_no_colony_takes_over_cools_for_the_whole_run(depth):
    assert laid_out(2000, depth)[1] == pytest.approx((1e6, math.inf), rel=1e-3)
    assert laid_out(2000, depth, Limits(iterations=7))[1] == (math.inf, 7)


def first_generation(limits, speed=None, threads=1, customers=100, **parameters):
    problem = random_problem("capacity", customers)
    with closing(Run(problem, limits, seed=1, threads=threads, started=clock())) as run:
        return schedule.first_generation(run, Parameters(**parameters), speed)


def test_more_time_speed_or_threads_buy_more_plans_and_longer_anneals():
    usual = first_generation(Limits(time_limit=100), speed=35_000, customers=350)
    assert usual.plans == 22
    assert usual.plans * usual.seconds == pytest.approx(22, rel=0.02)
    for more in (
        first_generation(Limits(time_limit=400), speed=35_000, customers=350),
        first_generation(Limits(time_limit=100), speed=140_000, customers=350),
        first_generation(Limits(time_limit=100), speed=35_000, customers=350, threads=4),
    ):
        assert (more.plans, more.steps) == pytest.approx((44, 2 * usual.steps), rel=0.02)


def test_a_large_problem_gives_fewer_founders_more_of_the_time():
    usual = first_generation(Limits(time_limit=100), speed=35_000, customers=350)
    large = first_generation(Limits(time_limit=100), speed=140_000, customers=1400)
    assert (usual.plans, usual.plans * usual.seconds) == pytest.approx((22, 22), rel=0.02)
    assert (large.plans, large.plans * large.seconds) == pytest.approx((11, 44), rel=0.02)


@pytest.mark.parametrize(("customers", "plans"), [(50, 35), (140, 35), (224, 27), (350, 22)])
def test_for_the_same_steps_a_customer_small_problems_get_more_plans(customers, plans):
    limits = Limits(time_limit=100)
    assert first_generation(limits, speed=100 * customers, customers=customers).plans == plans


def test_a_short_run_spends_most_of_its_time_on_one_plan():
    short = first_generation(Limits(time_limit=100), speed=50)
    assert (short.plans, short.seconds) == pytest.approx((1, 80), rel=0.02)


def test_a_fixed_amount_of_work_ignores_speed_and_threads():
    one = first_generation(Limits(iterations=20))
    assert one == first_generation(Limits(iterations=20), speed=5, threads=3)
    assert (one.plans * one.steps, one.seconds) == pytest.approx(
        (4 * 400 * 100, math.inf), rel=0.01
    )
    assert first_generation(Limits(iterations=20), elite=3).plans == 3
