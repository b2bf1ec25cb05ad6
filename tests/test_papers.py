"""The five papers: each formula worked by hand, and each algorithm on every variant and device."""

import itertools
import math

import numpy as np
import pytest

import gpuaco
from benchmarks.cases import load_cases
from benchmarks.papers import PUBLISHED
from gpuaco import Problem
from gpuaco.algorithms import ALGORITHMS
from gpuaco.algorithms.papers import (
    acs_vns,
    ceaco,
    eaco,
    savings_ants,
    sweep,
    sweep_acs,
    tabu,
    visibility,
)
from gpuaco.algorithms.papers.lin_kernighan import lin_kernighan
from gpuaco.algorithms.papers.three_opt import three_opt
from gpuaco.ants.cpu import CpuColony
from gpuaco.ants.rule import Update, candidate_arcs, new_rule, share
from gpuaco.search.annealing.cooling import gauge_of
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.local.moves import TWO_OPT, neighbourhood
from gpuaco.search.model import UNLIMITED, routes_of, tour_of
from gpuaco.search.savings import merged_tour
from gpuaco.search.scaling import Scaled
from tests.support import VARIANTS, benchmarks_folder, random_problem

PAPERS = ALGORITHMS[1:]
QUICK = {
    "eaco": {"tabu_steps": 50, "patience": 1},
    "acs-vns": {"ilimit": 1},
    "sweep-acs": {"rounds": 2},
}
BOX = [[0, 0], [3, 0], [3, 4], [0, 4]]
LENGTHS = visibility.road_lengths(Problem(coords=BOX))


def solve(problem, algorithm, **options):
    options = {"iterations": 4, "parameters": QUICK.get(algorithm), "device": "cpu"} | options
    return gpuaco.solve(problem, algorithm=algorithm, **options)


def test_savings_formulas():
    assert visibility.savings(LENGTHS)[1, 2] == 3 + 5 - 4
    assert (
        visibility.savings(visibility.road_lengths(Problem(coords=BOX, open=True)))[1, 2] == 5 - 4
    )
    assert visibility.angle_savings(LENGTHS, 1.5, 2)[1, 2] == pytest.approx(8 - 6 + 2 * 0.6 * 2)
    demand = np.array([0, 1, 2, 9])
    assert visibility.demand_savings(LENGTHS, demand, 1.5, 2, 4)[1, 2] == 8 - 6 + 2 * 2 + 4 * 3 / 4


def test_visibility_has_a_floor():
    assert np.exp(visibility.log_floored(np.array([-1.0, 0, 2]), LENGTHS)) == pytest.approx(
        [0.003, 0.003, 2]
    )


def test_ceaco_formulas():
    logs = ceaco.log_visibility(LENGTHS, ceaco.Parameters(beta=2, savings_power=3))
    assert math.exp(logs[2, 3]) == pytest.approx(6**3 / 3**2)
    assert ceaco.ranked_amounts([10, 20, 50], sigma=3, q=1000) == [300, 100, 20]


def test_eaco_formulas():
    assert eaco.elite_amounts([10, 40], e=1000) == [100, 25]
    kinds = [tabu.kind_for(percentile, True) for percentile in range(100)]
    assert [kinds.count(kind) for kind in (tabu.TWO_OPT, tabu.INSERT, tabu.SWAP)] == [30, 35, 35]
    tenure = tabu.Tenure(shortest=2, longest=10, patience=4)
    assert [tabu.tenure_after(tenure, stale) for stale in range(9)] == [2, 4, 6, 8, 10, 8, 6, 4, 2]
    assert tabu.admissible_change(True, cost=110, best_cost=100) == -10
    assert tabu.admissible_change(False, cost=110, best_cost=100) == UNLIMITED


def test_savings_ants_formulas():
    problem = Problem(coords=BOX, delivery=[0, 1, 2, 3], pickup=[0, 4, 1, 1])
    assert visibility.load_ratios(problem)[1:].tolist() == [2, 1, 1.5]
    update, amounts = savings_ants.max_min_update(100, [125, 200, 250], 30, rho=0.1, unit=10_000)
    assert update == Update(share(0.9), lowest=60, highest=30_000)
    assert amounts == [300, 160, 50, 0]


@pytest.mark.parametrize(("first_load", "share_of_3"), [(5, 0.5), (6, 0.75)])
def test_the_load_term_starts_past_half_the_capacity(first_load, share_of_3):
    loads = [0, first_load, 1, 3]
    model = Scaled(Problem(coords=BOX, delivery=loads, pickup=loads, capacity=10)).whole()
    arcs = candidate_arcs(model, None)
    rule = new_rule(model, arcs, np.zeros(9), log_boost=np.log([1, 1, 1, 3]))
    tours = np.array(CpuColony(model, rule, 1000).build(1, 30_000).everyone())
    assert (tours[tours[:, 0] == 1, 1] == 3).mean() == pytest.approx(share_of_3, abs=0.02)


def test_acs_formulas():
    assert sweep_acs.toward(5000, rho=0.1) == (Update(share(0.9), only_used=True), 500)
    assert acs_vns.best_plan_update(200, rho=0.05, unit=1e6) == (Update(share(0.95)), [250])


def test_the_sweep_cuts_by_angle_and_load():
    coords = [[0, 0], [1, 1], [-1, -1], [-1, 1], [1, -1], [2, 0]]
    problem = Problem(coords=coords, delivery=[0, 4, 6, 3, 5, 5], capacity=10)
    order = sweep.by_angle(problem)
    assert order == [2, 4, 5, 1, 3]
    assert sweep.clusters(problem, Scaled(problem).whole(), order) == [[2], [4, 5], [1, 3]]


def test_the_sweep_draws_its_own_map_from_a_matrix():
    problem = random_problem("capacity", 12)
    lengths = visibility.road_lengths(problem)
    drawn, true = (
        sweep.by_angle(Problem(distances=lengths)),
        sweep.by_angle(problem),
    )
    turns = [way[k:] + way[:k] for way in (true, true[::-1]) for k in range(12)]
    assert drawn in turns


def test_savings_merge_ends_within_capacity():
    scaled = Scaled(Problem(coords=[*BOX, [9, 9]], delivery=1, capacity=3))
    arcs = np.array([[2, 2, 4, 4], [3, 1, 2, 1]])
    assert routes_of(merged_tour(scaled, *arcs, np.array([9, 8, 7, 6]))) == [[3, 2, 1], [4]]


def two_opt_optimum(seed):
    problem = Problem(coords=np.random.RandomState(seed).uniform(size=(31, 2)), vehicles=1)
    model = Scaled(problem).whole()
    search = LocalSearch(model, gauge_of(model).prices(1), width=29)
    search.load(tour_of([list(range(1, 31))]))
    search.descend(neighbourhood(TWO_OPT), bool)
    return problem, model, search.tour


def test_lin_kernighan_gains_by_depth_where_2_opt_is_stuck():
    totals = np.zeros(3)
    for problem, model, tour in map(two_opt_optimum, range(6)):
        tours = [lin_kernighan(model, gauge_of(model).fair, tour, depth, bool) for depth in (1, 12)]
        totals += [gpuaco.check(problem, routes_of(each)).cost for each in (tour, *tours)]
    assert totals[2] < 0.99 * min(totals[:2])


@pytest.mark.parametrize("seed", range(5))
def test_3_opt_leaves_no_better_reconnection(seed):
    problem = Problem(
        coords=np.random.RandomState(seed).uniform(size=(9, 2)), delivery=1, capacity=5
    )
    model = Scaled(problem).whole()
    tour = three_opt(
        model, gauge_of(model).prices(1e4), tour_of([[1, 2, 3, 4], [5, 6, 7, 8]]), bool
    )
    cost, stops = gpuaco.check(problem, routes_of(tour)).cost, tour.tolist()
    for a, b, c in itertools.combinations(range(len(stops)), 3):
        for one, other in itertools.permutations([stops[a:b], stops[b:c]]):
            for i, j in itertools.product([1, -1], repeat=2):
                changed = np.array(stops[:a] + one[::i] + other[::j] + stops[c:])
                plan = gpuaco.check(problem, routes_of(changed))
                assert not plan.feasible or plan.cost > cost - 1e-5


@pytest.mark.parametrize("algorithm", PAPERS)
def test_every_variant_and_any_number_of_threads(algorithm):
    for variant in VARIANTS:
        problem = random_problem(variant, 20)
        if problem.has_windows and algorithm == "sweep-acs":
            with pytest.raises(gpuaco.InputError, match="sweep-acs does not support time windows"):
                solve(problem, algorithm)
            continue
        one, two = (solve(problem, algorithm, threads=threads) for threads in (1, 2))
        assert one.feasible, variant
        assert one.routes == two.routes, variant


@pytest.mark.parametrize("algorithm", PAPERS)
def test_tiny_and_degenerate_problems(algorithm):
    assert solve(Problem(coords=BOX[:2]), algorithm).cost == 6
    assert solve(Problem(coords=BOX[:3], delivery=1, capacity=1), algorithm).cost == 16
    assert solve(Problem(distances=np.zeros((5, 5))), algorithm).cost == 0


@pytest.mark.parametrize("algorithm", PAPERS)
def test_cuda_gives_the_cpus_routes(cupy, algorithm):
    problem = random_problem("simultaneous+duration", 33)
    on_device = solve(problem, algorithm, device="cuda", iterations=2)
    assert cupy.launches["construct"] > 0
    assert on_device.routes == solve(problem, algorithm, iterations=2).routes


@pytest.mark.parametrize("algorithm", PAPERS)
def test_no_paper_borrows_ruin_and_rebuild(algorithm, monkeypatch):
    monkeypatch.delattr("gpuaco.search.annealing.improve.anneal")
    assert solve(random_problem("fleet", 20), algorithm).feasible


@pytest.mark.parametrize(
    ("algorithm", "stopped_by", "iterations"),
    [("sweep-acs", "iterations", 5), ("savings-ants", "iterations", 100), ("ceaco", "stall", 21)],
)
def test_the_papers_stopping_rule_is_the_default(algorithm, stopped_by, iterations):
    result = gpuaco.solve(random_problem("capacity", 5), algorithm=algorithm)
    assert (result.stopped_by, result.iterations) == (stopped_by, iterations)


@pytest.mark.parametrize("algorithm", PAPERS)
def test_feasible_on_an_instance_of_each_set_that_the_paper_used(algorithm):
    benchmarks_folder()
    for name in PUBLISHED[algorithm]:
        case = min(load_cases([name]), key=lambda case: case.customers)
        assert case.gap(solve(case.read(), algorithm, iterations=10).routes) < 15, case.name
