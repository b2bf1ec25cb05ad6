"""A stored plan finds its stops again after their sheet has changed."""

import json
import warnings

import pytest

import gpuaco
from gpuaco.formats.plans.reading import read_plan
from tests.formats.support import read_noting

QUICK = ["--capacity", 12, "--json", "--quiet"]


STOPS = ["3,0,6", "3,4,6", "0,-4,5", "-3,-4,7", "-3,-4,4"]
LABELS = {
    "ids": ("ticket no,name", ["T0,Depot", *(f"T{k},Kiosk" for k in range(1, 6))]),
    "names": ("name", ["Depot", *"ABCDE"]),
    "namesakes": ("name", ["Depot", "-5", "-5", "Bar", "-5", "-5"]),
    "nameless": ("note", [""] * 6),
}


def stops_text(kind, order):
    titles, labels = LABELS[kind]
    rows = [f"{labels[0]},0,0,0", *(f"{labels[k + 1]},{STOPS[k]}" for k in order)]
    return "\n".join([f"{titles},x,y,weight", *rows])


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "sol"])
@pytest.mark.parametrize("kind", LABELS)
def test_a_plan_follows_its_stops_when_the_sheet_is_sorted(cli, write, tmp_path, kind, suffix):
    plan, order = tmp_path / f"plan.{suffix}", [4, 2, 0, 3, 1]
    out = cli(
        "solve", write(stops_text(kind, range(5)), "a.csv"), "-o", plan, "--iterations", 2, *QUICK
    )[1]
    status, checked, err = cli("check", write(stops_text(kind, order), "b.csv"), plan, *QUICK)
    moved = [[order.index(stop - 1) + 1 for stop in route] for route in json.loads(out)["routes"]]
    assert (status, json.loads(checked)["routes"]) == (0, moved)
    assert "plan." not in err


def test_numbers_that_count_the_rows_do_not_outweigh_the_places(write):
    problem, _ = read_noting(write("no,x,y\n1,0,0\n2,5,5\n3,7,7\n4,9,9\n", "a.csv"))
    plan = write("route,order,name,x,y\n1,1,2,9,9\n1,2,3,5,5\n2,1,4,7,7\n", "plan.csv")
    assert read_plan(plan, problem).routes == [[3, 1], [2]]


def test_plans_of_the_first_release_named_namesakes_by_row(write):
    plan = write(
        "route,order,name,delivery,x,y,ticket no\n1,1,Kiosk (row 4),6,3,0,T1\n"
        "1,2,Kiosk,6,3,4,T2\n2,1,Kiosk (row 5),5,0,-4,T3\n",
        "plan.csv",
    )
    problem, _ = read_noting(write(stops_text("ids", [2, 0, 1]), "a.csv"), capacity=12)
    with warnings.catch_warnings(action="error"):
        assert read_plan(plan, problem).routes == [[2, 3], [1]]
    names = ["Depot", "Kiosk", "Kiosk (row 4)", "Kiosk (row 5)"]
    record = write(json.dumps({"routes": [[1, 3], [2]], "names": names}), "plan.json")
    with pytest.warns(gpuaco.GpuacoWarning, match="wrong if the sheet was sorted"):
        assert read_plan(record, problem).routes == [[1, 3], [2]]


def test_accents_match_however_they_are_composed(write):
    problem, _ = read_noting(write("name,x,y\nDepot,0,0\nCaf\u00e9,1,1\n", "a.csv"))
    assert read_plan(write("route,name\n1,Cafe\u0301\n", "plan.csv"), problem).routes == [[1]]


def test_a_stop_that_is_gone_is_named(write):
    problem, _ = read_noting(write(stops_text("names", [1, 2]), "a.csv"), capacity=12)
    record = {"routes": [[1, 2, 3]], "names": ["Depot", "A", "B", "C"]}
    with pytest.raises(gpuaco.InputError, match="no stop called 'A'"):
        read_plan(write(json.dumps(record), "plan.json"), problem)
