"""Random problems of every variant, and their optima by enumeration."""

import functools
import itertools
import math
import os
from pathlib import Path

import numpy as np
import pytest

from gpuaco import Problem

ROOT = Path(__file__).parents[1]
INSTANCES = ROOT / "instances"
BOX = [[0, 0], [3, 0], [3, 4], [0, 4]]

FEATURES = (
    *("open", "simultaneous", "mixed", "backhauls", "duration", "fleet", "vehicle-cost"),
    *("fewest", "asymmetric", "forbidden", "decimal", "durations", "windows"),
)
VARIANTS = (
    "capacity",
    *FEATURES,
    "open+simultaneous+duration+asymmetric+fleet",
    "windows+asymmetric",
    "windows+duration+mixed",
    "windows+duration+loading",
)


def benchmarks_folder():
    if not (folder := os.environ.get("GPUACO_BENCHMARKS")):
        pytest.skip("set GPUACO_BENCHMARKS to the folder of public instances")
    return Path(folder)


def random_problem(variant, customers, seed=0, roomy=True):
    """`variant` joins features with +. A roomy problem is sure to have a plan."""
    features, random, nodes = variant.split("+"), np.random.RandomState(seed), customers + 1
    coords = random.uniform(0, 100, (nodes, 2))
    delivery = np.r_[0, random.randint(1, 10, customers)]
    pickup = np.zeros(nodes)
    fields = {"capacity": 30 if roomy else random.randint(9, 30), "open": "open" in features}
    if "backhauls" in features or "mixed" in features:
        pickup = np.where(np.arange(nodes) % 3 == 0, delivery, 0)
        delivery = delivery - pickup
        fields["backhauls"] = "last" if "backhauls" in features else "mixed"
    elif "simultaneous" in features:
        pickup = np.r_[0, random.randint(0, 10, customers)]
    if "asymmetric" in features or "forbidden" in features:
        straight = np.linalg.norm(coords[:, None] - coords, axis=2)
        fields["distances"] = straight * random.uniform(1, 1.5 if roomy else 3, (nodes, nodes))
    if "forbidden" in features:
        gaps = random.uniform(size=(nodes, nodes)) < 0.25
        if roomy:
            gaps[0] = gaps[:, 0] = False
        fields["distances"][gaps] = np.inf
    if "durations" in features:
        fields["durations"] = random.uniform(5, 90, (nodes, nodes))
    if "duration" in features or "durations" in features:
        fields["service"] = random.uniform(0, 20, nodes)
        fields["max_duration"] = (450 if "distances" in fields else 310) if roomy else 260
    if "windows" in features:
        fields["earliest"] = np.r_[10, random.uniform(0, 300, customers)]
        closes = fields["earliest"][1:] + random.uniform(20, 150, customers)
        fields["latest"] = np.r_[650 if roomy else 420, np.maximum(closes, 160 * roomy)]
    if "loading" in features:
        fields["loading"] = 7 if roomy else 23.5
    if "fleet" in features:
        needed = math.ceil(max(delivery.sum(), pickup.sum()) / fields["capacity"])
        fields["vehicles"] = needed + (1 + needed // 4 if roomy else 0)
    if "decimal" in features:
        delivery, pickup, fields["capacity"] = delivery / 10, pickup / 10, fields["capacity"] / 10
    return Problem(
        coords=coords,
        delivery=delivery,
        pickup=pickup,
        vehicle_cost=80.0 * ("vehicle-cost" in features),
        fewest_vehicles="fewest" in features,
        **fields,
    )


def _route_cost(problem, route, distance, duration):
    load, cost = sum(problem.delivery[stop] for stop in route), problem.vehicle_cost
    arcs = list(itertools.pairwise((0, *route, 0)))
    for origin, target in arcs:
        after_pickup = problem.pickup[origin] * problem.delivery[target]
        out_of_order = problem.pickup[target] if origin == 0 else after_pickup
        if load > problem.capacity + 1e-9 or (problem.backhauls == "last" and out_of_order):
            return math.inf
        cost += distance[origin][target]
        load += problem.pickup[target] - problem.delivery[target]

    # Work back to the latest start that is in time: no other has less waiting.
    start = min(problem.latest[0], 1e4)
    for origin, target in reversed(arcs):
        start = min(
            start - duration[origin][target] - problem.service[origin], problem.latest[origin]
        )
        if start < problem.earliest[origin] + (0 if origin else problem.loading) - 1e-9:
            return math.inf
    clock = start
    for origin, target in arcs:
        clock = (
            max(clock + duration[origin][target], problem.earliest[target])
            + problem.service[target]
        )
    return (
        cost
        if problem.loading + clock - start <= (problem.max_duration or math.inf) + 1e-9
        else math.inf
    )


def optimum(problem):
    """The cost of the best plan, or inf."""
    nodes = np.arange(problem.customers + 1)
    tables = [arcs(nodes[:, None], nodes).tolist() for arcs in (problem.distance, problem.duration)]

    @functools.cache
    def cheapest(group):
        return min(_route_cost(problem, order, *tables) for order in itertools.permutations(group))

    def plans(left):
        if not left:
            yield 0, 0.0
        for size in range(len(left)):
            for others in itertools.combinations(left[1:], size):
                if (cost := cheapest((left[0], *others))) < math.inf:
                    for count, rest in plans([stop for stop in left[1:] if stop not in others]):
                        yield count + 1, cost + rest

    allowed = [
        (count * problem.fewest_vehicles, cost)
        for count, cost in plans(nodes[1:].tolist())
        if count <= (problem.vehicles or math.inf)
    ]
    return min(allowed, default=(0, math.inf))[1]


def vrplib_text(header="", sections="", nodes=4, weights="EXACT_2D", kind="CVRP"):
    """A depot and up to three customers on a 3 by 4 rectangle, each wanting 4 of 10."""
    corners = ["1 0 0", "2 3 0", "3 3 4", "4 0 4"][:nodes]
    demands = ["DEMAND_SECTION", "1 0", "2 4", "3 4", "4 4"][: nodes + 1]
    lines = [
        *("NAME : box", f"TYPE : {kind}", f"DIMENSION : {nodes}", "CAPACITY : 10"),
        f"EDGE_WEIGHT_TYPE : {weights}",
        *header.splitlines(),
        *("NODE_COORD_SECTION", *corners),
        *(demands if "PICKUP_AND" not in sections else []),
        *sections.splitlines(),
        *("DEPOT_SECTION", "1", "-1", "EOF", ""),
    ]
    return "\n".join(lines)
