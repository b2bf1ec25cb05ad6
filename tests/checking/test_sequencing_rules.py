"""The rules on the order of stops: how they are given, and verdicts worked by hand."""

import datetime
import json
from dataclasses import replace

import numpy as np
import pytest

import gpuaco
from gpuaco import Break, Problem, Vehicle
from gpuaco.batch.fingerprint import fingerprint

NAMES = ["Yard", "A", "B", "C", "D"]
ROUND = [[1, 2, 3, 4]]


def line(**fields):
    """Four stops, 10 minutes apart."""
    return Problem(coords=[[10 * k, 0] for k in range(5)], names=NAMES, **fields)


def shipped(**fields):
    return line(pickup=[0, 1, 0, 0, 0], delivery=[0, 0, 1, 1, 1], shipments=[(1, 3)], **fields)


@pytest.mark.parametrize(
    ("problem", "good", "bad", "fault"),
    [
        (
            line(after=["", "C", "", None, 0]),
            [[3, 1], [2, 4]],
            ROUND,
            "serves customer 1 (A) without first serving customer 3 (C)",
        ),
        (line(after=[0, 0, 1, 0, 0]), ROUND, [[1], [2, 3, 4]], "without first serving customer 1"),
        (
            line(position=["", "", "First", "", ""]),
            [[1], [2, 3, 4]],
            ROUND,
            "does not serve customer 2 (B) first",
        ),
        (
            line(position=["", "last", "", "", ""]),
            [[4, 3, 2, 1]],
            ROUND,
            "does not serve customer 1 (A) last",
        ),
        (
            line(together=["x", "X", "", "x ", ""]),
            ROUND,
            [[1, 2], [3, 4]],
            "serves customer 1 (A) without customer 3 (C), of the same group",
        ),
        (
            line(goods=["", "fish", "", "soap", ""]),
            [[1, 2], [3, 4]],
            ROUND,
            "has fish of customer 1 (A) aboard together with soap of customer 3 (C)",
        ),
        (
            shipped(goods=["", "", "soap", "fish", ""]),
            [[2, 1, 3, 4]],
            ROUND,
            "aboard together with fish",
        ),
        (
            line(max_ride=[0, 35, 35, 35, 50], service=4),
            [[1, 2], [3, 4]],
            ROUND,
            "has a ride of 38 for customer 3 (C), over the limit of 35",
        ),
        (
            shipped(max_ride=[np.nan, 22, np.inf, np.inf, np.inf], service=5),
            [[1, 3, 2, 4]],
            ROUND,
            "has a ride of 25 for customer 3",
        ),
        (
            line(pickup=[0, 1, 0, 0, 0], max_ride=[0, 15, 99, 99, 99]),
            [[4, 3, 2, 1]],
            ROUND,
            "has a ride of 70 for customer 1",
        ),
    ],
)
def test_a_broken_rule_is_named(problem, good, bad, fault):
    assert gpuaco.check(problem, good).violations == ()
    assert fault in gpuaco.check(problem, bad).violations[0]
    assert fingerprint(problem) == fingerprint(replace(problem))
    without = dict.fromkeys(("after", "position", "together", "goods")) | {"max_ride": np.inf}
    assert fingerprint(problem) != fingerprint(replace(problem, **without))


def test_goods_may_follow_one_another_on_a_vehicle():
    fleet, goods = [Vehicle(reloads=1)], ["", "fish", "soap", "fish", ""]
    problem = line(delivery=[0, 1, 0, 1, 0], pickup=[0, 0, 1, 0, 0], goods=goods, fleet=fleet)
    assert gpuaco.check(problem, [[1, 2, 0, 3, 4]]).feasible
    assert not gpuaco.check(problem, [[2, 1, 0, 3, 4]]).feasible


def test_a_pickup_is_put_off_until_its_ride_is_short_enough():
    windows = [None, None, (0, 20), (100, 120), None]
    problem = shipped(windows=windows, max_ride=[np.inf, 30, np.inf, np.inf, np.inf])
    (trip,) = (plan := gpuaco.check(problem, [[2, 1, 3, 4]])).trips
    assert plan.feasible
    assert trip.departures[2] >= 70 - 1e-6 and trip.arrivals[2] + trip.waits[2] == pytest.approx(
        100
    )


def test_a_break_keeps_out_of_a_ride_that_has_no_room_for_it():
    fleet = [Vehicle(shift=(0, 200), breaks=[Break(length=30, window=(5, 40))])]
    problem = shipped(fleet=fleet, latest=[200, 15, 200, 200, 200], max_ride=[0, 25, 999, 999, 999])
    (trip,) = (plan := gpuaco.check(problem, [[1, 3, 2, 4]])).trips
    assert (plan.feasible, trip.breaks[0].leg >= 2) == (True, True)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"after": ["", "E", "", "", ""]}, "is to come after 'E', which is no customer"),
        ({"after": [0, 2, 1, 0, 0]}, "would each have to come after the other"),
        ({"after": [0, 1, 0, 0, 0]}, "would have to come after itself"),
        ({"after": [0, 3, 0, 0, 0]}, "would each have to come after the other"),
        ({"position": ["", "second", "", "", ""]}, "not first or last"),
        ({"goods": ["", "fish", "", "soap", ""]}, "have different goods"),
        ({"together": ["a"]}, "has 1 entries for 5 nodes"),
        ({"max_ride": -1}, "a time of 0 or more"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(fields, cause):
    with pytest.raises(gpuaco.InputError, match=cause):
        shipped(**fields)


def test_a_ride_may_be_a_timedelta_and_the_result_states_the_rules(tmp_path):
    problem = line(max_ride=datetime.timedelta(hours=1), speed=60, after=[0, 0, 1, 0, 0])
    gpuaco.check(problem, ROUND).save(tmp_path / "a.json")
    stated = json.loads((tmp_path / "a.json").read_text())["problem"]
    assert (stated["max_ride"], stated["after"]) == ([None, 60, 60, 60, 60], [0, 0, 1, 0, 0])


def test_a_group_that_no_one_vehicle_may_serve_is_proven_impossible():
    fleet = [Vehicle(skills=["cold"]), Vehicle(skills=["lift"])]
    problem = line(
        fleet=fleet, skills=[[], ["cold"], ["lift"], [], []], together=["", "g", "g", "", ""]
    )
    assert "no vehicle with the skill" in gpuaco.solve(problem).violations[0]


def test_more_rides_than_the_routes_can_hold_are_refused():
    problem = Problem(coords=np.random.RandomState(0).rand(500, 2), max_ride=900, vehicles=1)
    with pytest.raises(gpuaco.InputError, match="may have 498 stops at most"):
        gpuaco.solve(problem, iterations=1)
