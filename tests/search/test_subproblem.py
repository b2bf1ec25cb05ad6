"""Regions of a plan, as models of their own."""

import numpy as np
import pytest

import gpuaco
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.model import tour_of
from gpuaco.search.nearby import Nearby
from gpuaco.search.scaling import Scaled
from gpuaco.search.subproblem import Subproblem, broken_routes, regions_of
from tests.support import VARIANTS, random_problem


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
