"""Lin-Kernighan and 3-opt."""

import itertools

import numpy as np
import pytest

import gpuaco
from gpuaco import Problem
from gpuaco.algorithms.papers.lin_kernighan import lin_kernighan
from gpuaco.algorithms.papers.three_opt import three_opt
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.local.moves import TWO_OPT, neighbourhood
from gpuaco.search.model import routes_of, tour_of
from gpuaco.search.scaling import Scaled


def two_opt_optimum(seed):
    problem = Problem(coords=np.random.RandomState(seed).uniform(size=(31, 2)), vehicles=1)
    model = Scaled(problem).whole()
    search = LocalSearch(model, calibrate(model).prices(1), width=29)
    search.load(tour_of([list(range(1, 31))]))
    search.descend(neighbourhood(TWO_OPT), bool)
    return problem, model, search.tour


def test_lin_kernighan_gains_by_depth_where_2_opt_is_stuck():
    totals = np.zeros(3)
    for problem, model, tour in map(two_opt_optimum, range(6)):
        tours = [
            lin_kernighan(model, calibrate(model).fair, tour, depth, bool) for depth in (1, 12)
        ]
        totals += [gpuaco.check(problem, routes_of(each)).cost for each in (tour, *tours)]
    assert totals[2] < 0.99 * min(totals[:2])


@pytest.mark.parametrize("seed", range(5))
def test_3_opt_leaves_no_better_reconnection(seed):
    problem = Problem(
        coords=np.random.RandomState(seed).uniform(size=(9, 2)), delivery=1, capacity=5
    )
    model = Scaled(problem).whole()
    tour = three_opt(
        model, calibrate(model).prices(1e4), tour_of([[1, 2, 3, 4], [5, 6, 7, 8]]), bool
    )
    cost, stops = gpuaco.check(problem, routes_of(tour)).cost, tour.tolist()
    for a, b, c in itertools.combinations(range(len(stops)), 3):
        for one, other in itertools.permutations([stops[a:b], stops[b:c]]):
            for i, j in itertools.product([1, -1], repeat=2):
                changed = np.array(stops[:a] + one[::i] + other[::j] + stops[c:])
                plan = gpuaco.check(problem, routes_of(changed))
                assert not plan.feasible or plan.cost > cost - 1e-5
