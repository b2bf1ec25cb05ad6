"""Pickles of every release load, and new ones name nothing that a later release could move."""

import copy
import io
import pickle
from dataclasses import replace

import pytest

import gpuaco
from tests.support import ROOT

STORED = ROOT / "tests" / "stored"


def loaded(version, *names):
    paths = (STORED / f"pickles-v{version}" / f"{name}.pickle" for name in names)
    return [pickle.loads(path.read_bytes()) for path in paths]


def test_pickles_of_the_first_release_still_load():
    problem, result = loaded(1, "problem", "result")
    assert (type(problem), type(result)) == (gpuaco.Problem, gpuaco.Result)
    assert (problem.names[1], problem.delivery.tolist()) == ("Café", [0, 4, 5, 6])
    assert (problem.loading, problem.source, result.trips[0].loading) == (0, None, 0)
    assert (sorted(result.routes), result.stopped_by) == ([[2, 1], [3]], "iterations")
    assert gpuaco.check(problem, result.routes).trips == result.trips
    assert gpuaco.solve(replace(problem, capacity=20), iterations=1).cost < result.cost
    assert ([trip.route for trip in result.trips], result.unserved) == ([1, 2], {})


def test_pickles_of_the_second_release_still_load():
    problem, result, (request, plan) = loaded(2, "problem", "result", "vroom")
    assert (problem.shipments, problem.source.rows[1], problem.warnings) == (((4, 2),), 3, ())
    assert problem.fleet[0].breaks == (gpuaco.Break(length=30, window=(630, 660)),)
    assert (result.changes[0].name, result.changes[0].time_after) == ("Mill", None)
    assert result.trips[0].breaks[0].start == 630
    assert gpuaco.check(problem, result.routes).trips == result.trips
    assert gpuaco.solve(problem, iterations=1).cost == pytest.approx(result.cost)
    assert (type(plan), request.request.vehicles[0]["id"]) == (gpuaco.Plan, 7)
    assert (gpuaco.check(request, plan.routes).cost, len(request.other_loads)) == (1140, 1)


def test_a_new_pickle_names_only_the_package():
    modules = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    problem, result, vroom = loaded(2, "problem", "result", "vroom")
    plan = gpuaco.check(problem, result.routes)  # which leaves the problem its derived values
    again = Watching(io.BytesIO(pickle.dumps((plan, result, problem, vroom)))).load()
    assert {module for module in modules if module.startswith("gpuaco")} == {"gpuaco"}
    assert again[:2] == (plan, result) == (copy.copy(plan), copy.deepcopy(result))
