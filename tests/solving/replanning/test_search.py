"""Locks and a cost of change: optimal when tiny, and kept at any size."""

import itertools
import random
from dataclasses import replace

import pytest

import gpuaco
from gpuaco import Problem, Vehicle
from gpuaco.model.solution import routes_by_number
from gpuaco.search.construction.regional import regional_tour
from gpuaco.search.fleet.scaling import scaled_for
from tests.fleets import QUICK, solve
from tests.itineraries import ITINERARY_VARIANTS, random_itinerary_problem
from tests.support import random_problem

pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")
LINE = [[k, 0] for k in range(6)]


def keeps_locks(locks, old, new):
    """The rules as docs/changes.md words them, for a route whose served stops came first."""
    head = list(itertools.takewhile(lambda stop: locks[stop] in ("served", "yes"), old))
    ordered = [stop for stop in old if locks[stop] == "yes"]
    is_whole = all(stop in new for stop in old if locks[stop])
    return (
        is_whole and list(new[: len(head)]) == head and [s for s in new if s in ordered] == ordered
    )


def keeps_goods(problem, locks, old, new):
    """A vehicle that has left delivers just what it loaded."""
    has_left = any(locks[stop] == "served" for stop in old)
    loaded, delivered = ({stop for stop in each if problem.delivery[stop]} for each in (old, new))
    return not has_left or loaded == delivered


def random_locks(draw, problem, routes):
    locks = [""] * problem.nodes
    for route in routes:
        stops = [stop for stop in route if stop not in problem.depots]
        served = draw.randint(0, len(stops) // 2)
        for place, stop in enumerate(stops):
            locks[stop] = "served" if place < served else draw.choice(["", "", "", "yes", "loaded"])
    return locks


def optimum(problem, locks, earlier, change_cost):
    """Over three vehicles, by trying every route on each."""
    stops, costs = range(1, problem.nodes), {(): 0.0}
    for route in (each for size in stops for each in itertools.permutations(stops, size)):
        plan = gpuaco.check(problem, [route])
        if not any(fault.startswith("route") for fault in plan.violations):
            costs[route] = plan.trips[0].cost
    best = {frozenset(): 0.0}
    for old in earlier:
        options = [
            (frozenset(route), cost + change_cost * len(set(old) - set(route)))
            for route, cost in costs.items()
            if keeps_locks(locks, old, route) and keeps_goods(problem, locks, old, route)
        ]
        ways, best = itertools.product(best.items(), options), {}
        for (served, so_far), (own, cost) in ways:
            if served.isdisjoint(own):
                best[served | own] = min(best.get(served | own, 1e18), so_far + cost)
    return best.get(frozenset(stops))


@pytest.mark.parametrize(
    "variant", ["capacity", "windows", "simultaneous+asymmetric", "open+duration"]
)
def test_tiny_problems_match_enumeration(variant):
    solved = 0
    for seed in range(10):
        draw, problem = random.Random(seed), replace(random_problem(variant, 5, seed), vehicles=3)
        known, cut = draw.sample(range(1, 6), draw.randint(3, 5)), draw.randint(1, 2)
        earlier = [known[:cut], known[cut:], []]
        locks, change_cost = random_locks(draw, problem, earlier), draw.choice([0, 3, 20, 500])
        problem = replace(problem, locked=locks)
        result = solve(problem, 4, initial=earlier, change_cost=change_cost, seed=seed, threads=1)
        moved = sum(change.kind == "moved" for change in result.changes or ())
        found = result.cost + change_cost * moved if result.feasible else None
        assert found == pytest.approx(optimum(problem, locks, earlier, change_cost)), seed
        solved += result.feasible
    assert solved >= 5


@pytest.mark.parametrize("region", [250, 15], ids=["whole", "regions"])
@pytest.mark.parametrize("variant", ITINERARY_VARIANTS)
def test_locks_hold_with_every_other_rule(variant, region):
    problem = random_itinerary_problem(variant, 60)
    problem = replace(problem, vehicles=12) if problem.balance else problem
    options = {"parameters": QUICK | {"region": region}}
    scaled = scaled_for(problem)
    earlier = scaled.routes_of(regional_tour(scaled.sparse, lambda: False))
    locks = random_locks(random.Random(1), problem, earlier[::2])  # the others are still loading
    result = solve(replace(problem, locked=locks), initial=earlier, change_cost=0.5, **options)
    assert result.feasible
    assert len(result.history) > 1
    for old, new in itertools.zip_longest(earlier, routes_by_number(result), fillvalue=[]):
        served = max((k + 1 for k, stop in enumerate(old) if locks[stop] == "served"), default=0)
        assert new[:served] == old[:served]  # with its reloads
        assert keeps_locks(locks, *([s for s in r if s not in problem.depots] for r in (old, new)))


@pytest.mark.parametrize("region", [250, 15], ids=["whole", "regions"])
def test_a_dearer_change_moves_fewer_stops_and_a_late_order_still_fits(region):
    problem = random_problem("capacity", 80)
    poor = solve(problem, 1, parameters={"founding": 1, "steps": 1, "local_search": False})
    earlier = [[stop for stop in route if stop < 79] for route in poor.routes]
    options = {"initial": earlier, "parameters": QUICK | {"region": region}}
    results = [solve(problem, change_cost=cost, **options) for cost in (0, 10, 1e9)]
    moved = [sum(change.kind == "moved" for change in each.changes) for each in results]
    assert moved[0] > moved[1] >= moved[2] == 0
    for result in results:
        assert result.feasible
        assert [change.stop for change in result.changes if change.kind == "added"] == [79, 80]


def test_a_stop_that_the_driver_passed_over_follows_those_served():
    problem = Problem(coords=LINE, locked=["", "", "served", "", "served", ""])
    assert solve(problem, initial=[[1, 4, 3, 2, 5]]).routes[0][:2] == [4, 2]


def test_a_locked_stop_is_served_whatever_its_prize_or_priority():
    fields = {"delivery": 1, "capacity": 1, "vehicles": 1, "partial": True, "priority": [0, 9, 0]}
    problem = Problem(coords=LINE[:3], **fields)
    assert solve(problem, initial=[[2]]).routes == [[1]]
    assert solve(replace(problem, locked=[False, False, True]), initial=[[2]]).routes == [[2]]


def test_a_cost_of_change_never_leaves_a_stop_out_that_moving_another_would_serve():
    fleet = [Vehicle(capacity=1, skills=["cold"]), Vehicle(capacity=1)]
    problem = Problem(
        coords=LINE[:3], delivery=1, skills=[[], [], ["cold"]], fleet=fleet, partial=True
    )
    assert solve(problem, initial=[[1]], change_cost=1e9).routes == [[2], [1]]


def test_locks_that_cannot_hold_are_a_proof_or_an_error():
    problem = Problem(coords=LINE[:3], delivery=6, capacity=10, locked=["", "loaded", "loaded"])
    assert solve(problem, initial=[[1, 2]]).stopped_by == "proof"
    with pytest.raises(
        gpuaco.InputError, match="customer 2 is locked, but the initial plan has no"
    ):
        solve(problem, initial=[[1]])
    with pytest.raises(gpuaco.InputError, match="locked must hold True, False"):
        replace(problem, locked=["", "soon", ""])


def test_what_cannot_keep_a_plan_steady_says_so():
    problem, steady = Problem(coords=LINE), {"initial": [[1, 2]], "change_cost": 1}
    with pytest.raises(gpuaco.InputError, match="--change-cost needs a plan to keep to"):
        solve(problem, change_cost=1)
    with pytest.raises(gpuaco.InputError, match="eaco does not support --change-cost"):
        solve(problem, algorithm="eaco", **steady)
    with pytest.raises(gpuaco.InputError, match="--device cuda does not support --change-cost"):
        gpuaco.solve(problem, device="cuda", **steady)
    with pytest.raises(gpuaco.InputError, match="no earlier plan to hold them on"):
        solve(replace(problem, locked=[0, 1, 0, 0, 0, 0]), 1)
