"""A guard on the cost of routes, for each family of rules and each way of searching.

A fixed number of iterations gives the same routes on any machine. Each ceiling lies above the worst
of five seeds by their spread, or by 0.4% if that is more, so other random choices stay under it.
"""

import numpy as np
import pytest

import gpuaco
from gpuaco import Break, Problem, Traffic, Vehicle

EFFORT = {"founding": 150, "steps": 40}


def day(stops, hours=0, **fields):
    """A town of 100 by 100, with windows of so many `hours`. A unit of distance takes a minute."""
    random = np.random.RandomState(stops)
    given = {
        "coords": np.r_[[[50, 50]], random.uniform(0, 100, (stops, 2))],
        "delivery": np.r_[0, random.randint(1, 20, stops)],
        "capacity": 150,
    }
    if hours:
        opens = random.uniform(80, 600, stops)
        given |= {"earliest": np.r_[0, opens], "latest": np.r_[1000, opens + 60 * hours]}
    return Problem(**given | {"service": 5} | fields)


def every(step, stops, value=1):
    return np.r_[0, np.where(np.arange(stops) % step == 0, value, 0)]


def fleet(stops, **fields):
    vehicles = [
        Vehicle(name="van", count=stops // 12, capacity=100, fixed_cost=20, time_cost=10),
        Vehicle(name="lorry", count=stops // 30, capacity=250, distance_cost=1.4, skills=["lift"]),
    ]
    skills = [["lift"] * each for each in every(9, stops)]
    return day(stops, fleet=vehicles, skills=skills, **fields)


def shipments(stops):
    pairs, signs = np.arange(1, stops + 1).reshape(-1, 2), np.tile([1, 0], stops // 2)
    loads = {"pickup": np.r_[0, 10 * signs], "delivery": np.r_[0, 10 - 10 * signs]}
    return day(stops, **loads, shipments=pairs, capacity=60, max_duration=600)


def breaks(stops):
    lunch = Break(length=30, window=(280, 360))
    windows = [[(80, 250), (450, 700)] if each else None for each in every(2, stops)]
    return day(stops, windows=windows, fleet=[Vehicle(count=None, breaks=[lunch])])


def reloads(stops):
    vehicle = Vehicle(count=stops // 20, capacity=70, reloads=None, reload_time=10)
    return day(stops, 4, fleet=[vehicle], release=every(3, stops, 60))


def sequenced(stops):
    rows = range(stops + 1)
    after = [row - 1 if row % 10 == 2 else 0 for row in rows]
    together = [f"group {row // 20}" if row % 20 in (5, 6, 7) else "" for row in rows]
    position = [{9: "first", 19: "last"}.get(row % 50, "") for row in rows]
    return day(stops, after=after, together=together, position=position, max_ride=200)


def traffic(stops):
    driver = Vehicle(count=None, time_cost=30, break_after_driving=120)
    jams = Traffic(changes=[100, 220, 500, 620], factors=[1, 0.5, 1, 0.6, 1])
    return day(stops, 1, fleet=[driver], traffic=jams, late_cost=120)


CASES = {
    "capacity-200": (lambda: day(200), 6, 1743),
    "capacity-900": (lambda: day(900), 6, 6047),
    "capacity-2000": (lambda: day(2000), 6, 12502),
    "pickups-250": (lambda: day(250, pickup=every(2, 250, 14), max_duration=220), 6, 2115),
    "windows-250": (lambda: day(250, 2), 6, 2568),
    "windows-1600": (lambda: day(1600, 2), 4, 11461),
    "fleet-240": (lambda: fleet(240), 6, 2494),
    "fleet-and-windows-1600": (lambda: fleet(1600, hours=3), 3, 13990),
    "prizes-300": (lambda: day(300, 2, prize=every(1, 300, 14)), 6, 2830),
    "shipments-200": (lambda: shipments(200), 3, 2385),
    "breaks-and-split-hours-200": (lambda: breaks(200), 3, 1751),
    "reloads-200": (lambda: reloads(200), 3, 3373),
    "sequencing-200": (lambda: sequenced(200), 1, 3396),
    "traffic-100": (lambda: traffic(100), 1, 3954),
    "reloads-1600": (lambda: reloads(1600), 2, 21987),
}


def cost_of(case, seed=1):
    make, iterations, _ = CASES[case]
    options = {"iterations": iterations, "seed": seed, "parameters": EFFORT}
    return gpuaco.solve(make(), device="cpu", threads=1, **options).cost


@pytest.mark.parametrize("case", CASES)
def test_routes_stay_under_their_ceiling(case):
    assert cost_of(case) < CASES[case][-1]
