"""VRPLIB's sections for vehicles and prizes, and Cordeau's files."""

import math

import pytest

import gpuaco
from gpuaco import Vehicle
from tests.formats.support import read_noting, refusal
from tests.support import vrplib_text

CORDEAU = (
    "2 2 2 2\n0 10\n90 12\n1 3 0 1 4 1 2 1 2\n2 3 4 2 5 1 2 1 2\n3 0 0 0 0 0 0\n4 9 9 0 0 0 0\n"
)


def with_vehicles(sections, count=3):
    return vrplib_text(f"VEHICLES : {count}", sections, kind="HFVRP").replace("CAPACITY : 10\n", "")


def test_neighbouring_vehicles_that_are_alike_become_a_kind(write):
    text = with_vehicles(
        "CAPACITY_SECTION\n1 5\n2 5\n3 9\nVEHICLES_FIXED_COST_SECTION\n1 0\n2 0\n3 7\n"
        "VEHICLES_UNIT_DISTANCE_COST_SECTION\n3 2\n1 1\n2 1\nVEHICLES_MAX_DISTANCE : 50\n"
        "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 3\n2 3 2\n3 4\nPRIZE_SECTION\n1 0\n2 0\n3 8\n4 0"
    )
    problem = gpuaco.read(write(text))
    assert problem.fleet == (
        Vehicle(count=2, capacity=5, fixed_cost=0, max_distance=50, customers=[1, 2]),
        Vehicle(capacity=9, fixed_cost=7, distance_cost=2, max_distance=50, customers=[3]),
    )
    assert (problem.prize.tolist(), problem.vehicles) == ([0, 0, 8, 0], None)


def test_stops_keep_their_numbers_among_several_depots(write):
    text = vrplib_text("VEHICLES : 2", "VEHICLES_DEPOT_SECTION\n1 3\n2 1")
    problem, _ = read_noting(write(text.replace("SECTION\n1\n-1", "SECTION\n3\n1")))
    assert (problem.depots, [each.start for each in problem.fleet]) == ((0, 2), [2, 0])
    assert gpuaco.check(problem, [[3], [1]]).cost == 12


def test_cordeaus_customers_keep_their_numbers_and_vehicles_go_depot_by_depot(write):
    problem = gpuaco.read(write(CORDEAU, "p01"))
    assert (problem.depots, problem.service.tolist()) == ((0, 3), [0, 1, 2, 0])
    assert problem.fleet == (
        Vehicle(count=2, capacity=10),
        Vehicle(count=2, capacity=12, start=3, max_duration=90),
    )
    assert gpuaco.check(problem, [[1], [], [2]]).cost == pytest.approx(6 + 2 * math.hypot(6, 5))


def test_cordeaus_windows(write):
    text = "6 1 1 1\n0 10\n1 3 0 1 4 1 2 1 2 30 40\n2 0 0 0 0 0 0 5 99\n"
    problem = gpuaco.read(write(text, "pr01.txt"))
    assert (problem.earliest.tolist(), problem.latest.tolist()) == ([5, 30], [99, 40])


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (with_vehicles("CAPACITY_SECTION\n1 5\n2 5"), 18, "ends after 2 rows, but VEHICLES is 3"),
        (with_vehicles("CAPACITY_SECTION\n1 5\n1 5", 2), 18, "vehicle 1 is repeated"),
        (with_vehicles("CAPACITY_SECTION\n2 5", 1), 17, "vehicle 2 is not from 1 to 1"),
        (with_vehicles("CAPACITY_SECTION\n1 5 6", 1), 17, "has 2 numbers, not 3"),
        (with_vehicles("VEHICLES_DEPOT_SECTION\n1 2", 1), 17, "node 2 is not in DEPOT_SECTION"),
        (
            with_vehicles("VEHICLES_ALLOWED_CLIENTS_SECTION\n1 9", 1),
            17,
            "node 9 is not from 1 to 4",
        ),
        (with_vehicles("MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 1", 1), 16, "is not supported"),
        (CORDEAU.replace("2 2 2 2", "1 2 2 2"), 1, "type 1 (PVRP) is not supported"),
        (CORDEAU.replace("4 9 9 0 0 0 0\n", ""), 6, "take 6 rows, not 5"),
        (CORDEAU.replace("2 3 4 2 5", "7 3 4 2 5"), 5, "expected node 2, not 7"),
    ],
)
def test_bad_files_name_the_line_and_the_cause(write, text, line, cause):
    message = refusal(write(text))
    assert f"line {line}: " in message
    assert cause in message


def test_a_fleet_sheet_may_go_with_a_vrplib_file(write):
    fleet = write("name,capacity,start\nvan,8,1\nbike,4,", "fleet.csv")
    problem = gpuaco.read(write(vrplib_text()), fleet=fleet)
    assert [kind.capacities for kind in problem.resolved_fleet.kinds] == [(8,), (4,)]
    assert "this problem has one load" in refusal(
        write(vrplib_text()), fleet=write("max volume\n3", "f.csv")
    )
