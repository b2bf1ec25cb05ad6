"""The population's prices, the trails that it lays, and the broods that are bred from it."""

from contextlib import closing

import numpy as np
import pytest

import gpuaco
from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.founders import Founders
from gpuaco.algorithms.colony.offspring import Breeder
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.pheromone import Pheromone
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.price_control import adapted_prices, least_prices
from gpuaco.algorithms.colony.task import Offspring
from gpuaco.jit.clock import clock
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.calibration import Calibration, calibrate
from gpuaco.search.genetic.plans import TOTALS, Plans
from gpuaco.search.model import UNLIMITED, tour_of
from gpuaco.search.penalties import Prices
from tests.support import random_problem

CALIBRATION = Calibration(1.0, Prices(1.0, 1.0), Prices(100.0, 100.0))


def moved(prices, overloaded, late, progress, least=(0, 0)):
    children = np.zeros(20, TOTALS)
    children["routes"], children["overloaded"], children["late"] = 20, overloaded, late
    return adapted_prices(CALIBRATION, Prices(*prices), Prices(*least), children, progress, 40)


def test_each_price_follows_its_own_rule_and_allows_less_as_the_run_goes_on():
    early, late = moved((5.0, 5.0), 2, 9, progress=0), moved((5.0, 5.0), 2, 0, progress=1)
    assert early.load < 5 < early.time
    assert late.time < 5 < late.load


def test_prices_stay_within_their_bounds():
    assert moved((99.0, 0.31), 20, 0, progress=0.5) == (100, 0.3)


def test_a_price_under_its_least_rises_though_few_routes_break_its_rule():
    prices = moved((5.0, 5.0), 1, 1, progress=0, least=(8, 0))
    assert prices.time < 5 < prices.load


def totals_of(cost, overload=0, overstay=0):
    totals = np.zeros(1, TOTALS)
    totals["cost"], totals["overload"], totals["overstay"] = cost, overload, overstay
    totals["routes"] = 9
    return totals


@pytest.mark.parametrize(
    ("totals", "best_cost", "least"),
    [
        (totals_of(900, overload=15), 1000, (6, 0)),
        (totals_of(900, overload=9, overstay=4), 1000, (6, 9)),
        (totals_of(995, overload=15), 1000, (0, 0)),
        (totals_of(900), 1000, (0, 0)),
        (totals_of(900, overload=15), UNLIMITED, (0, 0)),
    ],
)
def test_the_least_prices_bring_a_plan_within_a_share_of_the_best(totals, best_cost, least):
    assert least_prices(totals[0], Prices(2.0, 3.0), best_cost, 0.01) == pytest.approx(least)


@pytest.mark.parametrize(("cost", "highest"), [(900, 4), (835, 6), (500, 8)])
def test_founders_grow_stricter_once_one_is_far_cheaper_than_any_feasible_plan(cost, highest):
    problem, limits = random_problem("capacity", 70), Limits(iterations=99)
    with closing(Run(problem, limits, seed=1, threads=1, started=clock())) as run:
        context = ColonyContext(run, run.scaled.whole(), CALIBRATION, Parameters(), run.offer)
        founders, plans = Founders(context, None), Plans(None, totals_of(cost, overload=25))
        founders.learn_from(Offspring(plans, None, None, Prices(4.0, 6.0), 1, 1.0), 1000)
        strict, lenient = (founders.next_task().cooling.pricing for _ in range(2))
    assert strict.highest_load_price == np.inf
    assert (lenient.highest_load_price, lenient.highest_time_price) == pytest.approx((highest, 6))


def model_after_deposit(plans, windows=False, **parameters):
    """Seven customers along a line, each twice as far out as the last."""
    coords = [[0, 0], *([2**k, 0] for k in range(7))]
    problem = gpuaco.Problem(coords=coords, **({"latest": [900] + [500] * 7} if windows else {}))
    with closing(Run(problem, Limits(iterations=9), seed=1, threads=1, started=clock())) as run:
        model = run.scaled.whole()
        context = ColonyContext(run, model, calibrate(model), Parameters(**parameters), run.offer)
        pheromone = Pheromone(context)
        pheromone.update(Population(context, [tour_of(plan) for plan in plans]))
        return pheromone.model


PLANS = [[[1, 7, 2], [3, 4, 5, 6]], [[5, 1, 7], [2, 3, 4, 6]]]


@pytest.mark.parametrize(
    ("is_on", "listed"), [(True, [7, 5, 2, 3, 4, 6]), (False, [2, 3, 4, 5, 6, 7])]
)
def test_neighbours_are_listed_by_trail_and_then_by_distance(is_on, listed):
    assert model_after_deposit(PLANS, pheromone=is_on).neighbours[1].tolist() == listed


def test_with_windows_a_trail_counts_in_its_own_direction():
    model = model_after_deposit(PLANS, windows=True)
    assert model.successors[1].tolist() == [7, 2, 3, 4, 5, 6]
    assert model.predecessors[1].tolist() == [5, 2, 3, 4, 6, 7]


def test_very_long_tasks_lengthen_the_children_and_not_the_brood():
    problem, limits = random_problem("capacity", 70), Limits(iterations=9)
    with closing(Run(problem, limits, seed=1, threads=1, started=clock())) as run:
        model, parameters = run.scaled.whole(), Parameters(steps=10**6, elite=2)
        context = ColonyContext(run, model, calibrate(model), parameters, run.offer)
        singles = [[stop] for stop in range(3, 71)]
        plans = [tour_of([[1], [2], *singles]), tour_of([[1, 2], *singles])]
        brood = Breeder(context, Population(context, plans), key=1).next_task()
    assert len(brood.donors) == 100
    assert brood.stages["steps"].sum() == pytest.approx(700_000, rel=0.01)
