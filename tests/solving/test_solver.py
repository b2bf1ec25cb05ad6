import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpuaco
from gpuaco import Problem, solve
from gpuaco.checking.proofs import vehicles_to_carry
from gpuaco.jit.clock import clock
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.model import tour_of
from tests.support import BOX, FEATURES, VARIANTS, optimum, random_problem

INF = math.inf


def assert_optimal(problem):
    result = solve(problem, iterations=6, threads=1)
    assert result.cost == pytest.approx(optimum(problem), rel=1e-6)
    assert result.feasible == math.isfinite(result.cost)


@pytest.mark.parametrize("variant", VARIANTS)
@settings(max_examples=8)
@given(customers=st.integers(1, 6), seed=st.integers(0, 10**6))
def test_matches_enumeration(variant, customers, seed):
    assert_optimal(random_problem(variant, customers, seed, roomy=False))


@settings(max_examples=80)
@given(st.sets(st.sampled_from(FEATURES), min_size=2), st.integers(0, 10**6))
def test_matches_enumeration_in_any_combination(features, seed):
    assert_optimal(random_problem("+".join(features), 6, seed, roomy=False))


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_seed_gives_the_same_routes_on_any_number_of_threads(variant):
    problem = random_problem(variant, 40)
    one, two = (solve(problem, iterations=3, seed=5, threads=threads) for threads in (1, 2))
    assert one.feasible
    assert one.routes == two.routes


def ring(no_road):
    distances = np.full((4, 4), float(no_road))
    distances[[0, 2, 1, 3], [2, 1, 3, 0]] = 1, 2, 3, 4
    return distances


@pytest.mark.parametrize(
    ("fields", "cost"),
    [
        ({"coords": [[1, 1]]}, 0),
        ({"coords": [[1, 1]] * 4, "delivery": 1, "capacity": 1}, 0),
        ({"coords": BOX, "delivery": [0, 0.1, 0.2, 0.3], "capacity": 0.3}, 20),
        ({"coords": np.array(BOX) * 1e-9}, 14e-9),
        ({"coords": np.array(BOX) * 1e12, "delivery": 4e14, "capacity": 1e15}, 18e12),
        ({"coords": BOX, "service": 0.1, "max_duration": 14.3}, 14),
        ({"coords": BOX, "service": 0.1, "max_duration": 14.2999}, 18),
        ({"distances": ring(INF)}, 10),
        ({"distances": ring(2**31 - 1)}, 10),
        ({"distances": ring(1e300)}, 10),
        ({"distances": ring(50), "max_duration": 10}, 10),
        ({"coords": BOX, "delivery": 4, "capacity": 8, "vehicle_cost": 1e12}, 2e12 + 18),
    ],
)
def test_awkward_numbers(fields, cost):
    result = solve(Problem(**fields), iterations=3)
    assert result.feasible
    assert result.cost == pytest.approx(cost, rel=1e-12, abs=0)


def test_fewest_vehicles_comes_before_distance():
    fields = {"coords": [[0, 0], [9, 0], [-9, 0], [0, 9], [0, 9]], "delivery": [0, 6, 6, 4, 4]}
    shortest = solve(Problem(**fields, capacity=10), iterations=3)
    fewest = solve(Problem(**fields, capacity=10, fewest_vehicles=True), iterations=3)
    assert (len(shortest.routes), len(fewest.routes)) == (3, 2)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"delivery": [0, 11, 1, 12], "capacity": 10}, "too small for customers 1, 3"),
        ({"pickup": 7, "capacity": 10, "vehicles": 2}, "needs 3 vehicles and the fleet has 2"),
        ({"delivery": 6, "capacity": 10, "vehicles": 2}, "over half the capacity"),
        ({"max_duration": 9}, "serve customer 2 within"),
        ({"max_duration": 120, "service": 100, "vehicles": 2}, "service time of 300"),
        ({"distances": np.where(np.arange(4) == 3, INF, np.ones((4, 4)))}, "customer 3"),
        ({"pickup": 1, "backhauls": "last"}, "starts with a delivery"),
    ],
)
def test_impossible_problems_are_proven_so(fields, reason):
    result = solve(Problem(coords=BOX, **fields))
    assert (result.feasible, result.stopped_by, result.iterations) == (False, "proof", 0)
    assert reason in result.violations[0]


@pytest.mark.parametrize(
    ("loads", "vehicles"), [([[0]], 1), ([[4, 6]], 1), ([[4, 7]], 2), ([[1], [9, 9, 3]], 3)]
)
def test_the_fewest_vehicles_that_carry_the_loads(loads, vehicles):
    assert vehicles_to_carry(10, *map(np.array, loads)) == vehicles


def test_an_unproven_failure_says_so():
    result = solve(Problem(coords=BOX, vehicles=1, max_duration=13), iterations=2)
    assert (result.feasible, result.routes, result.cost) == (False, [], INF)
    assert "found in time" in result.violations[0]


def test_a_warm_start_is_never_lost():
    problem = random_problem("simultaneous", 60)
    good = solve(problem, iterations=5)
    stopped = solve(problem, initial=good.routes, seed=2, progress=lambda progress: True)
    assert stopped.cost <= good.cost


def test_a_warm_start_is_repaired_or_refused():
    problem = random_problem("fleet", 20)
    with pytest.warns(gpuaco.GpuacoWarning, match="repair"):
        assert solve(problem, initial=[[stop] for stop in range(1, 21)], iterations=2).feasible
    with pytest.raises(gpuaco.InputError, match="the plan repeats customer 1"):
        solve(problem, initial=[[1], [1]])
    with pytest.raises(gpuaco.InputError, match="there is no customer 21"):
        solve(problem, initial=[[21]])
    assert solve(problem, initial=[[1]], iterations=2).feasible


@pytest.mark.parametrize(
    "options",
    [
        {"parameters": {"nonsense": 1}},
        {"parameters": {"ants": 0}},
        {"parameters": {"ants": "many"}},
        {"algorithm": "magic"},
        {"device": "abacus"},
        {"time_limit": math.nan},
        {"threads": 0},
        {"seed": -1},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(gpuaco.InputError):
        solve(Problem(coords=BOX), **options)


pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"latest": [INF, INF, 4.9, INF]}, "reach customer 2 in time"),
        ({"earliest": [0, 0, 0, 18], "latest": 21}, "customer 3 and end by 21"),
    ],
)
def test_a_window_out_of_reach_is_named_at_once(fields, reason):
    result = gpuaco.solve(Problem(coords=BOX, **fields))
    assert result.stopped_by == "proof"
    assert reason in result.violations[0]


@pytest.mark.parametrize("zero", [0, 1.7e9])
def test_exact_windows_huge_deadlines_and_timestamps(zero):
    opens = [0, zero + 3.1, zero + 7.2, zero + 10.3]
    problem = Problem(
        coords=BOX,
        service=0.1,
        earliest=opens,
        latest=[1e15, *(t + zero * 1e-12 for t in opens[1:])],
    )
    assert gpuaco.solve(problem, iterations=2).routes == [[1, 2, 3]]


@pytest.mark.parametrize("variant", ["capacity", "windows"])
def test_without_limits_a_small_problem_ends_once_it_has_converged(variant):
    problem = random_problem(variant, 16)
    result, longer = gpuaco.solve(problem), gpuaco.solve(problem, iterations=10)
    assert (result.stopped_by, result.cost) == ("stall", pytest.approx(longer.cost, rel=0.02))


def test_a_limit_that_is_given_holds_even_for_a_handful_of_stops():
    assert gpuaco.solve(random_problem("capacity", 4), iterations=2).stopped_by == "iterations"


def test_a_plan_of_many_routes_ends_the_search_sooner():
    run = Run(random_problem("capacity", 3000), Limits(60), seed=1, threads=1, started=clock())
    before = run.deadline
    run.offer(tour_of([[stop] for stop in range(1, 3001)]))
    run.close()
    assert before - run.deadline == pytest.approx(0.3)
