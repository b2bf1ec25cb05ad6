"""Every format names a route's vehicle and the stops left out, and a plan reads back."""

import csv
import io
import json
import shutil

import pytest

import gpuaco
from gpuaco.formats.plans.reading import read_plan
from tests.support import INSTANCES, ROOT

STORED = ROOT / "tests" / "stored" / "v2"
COMPANY = INSTANCES / "company"


def served(problem, path):
    trips = gpuaco.check(problem, read_plan(path, problem).routes).trips
    return {trip.vehicle: sorted(map(problem.name_of, trip.stops)) for trip in trips}


@pytest.fixture
def problem():
    return gpuaco.read(STORED / "stops.csv", fleet=STORED / "fleet.csv", partial=True)


@pytest.mark.parametrize("suffix", ["sol", "json", "csv", "geojson", "html", "svg"])
def test_every_format_names_the_vehicle_its_depot_and_why_a_stop_is_left_out(cli, tmp_path, suffix):
    path, options = tmp_path / f"plan.{suffix}", ["--fleet", STORED / "fleet.csv", "--partial"]
    status, out, _ = cli("check", STORED / "stops.csv", STORED / "plan.sol", *options, "-o", path)
    assert status == 0
    assert all(word in out for word in ("Van 2", "North > open", "Quarry    too heavy"))
    reason = "1 unserved" if suffix == "svg" else "too heavy"
    assert all(word in path.read_text("utf-8") for word in ("Van 2", "South", "Fridge", reason))


@pytest.mark.parametrize("suffix", ["sol", "json", "csv", "xlsx"])
@pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")
def test_a_plan_finds_its_vehicles_after_both_sheets_are_sorted(tmp_path, suffix):
    for name in ("stops.csv", "fleet.csv"):
        header, *rows = (STORED / name).read_text("utf-8").splitlines()
        (tmp_path / name).write_text("\n".join([header, *rows[::-1]]), "utf-8")
    problem = gpuaco.read(tmp_path / "stops.csv", fleet=tmp_path / "fleet.csv", partial=True)
    expected = {"Van 2": ["007", "=Kiosk"], "Fridge": ["Café"]}
    assert served(problem, STORED / f"plan.{suffix}") == expected


def edited(write, name, **cells):
    rows = list(csv.DictReader((STORED / "plan.csv").read_text("utf-8-sig").splitlines()))
    writer = csv.DictWriter(text := io.StringIO(), rows[0])
    writer.writeheader()
    writer.writerows(row | cells if row["name"] == name else row for row in rows)
    return write(text.getvalue(), "plan.csv")


@pytest.mark.parametrize(
    ("name", "cells", "vehicle"),
    [
        ("007", {"route": 3}, "Fridge"),
        ("007", {"vehicle": "Fridge"}, "Fridge"),
        ("007", {"route": 3, "vehicle": "Fridge"}, "Fridge"),
        ("007", {"route": 1}, "Van 1"),
        ("007", {"vehicle": "van 1"}, "Van 1"),
        ("Quarry", {"route": 2, "order": 9}, "Van 2"),
        ("Quarry", {"vehicle": "Van 1", "order": 1}, "Van 1"),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")
def test_a_planner_moves_a_stop_by_its_route_or_its_vehicle(problem, write, name, cells, vehicle):
    plan = served(problem, edited(write, name, **cells))
    assert name in plan[vehicle]
    assert ("=Kiosk" in plan["Van 2"], "Café" in plan["Fridge"]) == (True, True)


def test_a_plan_that_names_no_known_vehicle_is_refused(problem, write):
    with pytest.raises(gpuaco.InputError, match=r"line \d: the fleet has no vehicle 'Lorry'"):
        read_plan(edited(write, "007", vehicle="Lorry"), problem)
    with pytest.raises(gpuaco.InputError, match="no vehicle called 'Lorry'"):
        read_plan(write('Route #1: 1\n# Vehicle 1: ["Lorry"]', "plan.sol"), problem)
    with pytest.raises(gpuaco.InputError, match="line 2: route 1 is also on line 1"):
        read_plan(write("Route #1: 1\nRoute #1: 3", "plan.sol"), problem)


def test_without_partial_the_exit_code_is_1_and_the_message_suggests_it(cli):
    command = ["solve", STORED / "stops.csv", "--fleet", STORED / "fleet.csv", "--iterations", 2]
    status, _, err = cli(*command)
    assert (status, "too heavy: customer 5 (Quarry)" in err, "Hint: --partial" in err) == (
        1,
        True,
        True,
    )
    status, out, _ = cli(*command, "--partial", "--json", "--initial", STORED / "plan.xlsx")
    assert (status, json.loads(out)["unserved"], json.loads(out)["reasons"]) == (
        0,
        [5],
        ["too heavy"],
    )


def test_the_fleet_is_no_problem_of_a_batch_and_is_never_overwritten(cli, tmp_path):
    folder = shutil.copytree(COMPANY, tmp_path / "company")
    options = ["--fleet", folder / "fleet.csv", "--iterations", 1]
    assert cli("batch", folder, "--out", tmp_path / "runs", *options)[0] == 0
    (sol,) = (tmp_path / "runs" / "runs").glob("*.sol")
    assert cli("check", folder / "stops.csv", sol, *options[:2])[0] == 0
    assert cli("solve", folder / "stops.csv", *options, "-o", folder / "fleet.csv")[0] == 2


@pytest.mark.parametrize(("kind", "name"), [("company", "stops"), ("company-fleet", "fleet")])
def test_the_example_company_is_what_generate_writes(cli, kind, name):
    written = cli("generate", "--kind", kind, "--customers", 60)[1]
    assert written == (COMPANY / f"{name}.csv").read_text("utf-8")
