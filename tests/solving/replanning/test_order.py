"""A route keeps its earlier order wherever another gains nothing."""

from dataclasses import replace

import numpy as np
import pytest

import gpuaco
from gpuaco import Problem, Vehicle
from gpuaco.model.solution import routes_by_number
from gpuaco.solving.replanning.order import in_earlier_order
from tests.fleets import solve
from tests.support import random_problem

RING = Problem(coords=[[0, 0], [4, 0], [8, 0], [8, 4], [8, 8], [0, 8]])


@pytest.mark.parametrize(
    ("earlier", "found", "kept"),
    [
        ([1, 2, 3, 4, 5], [5, 4, 3, 2, 1], [1, 2, 3, 4, 5]),
        ([1, 2, 4, 5], [5, 4, 3, 2, 1], [1, 2, 3, 4, 5]),  # round a late order
        ([1, 3, 2, 4, 5], [5, 4, 3, 2, 1], [1, 2, 3, 4, 5]),  # the detour stays mended
        ([2, 1], [1, 2], [2, 1]),
        ([5, 4, 3], [5, 4, 3, 2, 1], [5, 4, 3, 2, 1]),
    ],
)
def test_the_nearest_order_that_costs_no_more_is_taken(earlier, found, kept):
    assert in_earlier_order(RING, [[], earlier], [found]) == [kept]


def test_stops_at_one_place_stay_in_turn():
    problem = Problem(coords=[[0, 0], [5, 0], [5, 0], [5, 0], [5, 5], [0, 5]])
    assert in_earlier_order(problem, [[1, 2, 3, 4]], [[2, 1, 3, 4, 5]]) == [[1, 2, 3, 4, 5]]


@pytest.mark.parametrize(
    "rule",
    [
        {"latest": [99, 99, 99, 99, 99, 9]},
        {"distances": 1 + np.tri(6).T - 2 * np.eye(6)},
        {"shipments": [(4, 2)]},
        {"locked": ["", "", "", "", "", "served"]},
    ],
    ids=["late", "dearer", "shipment", "served"],
)
def test_a_route_is_not_turned_round_against_a_rule(rule):
    found = [[5, 4, 3, 2, 1]]
    earlier = [[5, 1, 2, 3, 4]] if "locked" in rule else [[1, 2, 3, 4, 5]]
    assert in_earlier_order(replace(RING, **rule), earlier, found) == found


def test_locked_stops_keep_their_order_among_stops_from_another_route():
    problem = Problem(coords=[[0, 0]] + [[5, 0]] * 5, locked=["", "", "", "", "yes", "yes"])
    found = [[2, 4, 1, 5, 3]]
    (route,) = in_earlier_order(problem, [[4, 5], [1, 2, 3]], found)
    assert route.index(4) < route.index(5)


def test_trips_between_reloads_stay_in_turn():
    problem = replace(RING, delivery=1, fleet=[Vehicle(capacity=3, reloads=1)])
    earlier = [[1, 2, 3, 0, 4, 5]]
    assert in_earlier_order(problem, earlier, [[5, 4, 0, 1, 2, 3]]) == earlier


def test_a_search_turns_no_route_round():
    problem, compared = random_problem("capacity", 40), 0
    first = solve(problem).routes
    for earlier in (first, [route[::-1] for route in first]):
        # One route is spoilt, so that the search has a better plan to find.
        start = [earlier[0][::2] + earlier[0][1::2], *earlier[1:]]
        result = solve(problem, initial=start, seed=2)
        assert result.cost < gpuaco.check(problem, start).cost
        for old, new in zip(start[1:], routes_by_number(result)[1:], strict=False):
            assert new != old[::-1] or len(new) < 2
            compared += new == old
    assert compared
