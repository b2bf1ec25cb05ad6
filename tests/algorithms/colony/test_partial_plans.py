"""How a plan is measured, and what a child starts from, on customers along a line."""

import gpuaco
from gpuaco.algorithms.colony import partial_plans
from gpuaco.algorithms.colony.individual import individual_of
from gpuaco.search.model import routes_of, tour_of
from gpuaco.search.scaling import Scaled

LINE = Scaled(gpuaco.Problem(coords=[[x, 0] for x in range(9)])).whole()
PARENT = individual_of(LINE, tour_of([[1, 2], [3, 4], [5, 6], [7, 8]]), 0)


def test_a_plan_is_measured_by_route():
    plan, unit = individual_of(LINE, tour_of([[3, 1], [8]]), 5), int(LINE.distance[0, 1])
    assert plan.route_costs.tolist() == [6 * unit, 16 * unit]
    assert plan.cost == 22 * unit + 2 * 5
    assert plan.route_of.tolist() == [-1, 0, -1, 0, -1, -1, -1, -1, 1]


def test_routes_are_ranked_by_their_mean_distance_from_a_customer():
    plan = individual_of(LINE, tour_of([[1], [2, 8], [4, 5, 6], [7]]), 0)
    assert plan.routes.around(LINE, 4).tolist() == [2, 0, 1, 3]
    assert plan.routes.around(LINE, 7).tolist() == [3, 2, 1, 0]


def test_a_child_works_where_its_routes_are_not_its_parents(monkeypatch):
    monkeypatch.setattr(partial_plans, "_LEAST_CENTRES", 4)
    gap = partial_plans.with_gap(LINE, PARENT, centre=8, size=4)
    assert routes_of(gap.given) == [[1, 2], [3, 4]]
    assert gap.centres.tolist() == [5, 6, 7, 8]


def test_a_child_with_few_new_customers_also_works_on_the_centres_neighbours(monkeypatch):
    monkeypatch.setattr(partial_plans, "_LEAST_CENTRES", 3)
    gap = partial_plans.with_gap(LINE, PARENT, centre=8, size=2)
    assert gap.centres.tolist() == [2, 3, 4, 5, 6, 7, 8]
