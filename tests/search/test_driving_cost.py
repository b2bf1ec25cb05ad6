"""A cost of driving time that the search counts as distance."""

import itertools
import json

import numpy as np
import pytest

import gpuaco
from gpuaco import Problem, Vehicle
from gpuaco.search.fleet.driving_cost import as_searched
from gpuaco.solving import solver

RANDOM = np.random.RandomState(3)
KILOMETRES, MINUTES = RANDOM.randint(1, 40, (2, 6, 6)) * (1 - np.eye(6))
ROADS = {"distances": KILOMETRES, "durations": MINUTES}
PLACES = {"coords": RANDOM.uniform(0, 30, (6, 2)), "rounding": "nearest"}
BY_TIME = {"distance_cost": 0, "driving_cost": 3600}
SMALL = {"steps": 5, "founding": 30, "ants": 2, "workers": 1}


def two_kinds(first, second, **fields):
    fleet = [Vehicle(capacity=3, **first), Vehicle(capacity=4, fixed_cost=9, **second)]
    return Problem(delivery=[0, 1, 1, 1, 1, 1], fleet=fleet, **fields)


def every_plan():
    for order in itertools.permutations(range(1, 6)):
        yield from ([list(order[:cut]), list(order[cut:])] for cut in (1, 2, 3))


FOLDED = {
    "time alone": two_kinds(BY_TIME, BY_TIME | {"driving_cost": 900}, **ROADS),
    "open": two_kinds(BY_TIME | {"end": "open"}, BY_TIME, **ROADS),
    "all open": two_kinds(BY_TIME, BY_TIME, open=True, **ROADS),
    "one mix": two_kinds({"driving_cost": 50}, {"distance_cost": 2, "driving_cost": 100}, **ROADS),
    "a free vehicle": two_kinds({"distance_cost": 0}, BY_TIME, **ROADS),
    "a missing road": two_kinds(
        BY_TIME,
        BY_TIME,
        distances=np.where(MINUTES[0, 1:].min() == MINUTES, np.inf, KILOMETRES),
        durations=MINUTES,
    ),
    "durations beside places": two_kinds(
        {"driving_cost": 7}, {"driving_cost": 7}, durations=MINUTES, **PLACES
    ),
    "speeds": two_kinds(
        BY_TIME | {"speed": 20, "max_distance": 70}, {"driving_cost": 30}, speed=50, **PLACES
    ),
    "no speed": two_kinds(BY_TIME, {"driving_cost": 3000}, **PLACES),
    "windows": two_kinds(BY_TIME, BY_TIME, latest=[200, 30, 90, 60, 90, 45], **ROADS),
}


@pytest.mark.parametrize("name", FOLDED)
def test_every_plan_keeps_its_cost_and_the_search_finds_the_cheapest(name):
    problem, searched = FOLDED[name], as_searched(FOLDED[name])
    assert problem.itinerary_rules and not searched.itinerary_rules
    true, seen = (
        [gpuaco.check(own, routes) for routes in every_plan()] for own in (problem, searched)
    )
    assert [plan.feasible for plan in seen] == [plan.feasible for plan in true]
    costs = [plan.cost for plan in true if plan.feasible]
    assert [plan.cost for plan in seen if plan.feasible] == pytest.approx(costs)
    result = gpuaco.solve(problem, iterations=5, device="cpu")
    assert result.cost == pytest.approx(min(costs)) == result.history[-1][1]
    assert result.distance == gpuaco.check(problem, result).distance


@pytest.mark.parametrize(
    ("second", "rule"),
    [
        ({"driving_cost": 60}, "a cost of driving time"),
        (BY_TIME | {"max_distance": 50}, "a cost of driving time"),
        (BY_TIME | {"max_driving": 50}, "a limit on driving time"),
    ],
)
def test_what_needs_two_matrices_stays_on_the_cpu(second, rule):
    problem = two_kinds(BY_TIME, second, **ROADS)
    assert as_searched(problem) is problem
    with pytest.raises(gpuaco.InputError, match=f"does not support {rule};"):
        gpuaco.solve(problem, device="cuda")


def test_the_time_kept_back_is_that_for_checking_an_itinerary(monkeypatch):
    def note(_, run, __):
        kept.append(run.started + 100 - run.deadline)

    kept, folded = [], FOLDED["time alone"]
    monkeypatch.setattr(solver, "_search", note)
    unfolded = two_kinds(BY_TIME, BY_TIME | {"max_distance": 500}, **ROADS)
    for problem in (folded, unfolded, as_searched(folded)):
        gpuaco.solve(problem, time_limit=100, device="cpu")
    assert kept[0] == pytest.approx(kept[1]) != kept[2]


@pytest.mark.parametrize("roads", ["matrices", "speed"])
def test_a_vroom_problem_with_the_default_costs_is_solved_on_the_gpu(cupy, write, roads):
    def place(row, key):
        return {key: [8 + row / 50, 50 + row % 3 / 50], f"{key}_index": row}

    request = {
        "vehicles": [
            {"id": k, "capacity": [3], **place(0, "start"), **place(0, "end")} for k in (1, 2)
        ],
        "jobs": [{"id": row, "delivery": [1], **place(row, "location")} for row in range(1, 6)],
    }
    options = {"speed": 40}
    if roads == "matrices":
        matrices = {"durations": (60 * MINUTES).tolist(), "distances": (1000 * KILOMETRES).tolist()}
        request["matrices"], options = {"car": matrices}, {}
    problem = gpuaco.read(write(json.dumps(request), "problem.json"), **options)
    result = gpuaco.solve(problem, device="cuda", iterations=2, parameters=SMALL)
    plans = (gpuaco.check(problem, routes) for routes in every_plan())
    assert (result.device, cupy.launches["anneal"] > 0) == ("cuda", True)
    assert result.cost == pytest.approx(min(plan.cost for plan in plans if plan.feasible))
