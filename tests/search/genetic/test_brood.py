"""Breeding many children in one call."""

import numpy as np
import pytest

import gpuaco
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.cooling import FIXED_PRICES, Cooling
from gpuaco.search.annealing.route_table import new_route_table
from gpuaco.search.annealing.step_parameters import step_parameters_for
from gpuaco.search.genetic.brood import Brood, bred
from gpuaco.search.genetic.plans import plans_of
from gpuaco.search.model import UNLIMITED, tour_of
from gpuaco.search.scaling import Scaled
from tests.search.support import recomputed
from tests.support import VARIANTS, random_problem

CUSTOMERS, CHILDREN = 30, 6


def brood_of(variant, price_factor=3, children_each=1, steps=400, best_cost=UNLIMITED, halt=False):
    model, random = Scaled(random_problem(variant, CUSTOMERS)).whole(), np.random.RandomState(0)
    orders = (random.permutation(CUSTOMERS) + 1 for _ in range(2 * CHILDREN))
    tours = [tour_of(order.reshape(6, -1).tolist()) for order in orders]
    calibration = calibrate(model)
    cooling = Cooling(calibration, steps, 0.2, 0.05, pricing=FIXED_PRICES, quench_at=0.7)
    brood = Brood(
        key=1,
        parents=plans_of(model, tours[:CHILDREN]),
        donors=plans_of(model, tours[CHILDREN:]).tours,
        children_each=children_each,
        size=8,
        stages=np.concatenate(list(cooling.batches(count=4))),
        step=step_parameters_for(model),
        prices=calibration.prices(price_factor),
        highest=calibration.highest,
        best_cost=best_cost,
    )
    return model, brood, *bred(model, brood, new_route_table(model, 0), np.array([halt]))


@pytest.mark.parametrize("variant", VARIANTS)
def test_children_serve_everyone_and_carry_their_true_totals(variant):
    model, _, (tours, totals), best = brood_of(variant)
    assert totals["routes"][:CHILDREN].all()
    for tour, own in zip(tours[totals["routes"] > 0], totals[totals["routes"] > 0], strict=True):
        assert sorted(tour[tour > 0]) == list(range(1, CUSTOMERS + 1))
        assert own["cost"] == recomputed(model, tour, 0, 0)
        assert own["overload"] == recomputed(model, tour, 1, 0) - own["cost"]
        assert own["overstay"] == recomputed(model, tour, 0, 1) - own["cost"]
        if own["is_feasible"]:
            assert recomputed(model, best, 1e9, 1e9) <= own["cost"]


def test_the_most_promising_child_is_repaired_unless_it_could_not_be_the_best():
    totals = brood_of("capacity", price_factor=0.1)[2].totals
    assert totals["is_feasible"].tolist() == [False] * CHILDREN + [True]
    *_, children, best = brood_of("capacity", price_factor=0.1, best_cost=1)
    assert (children.totals["routes"][-1], best) == (0, None)


def test_a_better_child_becomes_the_next_parent():
    """Each child mends a small part of a shuffled plan, so a line of them mends more of it."""
    model, brood, *_ = brood_of("capacity", 1e3, steps=4)
    brood = brood._replace(parents=plans_of(model, [brood.parents.tours[0]] * CHILDREN))

    def mean_cost(children_each):
        broods = (brood._replace(key=key, children_each=children_each) for key in range(20))
        found = (bred(model, each, new_route_table(model, 0), np.zeros(1, bool)) for each in broods)
        return np.mean([children.totals["cost"][:CHILDREN] for children, _ in found])

    assert mean_cost(CHILDREN) < 0.95 * mean_cost(1)


def test_a_broken_route_that_both_plans_share_is_mended():
    """They differ only in the west, and the route that is too full lies far to the east."""
    west, east = ([[x + k % 8, k // 8] for k in range(n)] for x, n in ((-500, 100), (500, 11)))
    problem = gpuaco.Problem(coords=[[0, 0], *west, *east], delivery=[0] + [1] * 111, capacity=10)
    model, stops, too_full = Scaled(problem).whole(), np.arange(1, 101), list(range(101, 112))
    parent, donor = (
        plans_of(model, [tour_of([*order.reshape(10, 10).tolist(), too_full])] * 24)
        for order in (stops, np.roll(stops, 1))
    )
    brood = brood_of("capacity")[1]._replace(
        parents=parent,
        donors=donor.tours,
        step=step_parameters_for(model),
        prices=calibrate(model).prices(1000),
    )
    children, _ = bred(model, brood, new_route_table(model, 0), np.array([False]))
    assert 0 < children.totals["is_feasible"][:-1].sum() < 24


def test_a_raised_flag_ends_the_brood_after_one_child():
    assert np.count_nonzero(brood_of("capacity", halt=True)[2].totals["routes"]) == 1
