"""The public instances, and the referee and awkward inputs that lie beside them."""

import csv
import json
from collections import Counter
from itertools import groupby

import pytest

import gpuaco
from benchmarks.cases import FLEET_SETS, load_cases, load_referee
from tests.support import benchmarks_folder


def test_check_agrees_with_the_referee_on_every_instance(cli, tmp_path):
    referee = load_referee(benchmarks_folder())
    cases = load_cases()
    assert len(cases) > 200
    for case in cases:
        judged = referee.load(case.path, case.variant, case.rounding)
        routes = referee.read_routes(case.path.with_suffix(".sol"))
        spoiled = [routes[0][::-1] + routes[1][:1], routes[1][1:], *routes[2:]]
        for plan in (routes, [route for route in spoiled if route]):
            (tmp_path / "plan.json").write_text(json.dumps({"routes": plan}))
            sol = case.path.with_suffix(".sol") if plan is routes else tmp_path / "plan.json"
            status, out, _ = cli("check", case.path, sol, "--json", *case.flags)
            cost, faults = referee.judge(judged, plan)
            assert (status, json.loads(out)["cost"]) == (bool(faults), pytest.approx(cost)), case


def test_check_agrees_with_the_referee_on_every_fleet(cli, tmp_path):
    referee, verdicts = load_referee(inputs_folder("fleets"), "referee_fleet"), Counter()
    for case in load_cases(FLEET_SETS):
        routes = referee.read_routes(sol := case.path.with_suffix(".sol"))
        first, *_, last = (k for k, route in enumerate(routes) if route)
        changes = [
            {first: routes[last], last: routes[first]},
            {first: routes[first][::-1]},
            {first: routes[first] + routes[last][:1], last: routes[last][1:]},
            {first: routes[first][1:]},
            {k: [stop for stop in route if stop] for k, route in enumerate(routes)},  # no reloads
            {last: [stop for trip in trips_of(routes[last])[::-1] for stop in (0, *trip)][1:]},
        ]
        for change in [{}, *changes]:
            plan = [change.get(k, route) for k, route in enumerate(routes)]
            if change:
                lines = (
                    f"Route #{k}: {' '.join(map(str, r))}\n" for k, r in enumerate(plan, 1) if r
                )
                (sol := tmp_path / "plan.sol").write_text("".join(lines))
            status, out, _ = cli("check", case.path, sol, "--json", *case.flags)
            cost, faults = case.refereed(plan)
            assert (status, json.loads(out)["cost"]) == (bool(faults), pytest.approx(cost)), case
            verdicts[status] += 1
    assert verdicts.total() == 7 * 62
    assert min(verdicts.values()) > 60


def test_check_agrees_with_the_referee_in_traffic():
    referee, verdicts = load_referee(inputs_folder("challenges")), Counter()
    for case in load_cases(["traffic"]):
        problem, routes = case.read(), referee.read_routes(case.path.with_suffix(".sol"))
        assert gpuaco.check(problem, routes).cost == pytest.approx(case.reference, abs=0.006)
        for place, route in enumerate(routes[:8]):
            for changed in ([route[1::-1] + route[2:]], [route[:-2], route[-2:]]):
                plan = [*routes[:place], *filter(None, changed), *routes[place + 1 :]]
                checked, (cost, faults) = gpuaco.check(problem, plan), case.refereed(plan)
                assert checked.feasible != bool(faults), case
                assert faults or checked.cost == pytest.approx(cost, rel=1e-9), case
                verdicts[checked.feasible] += 1
    assert min(verdicts[True], verdicts[False]) > 20


def trips_of(route):
    return [list(stops) for is_stop, stops in groupby(route, bool) if is_stop]


def test_small_regions_repair_a_tight_fleet_whose_vehicles_serve_few_stops():
    inputs_folder("fleets")
    (case,) = load_cases(["site-dependent/PR21B"])
    parameters = {"region": 40, "workers": 1}
    result = gpuaco.solve(case.read(), device="cpu", iterations=20, parameters=parameters)
    assert case.refereed(result.routes) == (pytest.approx(result.cost), [])


def inputs_folder(name):
    inputs = benchmarks_folder().parent / name
    if not inputs.is_dir():
        pytest.skip(f"there is no {name} folder beside GPUACO_BENCHMARKS")
    return inputs


@pytest.mark.parametrize("folder", ["sheets", "doubts"])
def test_awkward_sheets_give_their_exit_code_optimum_and_message(cli, monkeypatch, folder):
    monkeypatch.chdir(inputs_folder(f"inputs/{folder}"))
    with open("expected.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        flags = ["--json", "--quiet", "--iterations", 3, *row["flags"].split()]
        status, out, err = cli("solve", row["file"], *flags)
        if status == 2 and row.get("may_refuse"):
            continue
        assert status == int(row["exit"]), (row, err)
        assert row.get("says", "") in err, row
        if row["optimum"]:
            assert f"{json.loads(out)['cost']:.2f}" == row["optimum"], row


def test_awkward_inputs_give_their_exit_code_and_optimum(cli):
    inputs = inputs_folder("inputs")
    with open(inputs / "expected.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        flags = ["--json", "--iterations", 3, *row["flags"].split()]
        status, out, _ = cli("solve", inputs / row["file"], *flags)
        cost = json.loads(out)["cost"]
        assert (status, "" if cost is None else f"{cost:.2f}") == (int(row["exit"]), row["optimum"])
