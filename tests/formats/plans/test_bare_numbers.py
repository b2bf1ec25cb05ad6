"""A plan that names no stops is trusted only while its cost holds."""

import pytest

import gpuaco

HEAD = "name,x,y,prize\nDepot,0,0,\n"
ROWS = ["Mill,3,4,\n", "Inn,6,8,\n", "Farm,0,-7,\n"]
PLANS = {
    "plan.sol": "Route #1: 1 2\nRoute #2: 3\nCost 34\n",
    "plan.json": '{"routes": [[1, 2], [3]], "cost": 34}',
}


@pytest.mark.parametrize("name", PLANS)
def test_it_is_refused_after_a_sort_but_not_after_a_row_is_added(cli, write, name):
    plan, later = write(PLANS[name], name), "Barn,9,9,5\n"
    longer = gpuaco.read(write("".join([HEAD, *ROWS, later]), "longer.csv"))
    assert gpuaco.check(longer, plan).routes == [[1, 2], [3]]
    assert gpuaco.solve(longer, initial=plan, iterations=1).feasible
    stops = write("".join([HEAD, *ROWS[::-1]]), "sorted.csv")
    for command in (("check", stops, plan), ("solve", stops, "--initial", plan)):
        status, _, said = cli(*command)
        assert (status, "its cost of 34 is 43.16 now" in said) == (2, True), said
    with pytest.raises(gpuaco.InputError, match="it names no stops"):
        gpuaco.check(gpuaco.read(stops), plan)


def test_check_writes_the_names_by_which_a_plan_outlives_a_sort(cli, write, tmp_path):
    stops, named = write("".join([HEAD, *ROWS]), "stops.csv"), tmp_path / "named.sol"
    assert cli("check", stops, write(PLANS["plan.sol"], "plan.sol"), "-o", named)[0] == 0
    resorted = gpuaco.read(write("".join([HEAD, *ROWS[::-1]]), "sorted.csv"))
    assert gpuaco.check(resorted, named).routes == [[3, 2], [1]]
