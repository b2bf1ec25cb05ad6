"""Traffic, soft windows, drivers' hours and profiles on routes that are easy to time."""

import datetime as dt
import pickle
from dataclasses import replace

import numpy as np
import pytest

import gpuaco
from gpuaco import Break, Problem, Profile, Traffic, Vehicle
from gpuaco.batch.fingerprint import fingerprint

JAM = Traffic(changes=[dt.time(7), dt.time(9)], factors=[1, 0.5, 1])


def line(*places, vehicle=None, **fields):
    """Stops along one road, where a unit takes a minute. The route ends at the last."""
    fleet = [Vehicle(**{"end": "open", "shift": (0, None)} | (vehicle or {}))]
    return Problem(coords=[[x, 0] for x in (0, *places)], speed=60, fleet=fleet, **fields)


def driven(problem):
    plan = gpuaco.check(problem, [range(1, problem.nodes)])
    assert plan.feasible, plan.violations
    return plan.trips[0]


def leaving_at(time, *places, vehicle=None, latest=(), **fields):
    latest = [time, *(latest or [np.inf] * len(places))]
    return line(*places, vehicle={"shift": (time, None)} | (vehicle or {}), latest=latest, **fields)


@pytest.mark.parametrize(
    ("start", "arrival"), [(300, 360), (390, 480), (420, 540), (480, 570), (1440 + 390, 1440 + 480)]
)
def test_a_leg_is_driven_partly_in_each_period(start, arrival):
    assert driven(leaving_at(start, 60, traffic=JAM)).arrivals[0] == pytest.approx(arrival)


def test_matrices_by_time_of_day_are_joined_in_mid_leg_and_the_last_holds_through_the_night():
    slow, quick = np.array([[0, 120], [120, 0]]), np.array([[0, 60], [60, 0]])
    for start, arrival in ((300, 360), (390, 480), (480, 570)):
        problem = replace(
            leaving_at(start, 9), speed=None, durations_from={dt.time(7): slow, 540: quick}
        )
        assert driven(problem).arrivals[0] == pytest.approx(arrival)


def test_a_route_leaves_after_the_jam_only_if_time_has_a_price():
    free, paid = (
        driven(line(60, traffic=JAM, vehicle={"shift": (400, 700), "time_cost": cost}))
        for cost in (0, 60)
    )
    assert (free.departures[0], free.duration) == pytest.approx((400, 100))
    assert (paid.departures[0], paid.cost) == pytest.approx((540, 120))


def test_lateness_is_paid_up_to_its_limit():
    problem = leaving_at(0, 10, 30, latest=[4, 20], late_cost=[0, 60, 120], max_late=[0, None, 10])
    trip = driven(problem)
    assert (trip.late, trip.cost) == (pytest.approx((6, 10)), pytest.approx(30 + 6 + 20))
    (fault,) = gpuaco.check(replace(problem, max_late=9), [[1, 2]]).violations
    assert fault.endswith("customer 2 at 00:30, after its limit on lateness ends at 00:29")
    assert not gpuaco.check(replace(problem, late_cost=None, max_late=None), [[1, 2]]).feasible


def test_a_vehicle_would_sooner_be_late_than_wait_if_that_is_cheaper():
    windows = {"earliest": [0, 0, 100], "latest": [np.inf, 10, 200]}
    for late_cost, late in ((30, 80), (90, 0)):
        problem = line(10, 20, vehicle={"time_cost": 60}, late_cost=late_cost, **windows)
        assert driven(problem).late == pytest.approx((late, 0))


EU = {"break_after_driving": 270}


def test_a_break_falls_wherever_the_limit_does():
    assert driven(leaving_at(0, 270, vehicle=EU)).breaks == ()
    trip = driven(leaving_at(0, 100, 600, vehicle=EU, service=20))
    assert trip.breaks == ((1, 290, 45), (1, 605, 45))
    assert (trip.arrivals[1], trip.driving) == (710, (100, 500, 0))


@pytest.mark.parametrize(("wait", "end"), [(10, 345), (20, 345), (50, 350)])
def test_waiting_counts_toward_the_break(wait, end):
    trip = driven(leaving_at(0, 100, 300, vehicle=EU, earliest=[0, 100 + wait, 0]))
    assert (trip.arrivals[1], trip.breaks[0].start) == (end, 100)
    assert sum(rest.length for rest in trip.breaks) == 45


def test_the_split_is_fifteen_and_then_thirty_and_not_the_other_way_round():
    def trip_with(first, second):
        opens = [0, 100 + first, 200 + first + second, 0]
        closes = [opens[1], opens[2], np.inf]
        return driven(leaving_at(0, 100, 200, 400, vehicle=EU, earliest=opens, latest=closes))

    assert trip_with(15, 30).breaks == ((0, 100, 15), (1, 215, 30))
    assert trip_with(30, 15).breaks == ((0, 100, 15), (2, 315, 30))


def test_a_lunch_break_counts_and_an_idle_wait_is_not_called_a_break():
    lunch = Break(length=45, window=(200, 200))
    assert driven(leaving_at(0, 400, vehicle=EU | {"breaks": [lunch]})).breaks == ((0, 200, 45),)
    assert driven(leaving_at(0, 100, 200, vehicle=EU, earliest=[0, 190, 0])).breaks == ()


def test_overtime_has_its_own_rate():
    pay = {"time_cost": 20, "overtime_after": 480, "overtime_cost": 30, "distance_cost": 0}
    trip = driven(line(600, vehicle=pay))
    assert (trip.overtime, trip.cost) == pytest.approx((120, 8 * 20 + 2 * 30))


def test_a_break_waits_until_the_load_is_light_enough():
    lunch = Break(length=10, window=(0, 25), max_load=3)
    problem = leaving_at(0, 20, 40, vehicle={"breaks": [lunch]}, delivery=[0, 5, 3])
    assert driven(problem).breaks == ((1, 20, 10),)
    (fault,) = gpuaco.check(problem, [[2, 1]]).violations
    assert "break" in fault


def test_each_vehicle_takes_its_own_roads():
    bike = Profile(distances=[[0, 2], [3, 0]], durations=[[0, 9], [8, 0]])
    lorry = Profile(distances=[[0, 7], [np.inf, 0]], durations=[[0, 5], [5, 0]])
    fleet = [Vehicle(profile="Lorry"), Vehicle(profile="bike")]
    problem = Problem(profiles={"lorry": lorry, "bike": bike}, fleet=fleet)
    plan = gpuaco.check(pickle.loads(pickle.dumps(problem)), [[], [1]])
    assert (plan.cost, plan.trips[0].duration) == (5, 17)
    assert "no road" in gpuaco.check(problem, [[1]]).violations[0]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Traffic(changes=[5, 5], factors=[1, 1, 1]), "must rise"),
        (lambda: Traffic(changes=[5], factors=[1, 0]), "from 0.01 to 100, not 0"),
        (lambda: Traffic(changes=[5], factors=[1]), "one more than the changes"),
        (lambda: Traffic(changes=[2000], factors=[1, 2]), "daily=False"),
        (lambda: Traffic(changes=[], factors=[[1], [2]]), "classes must give"),
        (lambda: Traffic(changes=[], factors=[1], classes=[[0, 1]]), "rows of factors"),
        (lambda: line(1, traffic=Traffic(changes=[], factors=[1], classes=[[0]])), "the shape"),
        (lambda: line(1, late_cost=-1), r"late_cost\[0\] is -1"),
        (lambda: line(1, vehicle={"profile": "bike"}), "'bike' has no roads"),
        (lambda: Vehicle(overtime_after=480), "both overtime_after and overtime_cost"),
        (lambda: Vehicle(break_after_driving=4.5), "10 minutes or more"),
        (
            lambda: line(1, vehicle={"time_cost": 20, "overtime_after": 9, "overtime_cost": 1.5}),
            "the whole cost of an hour",
        ),
    ],
)
def test_what_makes_no_sense_is_refused(make, cause):
    with pytest.raises(gpuaco.InputError, match=cause):
        make()


def test_each_rule_changes_a_problems_fingerprint():
    bike = {"vehicle": {"profile": "bike"}}
    variants = [
        {},
        {"traffic": JAM},
        {"traffic": replace(JAM, factors=[1, 0.6, 1])},
        *({"late_cost": cost} for cost in (1, 2)),
        {"late_cost": 1, "max_late": 5},
        {"vehicle": EU},
        {"vehicle": EU | {"break_length": 30}},
        {"vehicle": {"overtime_after": 9, "overtime_cost": 1}},
        *(bike | {"profiles": {"bike": Profile(distances=[[0, k], [k, 0]])}} for k in (1, 2)),
    ]
    digests = {fingerprint(line(5, latest=[np.inf, 9], **each)) for each in variants}
    assert len(digests) == len(variants)
