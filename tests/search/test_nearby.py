"""Walks from a centre outwards."""

import numpy as np
import pytest

import gpuaco
from gpuaco.jit.decorators import compiled
from gpuaco.search.nearby import nearby_among, new_frontier, next_nearest, set_present, start_walk
from gpuaco.search.sparse import roads_of


@compiled
def _walk(nearby, frontier, centre, found):
    start_walk(nearby, frontier, centre)
    for k in range(len(found)):
        found[k] = next_nearest(nearby, frontier, centre)


def walk(nearby, centre, count):
    found, frontier = np.zeros(count, int), new_frontier(nearby)
    _walk(nearby, frontier, centre, found)
    return found.tolist(), frontier[0]


def everyone(problem, radial=1):
    return nearby_among(roads_of(problem), np.arange(1, problem.customers + 1), radial)


@pytest.mark.parametrize("nodes", [2, 10, 18, 700])
@pytest.mark.parametrize("kind", ["euclidean", "great-circle", "space", "matrix"])
def test_a_walk_meets_everyone_in_order_of_distance(kind, nodes):
    random = np.random.RandomState(0)
    coords = random.uniform(-80, 80, (nodes, 3 if kind == "space" else 2))
    problem = gpuaco.Problem(
        coords=coords,
        metric="great-circle" if kind == "great-circle" else "euclidean",
        distances=random.uniform(size=(nodes, nodes)) if kind == "matrix" else None,
    )
    others = np.arange(2, nodes)
    apart = np.minimum(problem.distance(1, others), problem.distance(others, 1))
    assert walk(everyone(problem), 1, nodes - 1)[0] == [*others[np.argsort(apart)], 0]


def test_customers_leave_the_tree_and_come_back():
    nearby = everyone(gpuaco.Problem(coords=[[k, 0] for k in range(60)]))
    for customer in range(1, 50):
        set_present(nearby, customer, False)
    set_present(nearby, 20, True)
    assert walk(nearby, 1, 3)[0] == [20, 50, 51]


@pytest.mark.parametrize("as_matrix", [False, True])
def test_a_way_to_the_depot_can_count_for_less(as_matrix):
    coords = np.array([[0, 0], [100, 0], [100, 3], [92, 0]])
    matrix = np.linalg.norm(coords[:, None] - coords, axis=2) if as_matrix else None
    problem = gpuaco.Problem(coords=coords, distances=matrix)
    assert walk(everyone(problem), 1, 2)[0] == [2, 3]
    assert walk(everyone(problem, radial=0.2), 1, 2)[0] == [3, 2]


def test_the_way_home_stands_in_for_a_forbidden_way_out():
    coords = np.array([[0, 0], [100, 0], [100, 3], [92, 0]])
    matrix = np.linalg.norm(coords[:, None] - coords, axis=2)
    matrix[0, 3] = np.inf
    assert walk(everyone(gpuaco.Problem(distances=matrix), radial=0.2), 1, 2)[0] == [3, 2]


def test_many_stops_at_one_place_do_not_open_the_whole_tree():
    found, still_queued = walk(everyone(gpuaco.Problem(coords=np.ones((5000, 2)))), 77, 20)
    assert len(set(found) - {0, 77}) == 20
    assert still_queued < 40
