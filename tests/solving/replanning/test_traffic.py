"""An earlier plan holds under traffic, soft windows and drivers' hours."""

from dataclasses import replace

import pytest

import gpuaco
from tests.fleets import QUICK, solve
from tests.itineraries import random_itinerary_problem
from tests.solving.replanning.test_served import stored  # noqa: F401 (it is a fixture)

pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")

HEADER = "name,x,y,service,window,locked\nDepot,0,0,,08:00-18:00,\n"


def test_a_stop_that_was_served_late_keeps_its_time_and_its_price(write, stored):  # noqa: F811
    def read(rows):
        jam = write("from,to,factor\n08:00,09:00,0.5\n", "jam.csv")
        return gpuaco.read(write(HEADER + rows, "stops.csv"), speed=60, late_cost=60, traffic=jam)

    rows = "Inn,10,0,10,09:00-09:30,served\nDairy,20,0,10,08:00-09:10,served\nMill,30,0,10,,\n"
    (before,) = (morning := gpuaco.check(read(rows), [[1, 2, 3]])).trips
    assert before.late == pytest.approx((0, 10, 0))
    result = solve(read(rows + "New,25,0,10,08:00-09:00,\n"), initial=stored(morning))
    trip = next(each for each in result.trips if 1 in each.stops)
    assert result.feasible and trip.stops[:2] == (1, 2)
    assert trip.arrivals[1] == pytest.approx(before.arrivals[1], abs=0.5)
    assert trip.late[1] == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize("variant", ["traffic+windows+hourly+wheel", "soft+profiles+breaks"])
def test_a_steady_plan_of_the_same_day_changes_nothing(variant):
    problem = replace(random_itinerary_problem(variant, 25), speed=60)
    morning = solve(problem, 1, parameters={"founding": 2, "steps": 1})
    steady, free = (
        solve(problem, 2, parameters=QUICK, initial=morning, change_cost=cost) for cost in (1e4, 0)
    )
    assert steady.feasible and steady.changes == ()
    assert free.changes and free.cost < morning.cost
