"""The checker's times under traffic, soft windows and drivers' hours, against other code's."""

import itertools
import math
import random
from dataclasses import replace

import pytest

from gpuaco import Traffic
from gpuaco.checking.checker import judged_routes
from tests.forward import FORWARD_FEATURES, Day, audit, least_cost_on_a_grid
from tests.itineraries import random_itinerary_problem

OF_TIME = (
    *("windows", "breaks", "split", "hourly", "duration", "driving", "releases", "reloads"),
    *("setups", "factors", "loading", "shifts", "speeds", "ends", "open-ends", "open"),
)
ON_TIME = ("reaches", "ends at", "starts a break", "lasts", "driving time", "aboard", "must leave")


def random_route(problem, draw, most=4):
    """A vehicle's number, the vehicle, and some stops in about the order of their windows."""
    place = draw.choice([k for k, each in enumerate(problem.fleet) if each.count])
    vehicle, stops = (
        problem.fleet[place],
        [k for k in range(problem.nodes) if k not in problem.depots],
    )
    route = draw.sample(stops, draw.randint(1, min(most, len(stops))))
    route.sort(key=lambda stop: problem.earliest[stop] + draw.uniform(0, 60))
    if vehicle.reloads != 0 and route[1:] and draw.random() < 0.5:
        route.insert(draw.randint(1, len(route) - 1), vehicle.reload_depots[0])
    return problem.resolved_fleet.first_numbers[place], vehicle, route


def judged(problem, number, route):
    ((trip, faults),) = judged_routes(problem, {number: route})
    return trip, not any(words in fault for fault in faults for words in (*ON_TIME, "ride"))


def is_cheapest(features, seed):
    """Assert that a random route's timetable is lawful and unbeaten. Say whether there is one."""
    problem = random_itinerary_problem("+".join(features), 5, seed, roomy=False)
    number, vehicle, route = random_route(problem, random.Random(seed))
    (trip, is_in_time), day = judged(problem, number, route), Day(problem, vehicle, route)
    if is_in_time:
        audit(day, trip)
    cost = trip.cost if is_in_time else math.inf
    assert cost <= least_cost_on_a_grid(day, trip, step=7) + 1e-6, (features, seed)
    return is_in_time


@pytest.mark.parametrize("feature", FORWARD_FEATURES)
def test_no_start_and_no_choice_of_breaks_is_cheaper(feature):
    found = 0
    for seed in range(40):
        draw = random.Random(f"{feature}{seed}")
        others = draw.sample(FORWARD_FEATURES, draw.randint(0, 3))
        others += draw.sample(OF_TIME, draw.randint(1, 5)) + draw.sample(OF_TIME[:4], 2)
        found += is_cheapest([feature, *others], seed)
    assert found > 12


def test_traffic_that_changes_nothing_leaves_each_cost_as_it_was():
    found = 0
    for seed, features in enumerate(itertools.combinations((*OF_TIME[:12], "rides"), 3)):
        plain = random_itinerary_problem("+".join(features), 5, seed, roomy=False)
        number, _, route = random_route(plain, random.Random(seed))
        calm = replace(plain, traffic=Traffic(changes=[100, 200], factors=[1, 1, 1]))
        (before, was_in_time), (after, is_in_time) = (
            judged(p, number, route) for p in (plain, calm)
        )
        assert is_in_time == was_in_time, (features, seed)
        if is_in_time:
            assert after.cost == pytest.approx(before.cost), (features, seed)
        found += is_in_time
    assert found > 100


def test_rides_are_kept_in_traffic():
    found = 0
    for seed in range(60):
        others = random.Random(seed).sample([*FORWARD_FEATURES, *OF_TIME[:5]], 3)
        problem = random_itinerary_problem("+".join(["rides", "traffic", *others]), 5, seed, False)
        number, vehicle, route = random_route(problem, random.Random(seed), most=3)
        trip, is_in_time = judged(problem, number, route)
        if is_in_time:
            audit(Day(problem, vehicle, route), trip)
        found += is_in_time
    assert found > 15
