"""Exchanging routes between two plans."""

import numpy as np
import pytest

import gpuaco
from gpuaco.jit.decorators import compiled
from gpuaco.search.genetic.crossover import cross, new_crossover
from gpuaco.search.model import routes_of, tour_of
from gpuaco.search.routes import new_routes
from gpuaco.search.scaling import Scaled
from gpuaco.search.tours import current_tour
from tests.search.support import recomputed, shuffled_search
from tests.support import VARIANTS


@compiled
def _cross(model, routes, parent, donor, work, size, key):
    return cross(model, routes, parent, donor, work, 0, size, key)


def child_of(model, parent, donor, size, key, prices=(1e9, 1e9)):
    """Its routes, the customers that are listed as changed, and its cost as the search has it."""
    routes, work = new_routes(model, *prices), new_crossover(model)
    count = _cross(model, routes, parent, donor, work, size, key)
    changed = sorted(work.changed[:count].tolist())
    return routes_of(current_tour(model, routes)), changed, routes.state["cost"][0]


def on_a_line(customers, **rules):
    return Scaled(gpuaco.Problem(coords=[[x, 0] for x in range(customers + 1)], **rules)).whole()


@pytest.mark.parametrize("key", range(8))
def test_routes_that_serve_the_same_stops_are_exchanged_whole(key):
    parent, donor = tour_of([[1, 2], [3, 4], [5, 6], [7]]), tour_of([[2, 1], [3, 5], [4, 6], [7]])
    routes, changed, _ = child_of(on_a_line(7), parent, donor, 7, key)
    assert (sorted(routes), changed) == ([[1, 2], [3, 5], [4, 6], [7]], [3, 4, 5, 6])


@pytest.mark.parametrize("key", range(8))
def test_a_donor_that_serves_an_area_with_fewer_routes_passes_that_on(key):
    parent, donor = tour_of([[1, 2], [3, 4], [5, 6], [7]]), tour_of([[1, 2, 3], [4, 5, 6], [7]])
    routes, _, _ = child_of(on_a_line(7), parent, donor, 7, key)
    assert sorted(routes) == [[1, 2, 3], [4, 5, 6], [7]]


@pytest.mark.parametrize("vehicles", [4, 5])
def test_a_child_takes_an_extra_route_only_if_the_fleet_has_a_vehicle_for_it(vehicles):
    model = on_a_line(8, vehicles=vehicles)
    parent = tour_of([[1, 2, 3], [4, 5, 6], [7], [8]])
    donor = tour_of([[1, 2], [3, 4], [5, 6], [7, 8]])
    children = [child_of(model, parent, donor, 8, key)[0] for key in range(40)]
    assert {tuple(sorted(np.concatenate(child))) for child in children} == {tuple(range(1, 9))}
    assert max(map(len, children)) == vehicles


def test_a_customer_left_out_goes_where_there_is_room_and_none_is_served_twice():
    model = on_a_line(6, delivery=1, capacity=3)
    parent, donor = tour_of([[1, 2, 3], [4, 5, 6]]), tour_of([[1, 2, 4], [3, 5, 6]])
    children = [child_of(model, parent, donor, 1, key)[0] for key in range(40)]
    groups = {tuple(sorted(tuple(sorted(route)) for route in child)) for child in children}
    assert groups == {((1, 2, 3), (4, 5, 6)), ((1, 2, 4), (3, 5, 6))}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_child_serves_everyone_once_and_knows_its_cost(variant):
    search, prices = shuffled_search(variant, 40, 1)
    model, random = search.model, np.random.RandomState(0)
    for key in range(20):
        parent, donor = (
            tour_of([part.tolist() for part in np.array_split(random.permutation(40) + 1, count)])
            for count in random.randint(1, min(model.fleet_size, 9) + 1, 2)
        )
        routes, changed, cost = child_of(model, parent, donor, 1 + 2 * key, key, prices)
        assert sorted(stop for route in routes for stop in route) == list(range(1, 41))
        assert cost == recomputed(model, tour_of(routes), *prices)
        assert len(set(changed)) == len(changed) > 0
        for route in routes:
            assert (
                route in routes_of(parent)
                or not set(route).isdisjoint(changed)
                or any(
                    set(route) < set(old) and set(old) - set(route) <= set(changed)
                    for old in routes_of(parent)
                )
            )
