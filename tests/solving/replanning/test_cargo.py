"""A vehicle that has served a stop has left, with all that it loaded."""

import pytest

import gpuaco
from gpuaco import Problem, Vehicle

pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")

# Each has its place on a line, its delivery and its pickup.
STOPS = {
    "Depot": (0, 0, 0),
    "Near": (20, 4, 0),
    "Far": (22, 12, 0),
    "Twin": (-21, 4, 0),
    "Late": (21, 3, 0),
    "Crates": (23, 0, 10),
}


def day(names, served="Near", **vehicle):
    names = ["Depot", *names.split()]
    x, delivery, pickup = zip(*map(STOPS.get, names), strict=True)
    return Problem(
        coords=[(each, 0) for each in x],
        names=names,
        delivery=delivery,
        pickup=pickup,
        locked=["served" * (name in served.split()) for name in names],
        fleet=[Vehicle(name="Van", **{"count": 2, "capacity": 20} | vehicle)],
    )


def morning(**vehicle):
    return gpuaco.check(day("Near Far", "", **vehicle), [[1, 2]])


def named(result):
    return [" ".join(map(result.problem.name_of, route)) for route in result.routes]


def test_it_takes_no_new_goods():
    result = gpuaco.solve(day("Near Far Late"), initial=morning(), iterations=3)
    assert named(result) == ["Near Far", "Late"]
    alone = gpuaco.solve(day("Near Far Late", count=1), initial=morning(), iterations=3)
    assert (alone.feasible, alone.stopped_by) == (False, "proof")


def test_it_takes_them_after_a_reload():
    result = gpuaco.solve(day("Near Far Late", count=1, reloads=1), initial=morning(), iterations=3)
    assert named(result) == ["Near Far Depot Late"]


def test_its_goods_move_to_no_other_vehicle():
    earlier = gpuaco.check(day("Near Twin Far", ""), [[1, 2], [3]])
    assert named(gpuaco.solve(day("Near Twin Far"), initial=earlier, iterations=3)) == [
        "Near Twin",
        "Far",
    ]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "sol"])
def test_cancelled_goods_stay_aboard_from_plan_to_plan(tmp_path, suffix):
    first, second = tmp_path / f"first.{suffix}", tmp_path / f"second.{suffix}"
    morning().save(first)
    result = gpuaco.solve(day("Near"), initial=first, iterations=1)
    assert result.trips[0].loads == (16, 12)
    result.save(second)
    assert gpuaco.check(day("Near"), second).trips[0].loads == (16, 12)
    assert named(gpuaco.solve(day("Near Crates"), initial=second, iterations=3)) == [
        "Near",
        "Crates",
    ]
    roomy = gpuaco.solve(day("Near Crates", capacity=22), initial=second, iterations=3)
    assert (named(roomy), roomy.trips[0].loads) == (["Near Crates"], (16, 12, 22))


def test_a_reload_clears_them():
    result = gpuaco.solve(day("Near Crates", count=1, reloads=1), initial=morning(), iterations=3)
    assert (named(result), result.trips[0].loads) == (["Near Depot Crates"], (16, 12, 0, 10))


def test_a_vehicle_whose_loads_were_not_stored_is_taken_to_have_left_full(write):
    plan = write("route,name\n1,Near\n1,Far\n", "plan.csv")
    result = gpuaco.solve(day("Near Crates", capacity=99), initial=plan, iterations=3)
    assert named(result) == ["Near", "Crates"]
