"""Who stays in a full population, on six customers along a line."""

import pytest

import gpuaco
from gpuaco.search.genetic.plans import new_plans, plans_of
from gpuaco.search.genetic.survival import Selection, admit, new_members
from gpuaco.search.model import routes_of, tour_of
from gpuaco.search.penalties import Prices
from gpuaco.search.scaling import Scaled

LINE = Scaled(gpuaco.Problem(coords=[[x, 0] for x in range(7)], delivery=1, capacity=4)).whole()
UNIT = float(LINE.distance[0, 1])

BEST = [[1, 2], [3, 4, 5, 6]]  # costs 16
LIKE_BEST = [[1], [2], [3, 4, 5, 6]]  # 18
UNLIKE_BEST = [[1, 3, 5], [2, 4, 6]]  # 22
OVERLOADED = [[1, 2, 3, 4, 5, 6]]  # 12, with two loads too many


def population(plans, size=2, load_price=100, route_price=0, least_apart=0, symmetric=True):
    members, prices = new_members(LINE, size), Prices(load_price * UNIT, 0.0)
    selection = Selection(size, prices, route_price * UNIT, least_apart, symmetric)
    count = admit(members, 0, plans_of(LINE, [tour_of(plan) for plan in plans]), selection)
    return [routes_of(tour) for tour in members.plans.tours[:count]], members.apart[:count, :count]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
@pytest.mark.parametrize(
    ("least_apart", "second"), [(1, LIKE_BEST), (2, UNLIKE_BEST), (99, UNLIKE_BEST)]
)
def test_a_dearer_plan_outlives_one_that_is_too_like_the_best(order, least_apart, second):
    plans = [[BEST, LIKE_BEST, UNLIKE_BEST][k] for k in order]
    kept, apart = population(plans, least_apart=least_apart)
    assert sorted(kept) == sorted([BEST, second])
    ends = 2 if second is LIKE_BEST else 9
    assert apart.tolist() == [[0, ends], [ends, 0]]


@pytest.mark.parametrize(
    ("prices", "winner"),
    [
        ({"load_price": 1}, OVERLOADED),
        ({"load_price": 3}, BEST),
        ({"load_price": 3, "route_price": 3}, OVERLOADED),
    ],
)
def test_plans_are_ranked_at_the_prices_of_the_moment(prices, winner):
    assert population([BEST, OVERLOADED], size=1, **prices)[0] == [winner]


def test_a_plan_enters_once_and_turning_a_route_counts_only_where_direction_does():
    turned = [[6, 5, 4, 3], [1, 2]]
    assert population([BEST, BEST, turned], size=3)[0] == [BEST]
    assert population([BEST, BEST, turned], size=3, symmetric=False)[0] == [BEST, turned]


def test_empty_rows_are_passed_over():
    selection = Selection(2, Prices(0.0, 0.0), 0.0, 0, True)
    assert admit(new_members(LINE, 2), 0, new_plans(LINE, 3), selection) == 0


def test_a_plan_is_measured_without_its_penalties():
    totals = plans_of(LINE, [tour_of(OVERLOADED), tour_of(BEST)]).totals
    assert (totals["cost"] / UNIT).tolist() == [12, 16]
    assert totals[["routes", "overload", "is_feasible"]].tolist() == [(1, 2, False), (2, 0, True)]
    assert not totals["overstay"].any()
