import math

import numpy as np
import pytest

from gpuaco import InputError, Problem, check

BOX = [[0, 0], [3, 0], [3, 4], [0, 4]]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"coords": None}, "coords or distances"),
        ({"coords": [[0, 0], [math.nan, 1]]}, r"coords\[1, 0\]"),
        ({"coords": [[0, 0], [1]]}, "array of numbers"),
        ({"delivery": [0, 1]}, "4 entries"),
        ({"delivery": [1, 1, 1, 1]}, "depot"),
        ({"pickup": [0, 1, -1, 1]}, r"pickup\[2\]"),
        ({"distances": np.ones((4, 3))}, "shape"),
        ({"distances": -np.ones((4, 4))}, "0 or more"),
        ({"capacity": math.nan}, "capacity"),
        ({"vehicles": 1.5}, "whole"),
        ({"vehicle_cost": -1}, "vehicle_cost"),
        ({"rounding": "half"}, "rounding"),
        ({"delivery": 1, "pickup": 1, "backhauls": "last"}, "both"),
    ],
)
def test_bad_fields_are_named(fields, cause):
    with pytest.raises(InputError, match=cause):
        Problem(**{"coords": BOX} | fields)


def test_a_problem_keeps_its_own_arrays():
    coords = np.array(BOX, dtype=float)
    problem = Problem(coords=coords)
    coords[1] = 99
    assert problem.distance(0, 1) == 3


def test_decimal_loads_become_whole():
    loads = Problem(coords=BOX, delivery=[0, 0.1, 0.2, 0.1 + 0.2], capacity=0.3).loads
    assert (loads.delivery.tolist(), loads.capacity, loads.scale) == ([0, 1, 2, 3], 3, 10)


def test_a_trip_worked_by_hand():
    problem = Problem(
        coords=BOX, delivery=[0, 5, 0, 1], pickup=[0, 1, 7, 0], service=2, vehicle_cost=100
    )
    plan = check(problem, [[1, 2, 3], []])
    (trip,) = plan.trips
    assert (plan.feasible, plan.cost, plan.distance) == (True, 114, 14)
    assert (trip.legs, trip.loads) == ((3, 4, 3, 4), (6, 2, 9, 8))
    assert (trip.departures, trip.arrivals) == ((0, 5, 11, 16), (3, 9, 14, 20))


def test_open_routes_pay_for_no_return():
    assert check(Problem(coords=BOX, open=True, max_duration=10), [[1, 2, 3]]).feasible


@pytest.mark.parametrize(
    ("fields", "routes", "violation"),
    [
        ({}, [[1, 2]], "no route visits customer 3"),
        ({}, [[1, 2, 3], [2]], "repeats customer 2"),
        ({}, [[1, 2, 3, 4]], "no customer 4"),
        ({}, [[1, 2, 0, 3]], "no customer 0"),
        ({"vehicles": 1}, [[1, 2], [3]], "2 routes for a fleet of 1"),
        ({"max_duration": 14, "service": 1}, [[1, 2, 3]], "lasts 17"),
        (
            {"capacity": 6, "delivery": [0, 0, 6, 0], "pickup": [0, 1, 0, 0]},
            [[1, 2, 3]],
            "carries 7 on leaving customer 1",
        ),
        ({"backhauls": "last", "pickup": [0, 0, 1, 0]}, [[1, 2, 3]], "3 after a pickup"),
        ({"backhauls": "last", "pickup": [0, 0, 1, 0]}, [[1, 3], [2]], "starts with a pickup"),
        ({"distances": np.where(np.eye(4, k=-3), np.inf, 1)}, [[1, 2, 3]], "no road"),
    ],
)
def test_each_broken_rule_is_named(fields, routes, violation):
    (found,) = check(Problem(coords=BOX, **fields), routes).violations
    assert violation in found
