"""Shipments, reloads and release times in benchmark files."""

import pytest

import gpuaco
from tests.formats.samples import LI_LIM, RELOADS
from tests.formats.support import refusal
from tests.support import vrplib_text

LKH = """TYPE : PDPTW
DIMENSION : 3
VEHICLES : 2
CAPACITY : 10
EDGE_WEIGHT_TYPE : EXACT_2D
NODE_COORD_SECTION
1 0 0
2 3 0
3 3 4
PICKUP_AND_DELIVERY_SECTION
1 0 0 100 0 0 0
2 -4 0 90 2 3 0
3 4 5 50 1 0 2
DEPOT_SECTION
1
-1
EOF
"""


@pytest.mark.parametrize("text", [LI_LIM, LKH], ids=["Li and Lim", "LKH-3"])
def test_paired_columns(write, text):
    problem = gpuaco.read(write(text, "paired.txt"))
    assert (problem.shipments, problem.vehicles, problem.capacity) == (((2, 1),), 2, 10)
    assert (problem.pickup.tolist(), problem.delivery.tolist()) == ([0, 0, 4], [0, 4, 0])
    assert (problem.service.tolist(), problem.latest.tolist()) == ([0, 2, 1], [100, 90, 50])
    assert [gpuaco.check(problem, [order]).feasible for order in ([2, 1], [1, 2])] == [True, False]


def test_a_paired_tour_has_one_vehicle_and_needs_no_loads(write):
    text = LKH.replace("PDPTW", "PDTSP").replace("VEHICLES : 2\nCAPACITY : 10\n", "")
    problem = gpuaco.read(write(text.replace(" -4 0", " 0 0").replace("\n3 4 5", "\n3 0 5")))
    assert (problem.shipments, problem.vehicles) == (((2, 1),), 1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("90 2 2 0", "90 2 0 0", "line 3: node 1 has a load, but names no pickup or delivery"),
        ("90 2 2 0", "90 2 2 2", "line 3: node 1 names both"),
        ("90 2 2 0", "90 2 7 0", "line 3: .*7"),
        ("1 0 1", "1 0 2", "line 3: node 1 names node 2, which does not name it"),
        ("-4", "-5", "line 4: node 2 picks up 4, so node 1 must have -4"),
        ("2 10 1", "2 10 3", "line 1: a speed of 3 is not supported"),
    ],
)
def test_broken_pairs_are_refused(write, old, new, cause):
    with pytest.raises(gpuaco.InputError, match=cause):
        gpuaco.read(write(LI_LIM.replace(old, new), "paired.txt"))


@pytest.mark.parametrize(("head", "most"), [("", None), ("\nVEHICLES_MAX_RELOADS : 3", 3)])
def test_reloads_and_release_times(write, head, most):
    problem = gpuaco.read(write(vrplib_text("VEHICLES : 2" + head, RELOADS)))
    assert [(each.reloads, each.reload_depots) for each in problem.fleet] == [(most, (0,)), (0, ())]
    assert problem.release.tolist() == [0, 0, 7, 0]


def test_a_reload_needs_a_depot(write):
    text = vrplib_text("VEHICLES : 2", RELOADS.replace("\n1 1", "\n1 3"))
    assert "node 3 is not in DEPOT_SECTION" in refusal(write(text))
    text = vrplib_text("VEHICLES_MAX_RELOADS : 3")
    assert "needs VEHICLES_RELOAD_DEPOT_SECTION" in refusal(write(text))
