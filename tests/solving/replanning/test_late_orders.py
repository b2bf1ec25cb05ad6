"""A large plain problem fits new stops into its earlier routes before it anneals them."""

from dataclasses import replace

import pytest

import gpuaco
from gpuaco.search.construction.lone_stops import with_lone_stops_inserted
from gpuaco.search.fleet.scaling import scaled_for
from gpuaco.search.model import routes_of, tour_of
from tests.support import VARIANTS, random_problem


def inserted(problem, routes, stop=lambda: False):
    sparse = scaled_for(problem).sparse
    return routes_of(with_lone_stops_inserted(problem, sparse, tour_of(routes), stop))


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_late_order_gets_the_cheapest_place_that_breaks_no_rule(variant):
    problem = replace(random_problem(variant, 14), vehicles=None, fewest_vehicles=False)
    routes, tried = gpuaco.solve(problem, iterations=1, device="cpu").routes, 0
    for late in range(1, 15):
        others = [[stop for stop in route if stop != late] for route in routes if route != [late]]
        if min(map(len, others)) < 2 or not gpuaco.check(problem, [*others, [late]]).feasible:
            continue
        options = [[*others, [late]]] + [
            [*others[:k], [*route[:place], late, *route[place:]], *others[k + 1 :]]
            for k, route in enumerate(others)
            for place in range(len(route) + 1)
        ]
        plans = [gpuaco.check(problem, option) for option in options]
        found, tried = gpuaco.check(problem, inserted(problem, options[0])), tried + 1
        assert found.feasible
        assert found.cost == pytest.approx(min(plan.cost for plan in plans if plan.feasible))
    assert tried


def test_late_orders_share_the_room_that_is_left_and_stay_alone_if_time_is_up():
    places = [[east, 0] for east in (0, 10, 20, 14, 16, 12)]
    problem, routes = gpuaco.Problem(coords=places, delivery=1, capacity=4), [[1, 2], [3], [4], [5]]
    first, alone = inserted(problem, routes)
    assert (sorted(first), alone) == ([1, 2, 3, 4], [5])
    assert inserted(problem, routes, stop=lambda: True) == routes


def test_the_first_plan_in_regions_has_no_route_for_a_late_order_alone():
    problem = gpuaco.Problem(coords=[[east, 0] for east in range(101)])
    earlier = [[stop for stop in range(1, 101) if stop % 10 != 5]]
    result = gpuaco.solve(problem, initial=earlier, iterations=1, parameters={"region": 15})
    assert result.history[0][1] == 200


def test_a_long_route_takes_late_orders_under_a_change_cost():
    problem = gpuaco.Problem(coords=[[east, 0] for east in range(151)])
    earlier = [[stop for stop in range(1, 151) if stop % 10 != 5]]
    options = {"change_cost": 1, "iterations": 1, "parameters": {"region": 15}}
    assert gpuaco.solve(problem, initial=earlier, **options).history[0][1] == 300


def test_a_late_order_looks_past_the_full_routes_near_it_before_it_gets_a_vehicle():
    places = [[0, 0]] + [[1000, north] for north in range(800)]
    problem = gpuaco.Problem(coords=places, delivery=1, capacity=20)
    earlier = [list(range(first, min(first + 20, 801))) for first in range(2, 801, 20)]
    options = {"change_cost": 1, "iterations": 1, "parameters": {"region": 15}}
    first_cost = gpuaco.solve(problem, initial=earlier, **options).history[0][1]
    assert first_cost < gpuaco.check(problem, [*earlier, [1]]).cost - 100
