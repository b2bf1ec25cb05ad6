"""Traffic, lateness, drivers' hours and profiles in sheets, in options and in every output."""

import csv
import datetime as dt
import json

import numpy as np
import openpyxl
import pytest

import gpuaco
from tests.formats.support import refusal

STOPS = "name,lat,lon,service,window\nDepot,50,8,,07:00-18:00\nMill,50.27,8,10,07:00-07:45\n"
JAM = "from,to,speed factor\n07:00,09:00,0.5\n16:00,18:30,0.75\n"
READ_BACK = ("json", "csv", "xlsx", "sol")
QUICK = ("--iterations", 1, "--device", "cpu", "--quiet")


@pytest.fixture
def read(write):
    def with_sheets(stops=STOPS, **options):
        for name in {"traffic", "fleet"}.intersection(options):
            options[name] = write(options[name], f"{name}.csv")
        return gpuaco.read(write(stops, "stops.csv"), **{"speed": 60} | options)

    return with_sheets


@pytest.mark.parametrize(
    "sheet",
    [
        JAM,
        "Von;Bis;Faktor\r\n7:00;9:00;0,500\r\n16:00;18:30;0,750\r\n",
        "Rush hours\n\nNote,Speed Factor,Time\nevening,75%,4 - 6:30 pm\nmorning,50 %,07:00-09:00\n",
        "period\tstart\tend\tfactor\nrush\t07:00:00\t09:00:00\t.5\nrush\t16:00:00\t18:30:00\t0.75x\n",
    ],
)
def test_a_sheet_of_traffic_is_read_however_it_is_typed(read, sheet):
    traffic = read(traffic=sheet).traffic
    assert traffic.changes == (420, 540, 960, 1110)
    assert traffic.factors.tolist() == [[1, 0.5, 1, 0.75, 1]]


def test_a_period_may_pass_midnight_and_meet_the_next(read):
    traffic = read(traffic="from,to,factor\n22:00,06:00,1.2\n06:00,08:00,0.7\n").traffic
    assert (traffic.changes, traffic.factors.tolist()) == ((360, 480, 1320), [[1.2, 0.7, 1, 1.2]])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("08:30,10:00,0.8", "line 4: this period overlaps the one on line 2"),
        ("23:00,07:30,0.8", "line 4: this period overlaps the one on line 2"),
        ("10:00,11:00,0", "line 4: the speed factor 0 is not from 0.01 to 10"),
        ("10:00,11:00,-1", "line 4: the speed factor -1"),
        ("10:00,11:00,50", "line 4: the speed factor 50"),
        ("10:00,11:00,", "line 4: the speed factor is missing"),
        ("10:00,11:00,slow", "line 4: 'slow'"),
        ("10:00,,0.5", "line 4: the time is missing"),
        ("10:00,10:00,0.5", "line 4: the period must end after it starts"),
        ("10:75,11:00,0.5", "line 4: '10:75' is not a time"),
    ],
)
def test_a_faulty_period_is_refused_with_its_row(cli, write, row, cause):
    files = write(STOPS, "stops.csv"), "--traffic", write(JAM + row, "traffic.csv")
    status, _, err = cli("solve", *files, "--speed", 60)
    assert (status, f"traffic.csv, {cause}" in err) == (2, True), err


def test_a_column_that_may_narrow_the_traffic_is_a_doubt(read):
    sheet = "from,to,factor,day\n07:00,09:00,0.5,Monday\n"
    with pytest.raises(gpuaco.InputError, match="--ignore day"):
        read(traffic=sheet)
    assert read(traffic=sheet, ignore=["day"]).has_traffic


def test_vehicles_meet_the_traffic_at_their_usual_hour_and_need_a_speed(read):
    stops = "name,lat,lon\nDepot,50,8\nMill,50.1,8\n"
    (trip,) = gpuaco.check(read(stops, traffic=JAM), [[1]]).trips
    assert (trip.departures[0], trip.duration) == pytest.approx((480, 2 * trip.distance))
    with pytest.raises(gpuaco.InputError, match="--speed"):
        read(stops, traffic=JAM, speed=None)


def test_a_stops_own_terms_come_before_the_option(read):
    rows = ["name,lat,lon,window,Late cost (EUR/min),Max. late", "Depot,50,8,07:00-18:00,,"]
    rows += [f"S{k},50.1,8,08:00-09:00,{own}" for k, own in enumerate([",", "2,0:30", ",0"])]
    hard, soft = (read("\n".join(rows), late_cost=cost) for cost in (None, 30))
    assert (hard.deadlines[1:].tolist(), hard.late_rates[1:].tolist()) == (
        [540, 570, 540],
        [0, 2, 0],
    )
    assert (soft.deadlines[1], soft.late_rates[1:].tolist()) == (np.inf, [0.5, 2, 0])


def test_a_fleet_sheet_gives_the_drivers_hours(read):
    titles = "name,max driving,break after driving,break,cost per hour,overtime after,overtime cost"
    lorry, van = read(fleet=f"{titles}\nLorry,9:00,4.5 h,,20,8 h,30\nVan,,2:00,15,,,\n").fleet
    assert (lorry.max_driving, lorry.break_after_driving, lorry.break_length) == (540, 270, 45)
    assert (lorry.overtime_after, lorry.overtime_cost, lorry.breaks) == (480, 30, ())
    assert (van.max_driving, van.break_length, van.breaks) == (None, 15, ())
    with pytest.raises(gpuaco.InputError, match="line 2: give both overtime after and overtime"):
        read(fleet="name,overtime after\nVan,8:00\n")


def test_every_output_says_who_is_late_and_reads_back(cli, write, tmp_path):
    fleet = write("name,break after driving,break\nVan,0:40,20\n", "fleet.csv")
    rules = ["--fleet", fleet, "--traffic", write(JAM, "jam.csv"), "--speed", 60, "--late-cost", 60]
    stops = write(STOPS, "stops.csv")
    paths = {each: tmp_path / f"plan.{each}" for each in (*READ_BACK, "html", "geojson", "gpx")}
    status, out, _ = cli("solve", stops, *rules, *QUICK, *(f"-o{path}" for path in paths.values()))
    # The 30.02 km take twice as many minutes, and a break comes after 40 of them.
    assert status == 0 and "1 stop late" in out and "35 min" in out and "[break 07:40-08:00]" in out
    late = pytest.approx(35.05, abs=0.01)
    assert json.loads(paths["json"].read_text())["trips"][0]["late"] == [late]
    (row,) = csv.DictReader(paths["csv"].read_text("utf-8-sig").splitlines())
    assert float(row["late"]) == late and row["break"].startswith("07:40-08:00")
    assert ("stops late", 1) in [
        r[:2] for r in openpyxl.load_workbook(paths["xlsx"])["Summary"].values
    ]
    assert json.loads(paths["geojson"].read_text())["features"][-1]["properties"]["late"] == late
    assert "35 min late" in paths["gpx"].read_text()
    assert paths["html"].read_text("utf-8").count("35 min") == 2
    for suffix in READ_BACK:
        status, checked, _ = cli("check", stops, paths[suffix], *rules)
        assert (status, checked.splitlines()[-1]) == (0, out.splitlines()[-1])


FLEET = "name,profile\nVan,car\nBike,Bike\n"
PLAIN = "name\nMill\nDepot\n"


@pytest.fixture
def matrix(write):
    return lambda name, there: write(f",Depot,Mill\nDepot,0,{there}\nMill,1,0\n", f"{name}.csv")


def test_profiles_and_times_of_day_come_from_options_settings_and_python(cli, write, matrix):
    stops, fleet = write(PLAIN, "stops.csv"), write(FLEET, "fleet.csv")
    sizes = {"km": 30, "paths": 20, "calm": 40, "rush": 90, "pedal": 70}
    km, paths, calm, rush, pedal = (matrix(*each) for each in sizes.items())
    settings = write(
        'fleet = "fleet.csv"\nmatrix = ["km.csv", "bike=paths.csv"]\n'
        '[durations]\n"10:00" = "calm.csv"\n"07:00" = "rush.csv"\nbike = "pedal.csv"\n',
        "settings.toml",
    )
    options = ["--fleet", fleet, "--matrix", km, "--matrix", f"bike={paths}"]
    options += [
        f"--durations={k}={v}" for k, v in (("7:00", rush), ("10:00", calm), ("bike", pedal))
    ]
    by_time = {dt.time(7): rush, "10:00": calm, "bike": np.array([[0, 1], [70, 0]])}
    problem = gpuaco.read(stops, fleet=fleet, matrix={"": km, "bike": paths}, durations=by_time)
    for routes, expected in (([[1]], (31, 91)), ([[], [1]], (21, 71))):
        plan = write(json.dumps({"routes": routes}), "plan.json")
        for given in (options, ["--settings", settings]):
            (trip,) = json.loads(cli("check", stops, plan, *given, "--json")[1])["trips"]
            assert (trip["distance"], trip["duration"]) == pytest.approx(expected)
        (trip,) = gpuaco.check(problem, routes).trips
        assert (trip.distance, trip.duration) == pytest.approx(expected)


def test_vehicles_never_drive_another_profiles_roads_unasked(write, matrix):
    stops, fleet, km = write(PLAIN, "stops.csv"), write(FLEET, "fleet.csv"), matrix("km", 3)
    assert "'bike' have no roads of their own" in refusal(stops, fleet=fleet, matrix=km)
    assert "'car' have no roads" in refusal(stops, fleet=fleet, matrix=f"bike={km}")
    assert "no vehicle has that profile" in refusal(stops, fleet=fleet, matrix=[f"bkie={km}"])
    assert not gpuaco.read(stops, fleet=fleet, matrix=km, ignore="profile").needs_forward_clock
    assert "from 00:00 to 23:59" in refusal(stops, matrix=km, durations=f"25:00={km}")
    assert "only --durations takes a time" in refusal(stops, matrix=f"07:00={km}")


def test_a_file_may_have_an_equals_sign_in_its_name(write, matrix, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matrix("day=monday", 3)
    assert gpuaco.read(write(PLAIN, "stops.csv"), matrix="day=monday.csv").distances[0, 1] == 3
