"""A depot without an opening time sends vans out at 08:00, or earlier where a window needs it."""

import pytest

import gpuaco
from gpuaco import Break, Vehicle

FLEETS = [
    {},
    {"fleet": [Vehicle(count=None)]},
    {"fleet": [Vehicle(count=None, breaks=[Break(length=30, window=(690, 780))])]},
]


@pytest.fixture
def read(write):
    def read_rows(rows, depot="", **options):
        text = f"name,x,y,load,service,window\nDepot,0,0,,15,{depot}\n{rows}"
        return gpuaco.read(write(text, "a.csv"), speed=60, **{"capacity": 9} | options)

    return read_rows


def departures(problem, **limits):
    result = gpuaco.solve(problem, **limits or {"iterations": 3})
    assert gpuaco.check(problem, result.routes).trips == result.trips
    return sorted(problem.time_text(trip.departures[0]) for trip in result.trips)


@pytest.mark.parametrize("fleet", FLEETS)
def test_only_the_van_that_must_leaves_before_eight(read, fleet):
    rows = "Baker,30,0,9,5,before 06:30\nShop,-30,0,9,5,before 17:00\nInn,0,30,9,5,13:00-14:00\n"
    assert departures(read(rows, **fleet))[:2] == ["06:00", "08:00"]


@pytest.mark.parametrize("fleet", FLEETS)
def test_no_van_leaves_at_night_to_save_a_route(read, fleet):
    rows = "".join(f"S{k},{30 + k},0,1,90,before 09:00\n" for k in range(3))
    assert departures(read(rows, **fleet)) == ["08:00"] * 3


@pytest.mark.parametrize("limits", [{"iterations": 3}, {"time_limit": 0.9}])
def test_a_fleet_that_needs_an_early_start_gets_one(read, limits):
    rows = "A,30,0,1,60,before 09:00\nB,30,0,1,60,before 09:00\n"
    assert departures(read(rows, vehicles=1), **limits) == ["07:30"]


def test_stated_hours_are_kept_even_at_midnight(read):
    rows = "A,30,0,1,5,before 17:00\n"
    assert departures(read(rows, "00:00-20:00")) == ["00:15"]
    assert departures(read(rows, fleet=[Vehicle(shift=(300, 900))])) == ["05:15"]
    assert departures(read(rows, "until 20:00")) == ["08:00"]


def test_a_shipment_leaves_in_time_for_its_delivery(write):
    path = write("job,from x,from y,to x,to y,deadline\nK,60,0,0,0,08:30\n", "a.csv")
    assert departures(gpuaco.read(path, depot="0,0", speed=60)) == ["06:30"]
