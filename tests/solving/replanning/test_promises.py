"""A sheet's plan is kept steady: a change of route or of time has a price, and is listed."""

import json
import warnings

import pytest

import gpuaco
from tests.support import INSTANCES

pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")

HEAD = "name,x,y,load,service,window\nDepot,0,0,,,07:00-20:00\n"
DAY = {"fleet": INSTANCES / "day/fleet.csv", "speed": 20}


@pytest.fixture
def read(write):
    return lambda rows: gpuaco.read(write(HEAD + rows, "a.csv"), speed=60, capacity=9)


def kinds(result):
    return [(change.kind, change.name) for change in result.changes]


def test_a_sheet_is_steady_by_default_and_a_benchmark_is_not(write):
    rows = "A,10,0,1,,\nB,10,9,1,,\nC,10,10,1,,\nD,10,0.5,1,,\n"
    problem = gpuaco.read(write(HEAD + rows, "a.csv"), speed=60, capacity=2)
    plain = gpuaco.Problem(coords=problem.coords, delivery=problem.delivery, capacity=2)
    start = {"initial": [[1, 2], [3, 4]], "iterations": 5}
    steady, free = gpuaco.solve(problem, **start), gpuaco.solve(problem, change_cost=0, **start)
    assert (kinds(steady), len(free.changes)) == ([], 2)
    assert gpuaco.solve(plain, **start).cost == free.cost < steady.cost


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_a_route_keeps_its_afternoon_when_the_stop_that_set_it_is_cancelled(read, tmp_path, suffix):
    first, second = tmp_path / f"first.{suffix}", tmp_path / f"second.{suffix}"
    gpuaco.check(read("A,10,0,1,5,15:00-16:00\nB,15,0,1,5,\n"), [[1, 2]]).save(first)
    later = read("B,15,0,1,5,\n")
    result = gpuaco.solve(later, initial=first, iterations=2)
    assert (result.trips[0].arrivals[0], kinds(result)) == (910, [("cancelled", "A")])
    result.save(second)
    assert gpuaco.check(later, second).trips[0].arrivals[0] == 910
    free = gpuaco.solve(later, initial=first, change_cost=0, iterations=2)
    assert free.changes[1][:1] + free.changes[1][-2:] == ("retimed", 910, 435)


def test_a_new_stop_goes_where_it_moves_nobodys_time(read):
    rows = "A,10,0,1,5,\nB,20,0,1,5,\nC,20,9,1,5,\n"
    earlier, later = gpuaco.check(read(rows), [[1, 2, 3]]), read(f"{rows}New,11,0,1,60,\n")
    steady = gpuaco.solve(later, initial=earlier, iterations=5)
    assert (steady.routes[0][-1], kinds(steady)) == (4, [("added", "New")])
    free = gpuaco.solve(later, initial=earlier, change_cost=0, iterations=5)
    assert kinds(free) == [("added", "New"), ("retimed", "B"), ("retimed", "C")]


def test_a_changed_time_is_listed_in_every_output(cli, read, write, tmp_path):
    gpuaco.check(read("A,10,0,1,5,09:00-10:00\n"), [[1]]).save(first := tmp_path / "first.xlsx")
    later, page = write(HEAD + "A,10,0,1,5,14:00-15:00\n", "b.csv"), tmp_path / "b.html"
    flags = ["--speed", 60, "--capacity", 9, "--initial", first, "--iterations", 1]
    assert "retimed A 1 1 09:00 14:00" in " ".join(
        cli("solve", later, *flags, "-o", page)[1].split()
    )
    assert "1 retimed" in page.read_text()
    (change,) = json.loads(cli("solve", later, *flags, "--json")[1])["changes"]
    assert (change["time_before"], change["time_after"]) == (540, 840)


def test_a_whole_day_stays_as_it_was_but_for_what_must_change():
    morning = gpuaco.solve(gpuaco.read(INSTANCES / "day/orders.csv", **DAY), iterations=2)
    assert (
        gpuaco.solve(morning.problem, initial=morning, change_cost=500, iterations=2).changes == ()
    )
    with warnings.catch_warnings(action="ignore"):
        later = gpuaco.read(INSTANCES / "day/orders-later.csv", **DAY)
    steady, free = (
        gpuaco.solve(later, initial=morning, change_cost=cost, iterations=3) for cost in (None, 0)
    )
    assert len(steady.changes) <= 12
    assert len(steady.changes) < len(free.changes)


def test_a_break_stays_where_the_earlier_plan_had_it(write):
    rows = "".join(f"S{k},{k},0,1,30,\n" for k in range(1, 5))
    fleet = [gpuaco.Vehicle(breaks=[gpuaco.Break(length=45, window=(420, 520))])]
    problem = gpuaco.read(write(HEAD + rows, "a.csv"), speed=60, capacity=9, fleet=fleet)
    for arrivals in ([421, 497, 528, 559], [421, 452, 483, 559]):
        lines = (f"1,S{k},{problem.time_text(time)}\n" for k, time in enumerate(arrivals, 1))
        plan = write("route,name,arrival\n" + "".join(lines), "plan.csv")
        assert list(gpuaco.check(problem, plan).trips[0].arrivals[:4]) == arrivals
        assert gpuaco.solve(problem, initial=plan, iterations=2).changes == ()
