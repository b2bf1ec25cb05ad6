"""How shipments, reloads, breaks and split hours are given, timed and checked."""

import datetime
import itertools
import math
import re
from dataclasses import replace

import numpy as np
import pytest

from gpuaco import Break, InputError, Problem, Vehicle, check
from gpuaco.batch.fingerprint import fingerprint
from gpuaco.checking.proofs import impossibilities
from tests.itineraries import random_itinerary_problem, route_cost

LINE = [[10 * k, 0] for k in range(4)]
GOODS = {"pickup": [0, 4, 0, 0], "delivery": [0, 0, 3, 4], "shipments": [(1, 3)]}


def on_line(vehicle=None, **fields):
    return Problem(coords=LINE, fleet=[Vehicle(**vehicle or {})], **fields)


def resting(window, length=15, **vehicle):
    return vehicle | {"breaks": [Break(length=length, window=window)]}


def test_the_checker_agrees_with_brute_force_on_every_route():
    verdicts = set()
    for seed in range(40):
        variant = "shipments+reloads+releases+breaks+split+setups+hourly+loading+duration"
        problem = random_itinerary_problem(variant + "+shifts+ends" * (seed % 2), 3, seed, False)
        nodes, number = np.arange(problem.nodes), seed // 2 % 2
        stops, vehicle = np.flatnonzero(~problem.is_depot).tolist(), problem.fleet[number]
        for a, b, c in itertools.permutations(stops):
            for route in ([a, b, c], [a, vehicle.reload_depots[0], b, c]):
                if any(route.index(first) > route.index(last) for first, last in problem.shipments):
                    continue
                plan = check(problem, [[]] * number + [route])
                cost = route_cost(problem, vehicle, route, problem.distance(nodes[:, None], nodes))
                assert (plan.cost if plan.feasible else math.inf) == pytest.approx(cost), seed
                verdicts.add((plan.feasible, len(route)))
    assert len(verdicts) == 4


def test_a_shipment_is_on_board_only_between_its_stops_even_through_a_reload():
    problem = on_line({"capacity": 7, "reloads": 1}, **GOODS)
    assert check(problem, [[1, 2, 3]]).trips[0].loads == (3, 7, 4, 0)
    (trip,) = check(problem, [[1, 0, 2, 3]]).trips
    assert (trip.loads, trip.reloads, trip.customers) == ((0, 4, 7, 4, 0), (1,), (1, 2, 3))


@pytest.mark.parametrize(
    ("vehicle", "fields", "routes", "fault"),
    [
        ({}, GOODS, [[3, 2, 1]], "delivers to customer 3 without first picking up at customer 1"),
        ({"count": 2}, GOODS, [[1, 2], [3]], "picks up at customer 1, but does not deliver to"),
        ({}, GOODS | {"prize": [0, 0, 0, 5]}, [[1, 2]], "but does not deliver to customer 3"),
        ({"capacity": 6}, GOODS, [[1, 2, 3]], "carries 7 on leaving customer 1"),
        ({"reloads": 1}, {}, [[1, 0, 2, 0, 3]], "makes 3 trips, over the limit of 2"),
        ({"reloads": 1}, {"depots": [3]}, [[1, 3, 2]], "may not reload at the depot 3"),
        ({}, {}, [[1, 0, 2, 3]], "there is no customer 0"),
        ({}, {"release": [0, 0, 0, 9], "latest": [99, 15, 99, 99]}, [[1, 2, 3]], "1 at 19, after"),
        ({"end": "open"}, {"release": 9, "latest": [5, 99, 99, 99]}, [[1, 2, 3]], "leave by 5"),
        (resting((5, 8), shift=(0, 70)), {}, [[1, 2, 3]], "ends at 75, after its shift ends at 70"),
        (resting((15, 20)), {"loading": 30, "latest": [9, 99, 99, 99]}, [[1, 2, 3]], "break at 30"),
        ({}, {"windows": [None, [(0, 5), (50, 60)], (0, 55), None]}, [[1, 2, 3]], "2 at 60, after"),
        ({"max_driving": 59}, {}, [[1, 2, 3]], "has a driving time of 60, over the limit of 59"),
    ],
)
def test_each_broken_rule_is_named(vehicle, fields, routes, fault):
    assert fault in " ".join(check(on_line(vehicle, **fields), routes).violations)


@pytest.mark.parametrize(
    ("window", "fields", "rest", "duration"),
    [
        ((15, 25), {}, (1, 20, 15), 75),  # on reaching a stop
        ((12, 14), {}, (1, 12, 15), 75),  # by the road
        ((15, 25), {"earliest": [0, 0, 40, 0], "latest": [99, 10, 99, 99]}, (1, 20, 15), 80),
        ((70, 80), {}, (4, 70, 15), 60),  # the route is over by then
        ((0, 10), {"earliest": [0, 100, 0, 0]}, (-1, 0, 15), 60),  # or has not begun
    ],
)
def test_where_a_break_falls(window, fields, rest, duration):
    (trip,) = check(on_line(resting(window), **fields), [[1, 2, 3]]).trips
    assert (trip.breaks, trip.duration) == ((rest,), duration)


def test_a_later_window_is_taken_only_where_a_shorter_route_pays():
    problem = on_line(windows=[None, [(10, 10), (90, 90)], [(60, 60), (100, 100)], None])
    assert check(problem, [[1, 2, 3]]).trips[0].departures[0] == 0
    for changed in (replace(problem, time_cost=1), replace(problem, max_duration=70)):
        plan = check(changed, [[1, 2, 3]])
        assert (plan.feasible, plan.trips[0].departures[0]) == (True, 80)


def test_open_routes_pay_for_the_way_to_a_reload():
    assert check(on_line({"reloads": 1}, open=True), [[3, 0, 1, 2]]).cost == 80


def test_times_of_day_and_dates_become_minutes_from_one_midnight():
    def at(day, hour):
        return datetime.datetime(2026, 3, day, hour)

    lunch = Break(length=datetime.timedelta(hours=1), window=(datetime.time(12), datetime.time(13)))
    problem = on_line(
        {"breaks": [lunch]},
        speed=30,
        release=[None, at(2, 7), None, None],
        windows=[None, [(at(3, 8), at(3, 9)), (at(2, 8), at(2, 9))], (at(3, 1), None), None],
    )
    assert (lunch.length, lunch.windows) == (60, ((720, 780),))
    assert problem.windows == ((), ((480, 540), (1920, 1980)), (), ())
    assert (problem.release[1], problem.earliest.tolist()) == (420, [0, 480, 1500, 0])
    assert replace(problem, name="copy").windows == problem.windows


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: on_line(shipments=[(0, 1)]), "a shipment names row 0, which is no customer"),
        (lambda: on_line(shipments=[(1, 2), (2, 3)]), "shipments name row 2 twice"),
        (lambda: on_line(shipments=[1, 2]), "shipments must be pairs of rows"),
        (lambda: on_line(**GOODS | {"pickup": [0, 5, 0, 0]}), "picks up 5 at customer 1, but"),
        (lambda: on_line(**GOODS | {"shipments": [(3, 1)]}), "3 is a shipment's pickup, so it"),
        (lambda: on_line(windows=[[(0, 1), (2, 3)]] * 4), "the depot has several windows"),
        (lambda: on_line(windows=[None, (5, 1), None, None]), "windows[1] ends at 1, before it"),
        (lambda: on_line(windows=[(5, 6)] * 4, latest=2), "windows[0] lies outside earliest[0]"),
        (lambda: on_line(windows=[None]), "windows has 1 entries for 4 nodes"),
        (
            lambda: on_line(resting((50, 60), shift=(0, 60))),
            "its break does not fit into its shift",
        ),
        (lambda: on_line(resting(None)), "a break needs a window"),
        (lambda: on_line({"breaks": [30]}), "breaks must be a list of gpuaco.Break"),
        (lambda: on_line({"reloads": 1.5}), "reloads must be a whole number"),
        (lambda: on_line({"reload_depots": [0]}), "it has depots to reload at, but no reloads"),
        (lambda: on_line({"reloads": 1, "reload_depots": [2]}), "there is no depot 2"),
    ],
)
def test_rules_that_make_no_sense_are_refused(make, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        make()


@pytest.mark.parametrize(
    "fields",
    [
        {"shipments": [(3, 1)], "latest": [99, 45, 99, 99]},
        {"release": [0, 0, 0, 50], "latest": [999, 999, 999, 70]},
        {"windows": [(0, 70), None, None, [(0, 5), (50, 60)]]},
    ],
    ids=str,
)
def test_a_stop_that_a_rule_puts_out_of_reach_is_proven_so(fields):
    (reason,) = impossibilities(on_line(**fields))
    assert re.match("out of reach: customers? .*3", reason)


def test_each_rule_changes_the_fingerprint():
    vehicles = [{"reloads": 1}, {"reloads": 2}, resting((1, 2)), resting((1, 3)), {}]
    problems = [on_line(each) for each in vehicles] + [
        on_line(shipments=[(1, 2)]),
        on_line(shipments=[(2, 1)]),
        on_line(release=1),
        on_line(release=2),
        *(on_line(windows=[None, [(0, k), (5, 6)], None, None]) for k in (1, 2)),
    ]
    assert len(set(map(fingerprint, problems))) == len(problems)
