"""A vehicle that is on the road keeps the times at which it served its stops."""

import itertools
from dataclasses import replace

import pytest

import gpuaco
from gpuaco import Problem
from tests.fleets import solve
from tests.itineraries import ITINERARY_VARIANTS, random_itinerary_problem

pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")

# A kilometre takes a minute. To reach Mill as it opens, the van leaves at 10:10.
HEADER = "name,x,y,service,window,locked\nDepot,0,0,,08:00-18:00,\n"
SERVED = "Inn,10,0,10,,served\nDairy,20,0,10,,served\n"
MILL, LATE = "Mill,30,0,10,11:00-12:00,\n", "Late,25,0,10,08:00-10:00,\n"


@pytest.fixture
def read(write):
    return lambda rows: gpuaco.read(write(HEADER + rows, "stops.csv"), speed=60)


@pytest.fixture(params=["result", "json", "csv", "xlsx"])
def stored(request, tmp_path):
    numbers = itertools.count()

    def store(plan):
        if request.param == "result":
            return plan
        plan.save(path := tmp_path / f"plan{next(numbers)}.{request.param}")
        return path

    return store


def first_times(result):
    trip = result.trips[0]
    return pytest.approx([trip.departures[0], *trip.arrivals[:2]], abs=0.5)  # a sheet has minutes


def test_a_van_cannot_have_left_earlier_for_a_late_order(read, stored):
    morning = gpuaco.check(read(SERVED + MILL), [[1, 2, 3]])
    assert first_times(morning) == [610, 620, 640]
    result = solve(read(SERVED + MILL + LATE), initial=stored(morning), change_cost=0)
    assert result.routes == [[1, 2], [4, 3]]
    assert first_times(result) == [610, 620, 640]


def test_the_times_outlast_the_stop_that_set_them_and_further_plans(read, stored):
    plan = gpuaco.check(read(SERVED + MILL), [[1, 2, 3]])
    for rows in (SERVED, SERVED + MILL.replace("11:00-12:00", "15:00-16:00"), SERVED):
        plan = solve(read(rows), initial=stored(plan))
        assert first_times(plan) == [610, 620, 640]


@pytest.mark.parametrize(
    ("reloads", "routes"), [(0, [[1, 2, 3], [4]]), (1, [[1, 2, 3, 0, 4]])], ids=["other", "reload"]
)
def test_an_order_released_now_waits_for_a_vehicle_at_the_depot(read, reloads, routes):
    fleet = [gpuaco.Vehicle(count=2, fixed_cost=5, reloads=reloads)]
    morning = gpuaco.check(replace(read(SERVED + MILL), fleet=fleet), [[1, 2, 3]])
    noon = read(SERVED + MILL.replace(",\n", ",loaded\n") + "Late,25,0,10,,\n")
    result = solve(replace(noon, fleet=fleet, release=[0, 0, 0, 0, 645]), initial=morning)
    assert result.routes == routes
    assert result.trips[-1].departures[routes[-1].index(4)] >= 645


def test_a_check_judges_a_plan_at_the_times_of_its_served_stops(cli, read, stored, tmp_path):
    noon = solve(read(SERVED + LATE), initial=gpuaco.check(read(SERVED + MILL), [[1, 2, 3]]))
    assert first_times(gpuaco.check(read(SERVED + LATE), stored(noon))) == [610, 620, 640]
    edited = noon.to_frame().assign(route=1, order=[1, 2, 3], arrival=["10:20", "10:40", "10:55"])
    edited.to_csv(plan := tmp_path / "edited.csv")
    status, out, _ = cli("check", tmp_path / "stops.csv", plan, "--speed", 60)
    assert (status, "at 10:55, after it closes at 10:00" in out) == (1, True)


def test_a_time_that_a_sheet_rounded_up_makes_no_stop_late(read, write):
    rows = "Inn,10,0,10,,served\nMill,20.4,0,10,08:00-10:40,\n"
    plan = write("route,name,arrival\n1,Inn,10:20\n1,Mill,10:40\n", "plan.csv")
    checked = gpuaco.check(read(rows), plan)
    assert checked.feasible and round(checked.trips[0].arrivals[0]) == 620


def test_a_plan_without_times_has_them_worked_out(read):
    result = solve(read(SERVED + MILL + LATE), initial=[[1, 2, 3]])
    assert (result.routes, first_times(result)) == ([[1, 2, 3], [4]], [610, 620, 640])


@pytest.mark.parametrize(
    "times",
    [("10:20", "15:00", "11:00"), (0.43, 0.44, 0.46), ("10:61", "", "soon")],
    ids=["moved by hand", "fractions of a day", "no times"],
)
def test_doubtful_times_are_worked_out_again(read, write, times):
    plan = write("route,name,arrival\n1,Inn,{}\n1,Dairy,{}\n1,Mill,{}\n".format(*times), "plan.csv")
    result = solve(read(SERVED + MILL), initial=plan)
    assert (result.routes, first_times(result)) == ([[1, 2, 3]], [610, 620, 640])


@pytest.mark.parametrize(
    ("window", "routes"), [("11:50-11:50", [[1, 2], [3]]), ("10:25-10:25", [[1, 2, 3]])]
)
def test_a_served_stops_window_gives_its_real_time(read, stored, window, routes):
    morning = gpuaco.check(read(SERVED + MILL), [[1, 2, 3]])
    noon = read(SERVED.replace("20,0,10,", f"20,0,10,{window}") + MILL)
    result = solve(noon, initial=stored(morning))
    assert result.routes == routes
    assert result.trips[0].departures[2] == noon.earliest[2] + 10


def test_the_last_served_stop_keeps_its_time_when_the_first_cannot(read, stored):
    morning = gpuaco.check(read(SERVED + MILL), [[1, 2, 3]])
    result = solve(read(SERVED.replace("Inn,10,0,10", "Inn,10,0,30")), initial=stored(morning))
    assert first_times(result) == [590, 600, 640]


@pytest.mark.parametrize("variant", ITINERARY_VARIANTS)
def test_a_day_that_is_wholly_served_stays_feasible(variant):
    problem = random_itinerary_problem(variant, 12)
    day = solve(problem, 1)
    served = {stop for trip in day.trips for stop in trip.customers}
    locks = ["served" * (row in served) for row in range(problem.nodes)]
    result = solve(replace(problem, locked=locks), 1, initial=day)
    assert result.feasible and gpuaco.check(problem, result.routes).feasible
    assert [
        trip.stops[: len(old.stops)] for old, trip in zip(day.trips, result.trips, strict=False)
    ] == [trip.stops for trip in day.trips]


def test_times_that_are_plain_numbers_are_kept_too(stored):
    problem = Problem(coords=[[0, 0], [1, 1], [2, 0]], earliest=[0, 0, 50], names=["a", "b", "c"])
    morning = gpuaco.check(problem, [[1, 2]])
    noon = replace(problem, earliest=[0, 0, 1], locked=["", "served", ""])
    result = solve(noon, initial=stored(morning))
    assert result.trips[0].arrivals[0] == pytest.approx(50 - 2**0.5, abs=0.02)
