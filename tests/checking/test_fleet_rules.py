"""A fleet in Python: what a problem accepts, what the checker names, and what is proven."""

import datetime
import pickle
from dataclasses import replace

import pytest

import gpuaco
from gpuaco import Problem, Vehicle
from gpuaco.batch.fingerprint import fingerprint
from gpuaco.checking.proofs import impossibilities

VAN = Vehicle(name="van", count=2, capacity={"weight": 10, "volume": 2})
TRUCK = Vehicle(
    name="truck", start="South", end=0, skills="lift, cold", distance_cost=2, fixed_cost=7
)


def company(van=VAN, truck=TRUCK, **fields):
    defaults = {
        "coords": [[0, 0], [3, 0], [3, 4], [0, 4], [6, 4]],
        "names": ["North", "Mill", "South", "Inn", "Farm"],
        "depots": [2],
        "delivery": {"weight": [0, 4, 0, 4, 4], "volume": [0, 1, 0, 1.5, 0]},
        "fleet": [van, truck],
    }
    return Problem(**defaults | fields)


def test_a_trip_names_its_vehicle_and_depots_and_costs_what_that_vehicle_does():
    problem = company(truck=replace(TRUCK, time_cost=30, speed=30), speed=60, service=1)
    plan = gpuaco.check(problem, [[], [1], [4, 3]])
    van, truck = plan.trips
    assert (van.vehicle, van.number, van.path, van.cost) == ("van 2", 2, [0, 1, 0], 6)
    assert (truck.vehicle, truck.path, truck.duration) == ("truck", [2, 4, 3, 0], 28)
    assert (truck.loads, truck.other_loads) == ((8, 4, 0), {"volume": (1.5, 1.5, 0)})
    assert (plan.cost, plan.routes) == (6 + 7 + 26 + 14, [[], [1], [4, 3]])
    assert plan.feasible


@pytest.mark.parametrize(
    ("problem", "fault"),
    [
        (
            company(),
            "1 (van 1) carries 2.5 of volume on leaving the depot North, over the capacity of 2",
        ),
        (
            company(skills=[[], ["Lift"], [], [], []]),
            "serves customer 1 (Mill) without the skill Lift",
        ),
        (
            company(pinned=["", "", "", "van 2", ""]),
            "may not serve customer 3 (Inn), which is pinned to van 2",
        ),
        (company(replace(VAN, customers=[1])), "may not serve customer 3 (Inn)"),
        (company(replace(VAN, max_stops=1)), "has 2 stops, over the limit of 1"),
        (company(replace(VAN, max_distance=11)), "drives 12, over the limit of 11"),
        (company(replace(VAN, max_duration=11)), "lasts 12, over the limit of 11"),
        (company(replace(VAN, shift=(5, 16))), "ends at 17, after its shift ends at 16"),
        (
            company(latest=[9, 99, 99, 99, 99]),
            "reaches the depot North at 12, after it closes at 9",
        ),
        (company(vehicles=1), "the plan has 2 routes for a fleet of 1"),
    ],
)
def test_the_checker_names_each_broken_rule(problem, fault):
    assert any(fault in each for each in gpuaco.check(problem, [[1, 3], [4]]).violations)


@pytest.mark.parametrize(
    ("routes", "fault"),
    [
        ([[1], [3], [], [4]], "route 4 has no vehicle, since the fleet has 3"),
        ([[1], [3], [4, 2]], "stop 2 is the depot South, and routes list customers only"),
        ([[1], [3]], "no route visits customer 4 (Farm)"),
    ],
)
def test_the_checker_names_what_does_not_fit_the_fleet(routes, fault):
    assert gpuaco.check(company(), routes).violations == (fault,)


def test_open_ends_add_no_leg_and_no_loading():
    problem = company(replace(VAN, start="open", end="open"), loading=5)
    (trip,) = gpuaco.check(problem, [[3, 4]]).trips
    assert (trip.legs, trip.duration, trip.start, trip.end) == ((0, 6, 0), 6, None, None)


def test_kinds_that_share_a_name_number_their_vehicles_together():
    problem = company(truck=replace(VAN, start=2), pinned=["", "van 3", "", "VAN", ""])
    plan = gpuaco.check(problem, [[3], [], [1], [4]])
    assert ([trip.vehicle for trip in plan.trips], plan.feasible) == (
        ["van 1", "van 3", "van 4"],
        True,
    )


def test_times_may_be_times_and_a_problem_survives_copying():
    van = replace(VAN, shift=(datetime.time(8), None), max_duration=datetime.timedelta(hours=2))
    problem = company(van, speed=30)
    assert (van.shift, van.max_duration) == ((480, float("inf")), 120)
    for copy in (replace(problem), pickle.loads(pickle.dumps(problem))):
        assert fingerprint(copy) == fingerprint(problem)


def test_every_rule_changes_the_fingerprint_and_no_name_does():
    changes = {"count": 3, "start": 2, "end": "open", "shift": (1, 99), "loading": 2, "speed": 9}
    changes |= {"max_duration": 99, "max_distance": 99, "max_stops": 2, "customers": [1]}
    changes |= {"fixed_cost": 1, "distance_cost": 3, "time_cost": 1, "capacity": {"weight": 10}}
    problems = [company(replace(VAN, **{name: value}), speed=60) for name, value in changes.items()]
    others = {"prize": 1, "partial": True, "balance": True, "time_cost": 2}
    others |= {"skills": ["", "lift", "", "", ""], "pinned": ["", "van", "", "", ""]}
    others |= {"delivery": {"weight": [0, 4, 0, 4, 4], "volume": 1}}
    problems += [company(speed=60, **{name: value}) for name, value in others.items()]
    problems += [company(speed=60, partial=True, priority=1), company(speed=60)]
    assert len(set(map(fingerprint, problems))) == len(problems)
    assert fingerprint(company(replace(VAN, name="car"))) == fingerprint(company())


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Vehicle(count=1.5), "count must be a whole number"),
        (lambda: Vehicle(capacity={"weight": -1}), "max weight must be from 0"),
        (lambda: Vehicle(shift=(9, 8)), "the shift ends at 8, before it starts"),
        (lambda: Vehicle(shift="8-17"), "shift must be a pair"),
        (lambda: Vehicle(speed=0), "speed must be above 0"),
        (lambda: company(replace(VAN, start="Mill")), "vehicle 'van': there is no depot 'Mill'"),
        (lambda: company(replace(VAN, capacity=5)), "give a capacity for each load by name"),
        (lambda: company(replace(VAN, capacity={"kegs": 5})), "no stop has a load named 'kegs'"),
        (lambda: company(replace(VAN, speed=5)), "some vehicles have a speed and others none"),
        (
            lambda: company(replace(VAN, shift=(50, 60)), latest=40),
            "outside the hours of its depots",
        ),
        (lambda: company(truck=replace(TRUCK, name="van 2")), "also the name of one of the 'van'"),
        (
            lambda: company(pinned=["", "van 3", "", "", ""]),
            "pinned to 'van 3', which is no vehicle",
        ),
        (lambda: company(capacity=5), "capacity must be given by name too"),
        (lambda: company(depots=[9]), "depots must be rows from 0 to 4"),
        (lambda: company(depots=[1]), "row 1 is a depot and must be 0"),
        (lambda: company(fleet=3), "fleet must be a list of gpuaco.Vehicle"),
        (lambda: company(fleet=[Vehicle(count=0)]), "the fleet has no vehicle"),
        (lambda: company(fleet=[], balance=True), "--balance needs a number of vehicles"),
        (lambda: company(balance=True, fewest_vehicles=True), "rules out --fewest-vehicles"),
        (lambda: company(metric="great-circle", time_cost=1), "needs --speed or --durations"),
    ],
)
def test_bad_fleets_are_refused_with_their_cause(make, cause):
    with pytest.raises(gpuaco.InputError, match=cause):
        make()


@pytest.mark.parametrize(
    ("problem", "proof"),
    [
        (company(skills=["", "crane", "", "", ""]), "no vehicle with the skill: customer 1 (Mill)"),
        (
            company(
                truck=replace(TRUCK, capacity={"volume": 1}),
                van=replace(VAN, capacity={"weight": 3}),
            ),
            "too heavy: customer 3 (Inn)",
        ),
        (company(latest=[99, 2, 99, 99, 99]), "out of reach: customer 1 (Mill)"),
        (
            company(replace(VAN, count=1), replace(TRUCK, count=0)),
            "there are 12 of weight to deliver, and the fleet has room for 10",
        ),
        (
            company(replace(VAN, max_stops=1), replace(TRUCK, max_stops=1), vehicles=2),
            "there are 3 stops, and the fleet has room for 2",
        ),
        (
            company(pinned=["", "van 1", "", "van 1", ""]),
            "2.5 of volume to deliver at customers 1 (Mill), 3 (Inn), "
            "and the vehicles that can go there have room for 2",
        ),
    ],
)
def test_impossible_days_are_proven_so_unless_they_may_be_partial(problem, proof):
    (reason,) = impossibilities(problem)
    assert proof in reason
    assert impossibilities(replace(problem, partial=True)) == []


def test_a_stop_that_only_a_detour_reaches_is_not_out_of_reach():
    inf = float("inf")
    roads = [[0, 1, inf], [inf, 0, 1], [1, inf, 0]]
    problem = Problem(distances=roads, fleet=[Vehicle(max_distance=3)])
    assert gpuaco.solve(problem, iterations=2).routes == [[1, 2]]
    assert impossibilities(replace(problem, fleet=[Vehicle(max_distance=2.9)]))
