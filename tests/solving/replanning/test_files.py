"""--initial after the sheets were edited."""

import json

import pytest

import gpuaco
from gpuaco.algorithms import ALGORITHMS
from gpuaco.formats.plans.reading import read_plan
from gpuaco.model.solution import routes_by_number
from tests.support import INSTANCES

QUICK = ("--iterations", 2, "--set", "founding=60", "--set", "steps=20", "--device", "cpu")
SUFFIXES = ["sol", "json", "csv", "xlsx"]
HEADER = "name,x,y,delivery\nDepot,0,0,0\n"
EAST, NORTH, WEST = "E1,10,0,5\nE2,11,0,5\n", "N1,0,10,5\nN2,0,11,4\n", "W1,-10,0,5\nW2,-11,0,4\n"
VANS = "name,capacity\nRed,10\nBlue,10\nGreen,10\nSpare,10\n"


@pytest.fixture
def replan(cli, write, tmp_path):
    """Make a plan for one sheet, and give the JSON for another sheet that starts from it."""

    def run(before, after, suffix, *flags, fleets=None):
        plan = tmp_path / f"plan.{suffix}"
        rules = [["--fleet", write(each, f"{k}.csv")] for k, each in enumerate(fleets or ())]
        first, second = rules or [["--capacity", 10]] * 2
        old = cli("solve", write(before, "a.csv"), *first, "-o", plan, "--json", *QUICK)[1]
        command = "solve", write(after, "b.csv"), *second, "--initial", plan, *flags, "--json"
        status, out, err = cli(*command, *QUICK)
        assert status == 0, err
        return route_of(json.loads(old)), route_of(new := json.loads(out)), new["changes"], err

    return run


def route_of(record):
    """By name: the route's number, or its vehicle."""
    driven = zip(record["trips"], filter(None, record["routes"]), strict=True)
    return {
        record["names"][stop]: trip.get("vehicle") or trip["route"]
        for trip, route in driven
        for stop in route
    }


def brief(changes):
    return [(each["kind"], each["name"]) for each in changes]


@pytest.mark.parametrize(
    "fleets", [None, (VANS, "name,capacity\nSpare,10\nGreen,10\nRed,10\nBlue,10\n")]
)
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_routes_keep_their_numbers_after_stops_were_added_cancelled_edited_and_sorted(
    replan, suffix, fleets
):
    after = HEADER + "Late,0,12,1\n" + WEST.replace("-11", "-12") + NORTH + "E2,11,0,5\n"
    old, new, changes, _ = replan(HEADER + EAST + NORTH + WEST, after, suffix, fleets=fleets)
    assert new == {name: route for name, route in old.items() if name != "E1"} | {"Late": old["N1"]}
    assert brief(changes) == [("added", "Late"), ("cancelled", "E1")]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_route_that_goes_leaves_a_gap_that_every_format_keeps(write, tmp_path, suffix):
    morning = gpuaco.read(write(HEADER + EAST + NORTH + WEST, "a.csv"), capacity=10)
    noon = gpuaco.read(write(HEADER + WEST + EAST, "b.csv"), capacity=10)
    result = gpuaco.solve(
        noon, initial=gpuaco.check(morning, [[1, 2], [3, 4], [5, 6]]), iterations=1
    )
    assert [trip.route for trip in result.trips] == [1, 3]
    assert list(map(sorted, result.routes)) == [[3, 4], [1, 2]]
    result.save(path := tmp_path / f"plan.{suffix}")
    assert list(map(sorted, read_plan(path, noon).routes)) == [[3, 4], [], [1, 2]]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", ["Shop", ""])
def test_a_cancelled_namesake_is_told_from_the_others(replan, suffix, name):
    rows = [f"{name},{x},{y},9\n" for x, y in ((10, 0), (0, 10), (-10, 0))]
    old, new, changes, err = replan(HEADER + "".join(rows), HEADER + rows[2] + rows[1], suffix)
    first, second, third = (old[key] for key in sorted(old))
    assert [new[key] for key in sorted(new)] == [third, second]
    assert [(each["kind"], each["before"]) for each in changes] == [("cancelled", first)]
    assert "cannot be told" not in err


@pytest.mark.parametrize("flags", [(), ("--change-cost", 5)])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_stops_of_a_vehicle_that_broke_down_find_another(replan, suffix, flags):
    stops, fleets = HEADER + EAST + NORTH + WEST, (VANS[:-9], VANS.replace("Blue,10\n", ""))
    old, new, changes, err = replan(stops, stops, suffix, *flags, fleets=fleets)
    assert new == {name: van.replace("Blue", "Spare") for name, van in old.items()}
    assert [(each["kind"], each["before"], each["after"]) for each in changes] == [
        ("moved", None, 3)
    ] * 2
    assert "the fleet no longer has the vehicle of customers" in err


@pytest.mark.parametrize(
    ("cell", "moves"), [("", 1), ("no", 1), ("x", 0), ("Loaded", 0), ("erledigt", 0)]
)
def test_a_locked_cell_holds_a_stop_that_would_move(replan, cell, moves):
    before = HEADER + "E1,10,0,5\nE2,11,0,1\nW1,-10,0,8\n"
    after = "name,x,y,delivery,locked\nDepot,0,0,0,\nE1,10,0,5,yes\nW1,-10,0,8,loaded\n"
    _, _, changes, _ = replan(before, after + f"E2,-11,0,1,{cell}\n", "csv", "--change-cost", 0)
    assert brief(changes) == [("moved", "E2")] * moves


def test_the_summary_lists_what_moved(cli, write):
    plan = write("route,name\n4,E1\n4,W2\n7,W1\n7,Gone\n", "plan.csv")
    stops = write(HEADER + EAST + WEST, "stops.csv")
    out = cli("solve", stops, "--capacity", 10, "--initial", plan, *QUICK)[1]
    lines = [" ".join(line.split()) for line in out.split("Changes: ")[1].splitlines()]
    assert lines[0] == "1 added, 1 cancelled, 1 moved"
    assert lines[2:5] == ["added E2 - 4", "cancelled Gone 7 -", "moved W2 4 7"]


def test_a_plan_of_other_stops_or_of_bare_numbers_is_not_taken_on_trust(cli, write):
    command = (
        "solve",
        write(HEADER + EAST + WEST, "stops.csv"),
        "--capacity",
        10,
        *QUICK,
        "--initial",
    )
    status, _, err = cli(*command, write("route,name\n1,A\n1,B\n", "plan.csv"))
    assert (status, "no stop called 'A', nor any other" in err) == (2, True)
    status, _, err = cli(*command, write("route,name\n1,E1\n2,E1\n", "plan.csv"))
    assert (status, "the plan repeats customer 1" in err) == (2, True)
    status, _, err = cli(*command, write("Route #1: 1 2\n", "plan.sol"))
    assert (status, "it names no stops" in err) == (0, True)


def test_a_vroom_solution_outlives_a_job_and_a_vehicle(cli, write, tmp_path):
    request, answer = json.loads((INSTANCES / "vroom.json").read_text()), tmp_path / "old.json"
    cli("solve", INSTANCES / "vroom.json", "-o", answer, *QUICK)
    job = request["jobs"].pop(0)
    request["vehicles"][0]["id"] += 1000
    out = cli(
        "solve", write(json.dumps(request), "new.json"), "--initial", answer, "--json", *QUICK
    )[1]
    assert ("cancelled", f"job {job['id']}") in brief(json.loads(out)["changes"])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_takes_a_plan_that_lacks_stops(algorithm):
    problem = gpuaco.Problem(
        coords=[[0, 0], [9, 0], [-9, 0], [9, 1], [-9, 1]], delivery=1, capacity=2, vehicles=2
    )
    result = gpuaco.solve(problem, algorithm=algorithm, initial=[[], [2], [1]], iterations=3)
    assert list(map(sorted, routes_by_number(result))) == [[], [2, 4], [1, 3]]


def test_a_batch_runs_again_when_a_lock_or_the_cost_of_change_differs(cli, write, tmp_path):
    plan, out = write("route,name\n1,E1\n2,E2\n", "plan.csv"), tmp_path / "runs"
    for runs, (lock, cost) in enumerate([("", 0), ("", 99), ("x", 0)], 1):
        stops = write(f"name,x,y,locked\nDepot,0,0,\nE1,10,0,{lock}\nE2,11,0,{lock}\n", "stops.csv")
        assert (
            cli("batch", stops, "--out", out, "--initial", plan, "--change-cost", cost, *QUICK)[0]
            == 0
        )
        assert len(list(out.rglob("*.sol"))) == runs
    assert sorted(path.read_text().count("Route") for path in out.rglob("*.sol")) == [1, 2, 2]
