"""The papers' local searches, against every move of their kind tried by hand."""

import itertools

import numpy as np
import pytest

from gpuaco import Problem
from gpuaco.algorithms.papers import acs_vns, ceaco, savings_ants
from gpuaco.algorithms.papers.neighbourhoods.descent import BEST_PLACE_EXCHANGE, Descent, search_of
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.local import moves
from gpuaco.search.local.descent import price_move
from gpuaco.search.model import UNLIMITED, routes_of, tour_of
from gpuaco.search.scaling import Scaled
from tests.search.support import recomputed, shuffled_search
from tests.support import VARIANTS, random_problem

CUSTOMERS = 14
IN_PLACE = {*acs_vns.SEARCHES, *ceaco.SEARCHES, *savings_ants.SEARCHES} - {BEST_PLACE_EXCHANGE}


def descended(variant, searches, seed):
    """A shuffled plan after these searches, loaded so that its moves can be priced."""
    plan, prices = shuffled_search(variant, CUSTOMERS, seed)
    found = Descent(plan.model, prices, searches).improve(plan.tour, seed, bool)
    assert found.cost == recomputed(plan.model, found.tour, *prices) <= plan.cost
    assert sorted(found.tour[found.tour > 0]) == list(range(1, CUSTOMERS + 1))
    plan.load(found.tour)
    return plan, prices


def best_change(plan, kinds):
    starts = range(CUSTOMERS + 1, CUSTOMERS + 1 + 2 * plan.model.fleet_size, 2)
    customers = range(1, CUSTOMERS + 1)
    work = plan.model, plan.routes, plan.spans, moves.neighbourhood(*kinds)
    trials = itertools.product(range(len(kinds)), customers, [*customers, *starts])
    return min(price_move(*work, *trial, UNLIMITED) for trial in trials)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_search_leaves_no_better_move_of_its_kind(variant):
    for search, seed in itertools.product(sorted(IN_PLACE), range(2)):
        plan, _ = descended(variant, (search,), seed)
        assert best_change(plan, search.kinds) >= 0, search


@pytest.mark.parametrize("searches", [acs_vns.SEARCHES, ceaco.SEARCHES, savings_ants.SEARCHES])
def test_searches_in_turn_end_where_none_improves(searches):
    for variant in VARIANTS:
        plan, _ = descended(variant, searches, 3)
        assert best_change(plan, [kind for search in searches for kind in search.kinds]) >= 0


def strings_of(route):
    for size in (1, 2, 3):
        for first in range(len(route) - size + 1):
            yield route[first : first + size], route[:first] + route[first + size :]


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_strings_could_be_traded_into_better_places(variant):
    plan, prices = descended(variant, (BEST_PLACE_EXCHANGE,), 1)

    def cheapest(rest, guest):
        trials = (rest[:place] + guest + rest[place:] for place in range(len(rest) + 1))
        return min(recomputed(plan.model, tour_of([trial]), *prices) for trial in trials)

    for one, other in itertools.combinations(routes_of(plan.tour), 2):
        now = recomputed(plan.model, tour_of([one, other]), *prices)
        for (given, kept), (taken, left) in itertools.product(strings_of(one), strings_of(other)):
            assert cheapest(kept, taken) + cheapest(left, given) >= now


def test_a_reused_work_space_remembers_nothing():
    model = Scaled(random_problem("open", 20)).whole()
    prices = calibrate(model).prices(1e4)
    fresh, used = (Descent(model, prices, acs_vns.SEARCHES) for _ in range(2))
    used.improve(tour_of([[stop] for stop in range(1, 21)]), 1, bool)
    ours, theirs = (each.improve(tour_of([[*range(1, 21)]]), 2, bool) for each in (fresh, used))
    assert ours.feasible
    assert ours.tour.tolist() == theirs.tour.tolist()


def test_a_long_descent_looks_at_the_clock_and_goes_on():
    model = Scaled(Problem(coords=np.random.RandomState(0).uniform(size=(401, 2)))).whole()
    search = Descent(model, calibrate(model).fair, (search_of(moves.TWO_OPT),))
    start, looks = tour_of([[*range(1, 401)]]), []
    whole = search.improve(start, 1, lambda: looks.append(1))
    assert looks
    assert whole.cost < search.improve(start, 1, lambda: True).cost
    assert whole.cost == search.improve(whole.tour, 1, bool).cost


def test_shakes_lead_out_of_a_local_optimum_where_no_feasible_move_exists():
    coords = np.random.RandomState(1).uniform(size=(31, 2))
    model = Scaled(Problem(coords=coords, delivery=1, capacity=6, vehicles=5)).whole()
    search = Descent(model, calibrate(model).prices(1e4), acs_vns.SEARCHES)
    start = search.improve(tour_of(np.arange(1, 31).reshape(5, 6).tolist()), 1, bool)
    shifts = acs_vns.shakes_of(4)[-1]  # each of which overloads a full vehicle
    found = [search.improve(start.tour, key, bool, shifts) for key in range(40)]
    assert all(each.feasible for each in found)
    assert any(each.cost != start.cost for each in found)
