"""Circuits of every sort, and their lengths as the checker finds them."""

import numpy as np

import gpuaco
from gpuaco import Problem, Vehicle
from gpuaco.search.circuit.circuit import circuit_of, places_in
from gpuaco.search.fleet.scaling import scaled_for

SORTS = (
    "plane",
    "open",
    "globe",
    "matrix",
    "one-way",
    "backhauls",
    "two-depots",
    "by-the-hour",
    "at-the-wheel",
)


def one_vehicle(sort, stops, seed=0):
    random, nodes = np.random.RandomState(seed), stops + 1 + (sort == "two-depots")
    coords = random.uniform(0, 50, (nodes, 2))
    straight = np.linalg.norm(coords[:, None] - coords, axis=2)
    noise = random.uniform(1, 2, (nodes, nodes))
    collects = np.arange(nodes) % 3 == 2
    driver = Vehicle(distance_cost=0, driving_cost=60, speed_factor=2)
    fields = {
        "open": {"open": True},
        "globe": {"metric": "great-circle"},
        "matrix": {"distances": straight * (noise + noise.T)},
        "one-way": {"distances": straight * noise},
        "backhauls": {
            "delivery": np.r_[0, 1 - collects[1:]],
            "pickup": 1 * collects,
            "backhauls": "last",
        },
        "two-depots": {"depots": [0, 1], "fleet": [Vehicle(start=0, end=1)]},
        "by-the-hour": {"durations": straight * noise**3, "fleet": [Vehicle(time_cost=90)]},
        "at-the-wheel": {"durations": straight * noise**3, "fleet": [driver]},
    }
    return Problem(coords=coords, vehicles=1, **fields.get(sort, {}))


def circuit_and_judge(problem):
    """The circuit of all stops, and a function that checks one of its orders."""
    scaled = scaled_for(problem)
    path = np.r_[0, 1 : problem.customers + 1, 0].astype(np.int32)
    circuit = circuit_of(scaled.sparse, 0, path)

    def judge(order):
        assert sorted(order) == list(range(len(circuit.candidates)))
        return gpuaco.check(problem, scaled.routes_of(np.append(places_in(circuit, order), 0)))

    return circuit, judge
