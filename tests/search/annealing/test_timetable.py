"""The times that annealing keeps for windows, against driving each route afresh."""

import numpy as np
import pytest

import gpuaco
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.chain import anneal, new_chain
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.route_table import new_route_table
from gpuaco.search.annealing.step_parameters import step_parameters_for
from gpuaco.search.annealing.timetable import added_lateness
from gpuaco.search.model import free_customers, routes_of, start_of, tour_of
from gpuaco.search.routes import new_routes
from gpuaco.search.scaling import Scaled
from gpuaco.search.tours import current_tour, load_tour
from tests.search.support import drive
from tests.support import random_problem


def warp_of(model, route):
    return drive(model, route, model.visits["earliest"][0])[0]


@pytest.mark.parametrize("variant", ["windows", "windows+asymmetric", "windows+duration+mixed"])
def test_added_lateness_is_exact_after_steps_kept_and_undone(variant):
    model = Scaled(random_problem(variant, 30, 1)).model(np.arange(31), fleet_size=3)
    calibration = calibrate(model)
    routes, chain = (
        new_routes(model, *calibration.prices(1)),
        new_chain(model, 5, free_customers(model)),
    )
    load_tour(model, routes, tour_of([list(range(1, 31))]))
    stages = np.concatenate(list(Cooling(calibration, 500, 3, 1).batches()))
    anneal(model, routes, chain, new_route_table(model, 0), step_parameters_for(model), stages)

    warps, rises = [], []
    for stops in routes_of(current_tour(model, routes)):
        number = int(routes.node["route"][stops[0]])
        warps.append(warp_of(model, stops))
        assert routes.route["warp"][number] == warps[-1]
        as_records = routes._replace(
            node=routes.node.view(np.recarray), times=routes.times.view(np.recarray)
        )
        model_records = model._replace(visits=model.visits.view(np.recarray))
        for customer in set(range(1, 31)) - set(stops):
            for place, before in enumerate([start_of(model, number), *stops]):
                longer = [*stops[:place], customer, *stops[place:]]
                rises.append(added_lateness(model_records, as_records, customer, before))
                assert rises[-1] == warp_of(model, longer) - warps[-1]
    assert max(warps) > 0 and max(rises) > 0


def test_a_neighbour_is_tried_on_the_side_that_its_window_allows():
    """Customer 1 is due at noon. Next door are one due in the morning and one in the evening."""
    problem = gpuaco.Problem(
        coords=[[0, 0], [10, 0], [11, 0], [10, 1], [40, 0]],
        earliest=[0, 700, 500, 900, 0],
        latest=[2000, 720, 700, 920, 2000],
        service=[0, 60, 10, 10, 10],
    )
    model = Scaled(problem).whole()
    assert model.predecessors[1].tolist() == [2, 4, 3]
    assert model.successors[1].tolist() == [3, 4, 2]


def test_steps_with_windows_hope_for_no_shortcut_but_round_a_missing_road():
    distances = 10.0 - 10 * np.eye(4)
    savings = []
    for direct in (25, np.inf):
        distances[1, 2] = direct
        model = Scaled(gpuaco.Problem(distances=distances.copy(), latest=[99, 50, 50, 50])).whole()
        assert model.shortcut > 0
        savings.append(step_parameters_for(model).saving / model.shortcut)
    assert savings == [0, 1]
