"""Work that must not grow steeply with a route's length, or with the number of depots."""

import copy
import threading

import numpy as np
import pytest

import gpuaco
from gpuaco import Break, Problem, Vehicle
from gpuaco.algorithms.colony import first_plan
from gpuaco.checking import obstacles, timetable
from gpuaco.runtime.run import Run
from gpuaco.search import dense
from gpuaco.search.construction import regional
from gpuaco.search.fleet.scaling import scaled_for
from gpuaco.search.nearby import nearby_among

LUNCH = Break(length=30, window=(200, 300))


def one_route(stops, **fields):
    coords = np.random.RandomState(1).uniform(0, 1, (stops + 1, 2))
    return Problem(coords=coords, fleet=[Vehicle(breaks=[LUNCH])], **fields)


@pytest.fixture
def runs(monkeypatch):
    """The runs that `solve` has begun."""
    begun = []
    monkeypatch.setattr(
        "gpuaco.solving.solver.Run",
        lambda *given, **named: begun.append(Run(*given, **named)) or begun[-1],
    )
    return begun


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(
        module, name, lambda *given, **named: calls.append(1) or function(*given, **named)
    )
    return calls


def test_a_long_routes_timetable_weighs_a_few_options_a_leg(monkeypatch):
    calls = counted(monkeypatch, timetable, "_extended")
    (trip,) = gpuaco.check(one_route(900), [range(1, 901)]).trips
    (rest,) = trip.breaks
    assert 200 <= rest.start <= 300
    assert trip.arrivals[-1] == pytest.approx(trip.distance + 30)
    assert len(calls) < 5 * 900


def test_a_route_longer_than_a_region_gets_its_first_plan_in_a_few_regions(monkeypatch):
    calls = counted(monkeypatch, regional, "region_of")
    tour = regional.regional_tour(scaled_for(one_route(1800)).sparse, bool)
    assert sorted(tour[tour > 0]) == list(range(1, 1801))
    assert len(calls) < 12


def test_a_route_past_the_limit_is_refused_before_anything_is_compiled(monkeypatch):
    monkeypatch.delattr("gpuaco.solving.solver.RunCompilation")
    with pytest.raises(gpuaco.InputError, match="5,000 stops at most; give more vehicles"):
        gpuaco.solve(one_route(5001))


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "great-circle"])
def test_bounds_on_many_depots_ways_bar_no_stop_in_reach_and_still_find_a_far_one(
    monkeypatch, metric
):
    coords = np.random.RandomState(2).uniform(0, 1, (60, 2))
    coords[-1], scale = 40, 100 if metric == "great-circle" else 1
    limits = [{"max_distance": 0.9 * scale}, {"max_duration": 0.7 * scale, "end": "open"}]
    fleet = [Vehicle(start=depot, **limits[depot % 2]) for depot in range(10)]
    problem = Problem(coords=coords, metric=metric, depots=range(10), fleet=fleet, speed=60)
    exact = obstacles.prospects_of(problem).reachable
    monkeypatch.setattr(obstacles, "_MOST_SPOKES", 0)
    bounded = obstacles.prospects_of(copy.copy(problem)).reachable
    assert (exact <= bounded).all() and exact.sum() < bounded.sum()
    assert not bounded[:, -1].any()


@pytest.mark.parametrize("regions", [0, 2])
def test_an_overdue_first_plan_of_long_routes_is_finished_without_more_regions(
    monkeypatch, regions
):
    calls, ends = counted(monkeypatch, regional, "region_of"), np.tile([0, 1], 700)
    problem = Problem(
        coords=np.random.RandomState(4).uniform(0, 1, (1401, 2)),
        pickup=np.r_[0, 1 - ends],
        delivery=np.r_[0, ends],
        shipments=np.arange(1, 1401).reshape(-1, 2),
        capacity=7,
        vehicles=3,
    )
    scaled = scaled_for(problem)
    tour = regional.regional_tour(scaled.sparse, bool, is_overdue=lambda: len(calls) >= regions)
    assert (gpuaco.check(problem, scaled.routes_of(tour)).violations, len(calls)) == ((), regions)


@pytest.mark.parametrize("has_plan", [False, True])
def test_a_run_that_stops_gives_up_a_large_region_and_still_has_a_plan(monkeypatch, runs, has_plan):
    """It ends the block of neighbours that it was ranking, which has three tables."""
    blocks, nearest = [], dense._nearest
    monkeypatch.setattr(dense, "_LARGE", 1000)
    monkeypatch.setattr("gpuaco.runtime.run._GRACE", np.inf)

    def interrupting(ranks, count):
        if runs and ranks.shape[1] > 1000 and (runs[0].best is not None) == has_plan:
            blocks.append(runs[0].interrupt())
        return nearest(ranks, count)

    monkeypatch.setattr(dense, "_nearest", interrupting)
    result = gpuaco.solve(one_route(1800, setup=0.001), iterations=2, threads=1)
    assert (result.feasible, result.stopped_by, len(blocks)) == (True, "interrupt", 3)


def test_an_overdue_first_plan_still_keeps_windows():
    scaled = scaled_for(problem := one_route(300, latest=np.r_[np.inf, np.full(300, 17)]))
    tour = regional.regional_tour(scaled.sparse, bool, is_overdue=lambda: True)
    assert gpuaco.check(problem, scaled.routes_of(tour)).feasible


def test_a_free_fleet_is_given_no_route_past_the_limit():
    problem = Problem(coords=np.zeros((9, 2)), fleet=[Vehicle(count=None, breaks=[LUNCH])])
    assert scaled_for(problem).sparse.vehicles.itinerary.duties["max_stops"].tolist() == [5000]


def test_an_interrupted_run_does_not_wait_for_a_slow_first_plan(monkeypatch, runs):
    has_closed, close = threading.Event(), Run.close
    problem, waits = (
        Problem(coords=np.random.RandomState(3).uniform(0, 9, (2000, 2)), open=True),
        [],
    )

    def slowly(*given):
        runs[0].interrupt()
        waits.append(has_closed.wait(60))
        return nearby_among(*given)

    monkeypatch.setattr(Run, "close", lambda run: has_closed.set() or close(run))
    monkeypatch.setattr(first_plan, "nearby_among", slowly)
    result = gpuaco.solve(problem, iterations=1)
    assert (waits, result.stopped_by, result.feasible) == ([True], "interrupt", False)
    assert "before the run was interrupted" in result.violations[0]
