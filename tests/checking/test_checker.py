"""Trips and broken rules, worked by hand."""

import numpy as np
import pytest

import gpuaco
from gpuaco import Problem, check
from tests.support import BOX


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


pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")


def test_a_vehicle_leaves_late_to_wait_less():
    fields = {"coords": BOX, "earliest": [0, 5, 30, 0], "latest": [99, 20, 40, 60], "service": 1}
    plan = gpuaco.check(Problem(**fields, max_duration=22), [[1, 2, 3]])
    (trip,) = plan.trips
    assert plan.feasible
    assert (trip.departures, trip.arrivals, trip.waits) == (
        (17, 21, 31, 35),
        (20, 25, 34, 39),
        (0, 5, 0, 0),
    )
    assert "lasts 22" in gpuaco.check(Problem(**fields, max_duration=21), [[1, 2, 3]]).violations[0]
    late = gpuaco.check(Problem(**fields), [[2, 1, 3]]).violations
    assert late == ("route 1 reaches customer 1 at 35, after it closes at 20",)
