"""Ruin and rebuild under annealing."""

import numpy as np
import pytest

from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.chain import anneal, new_chain
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.route_table import found_routes, new_route_table
from gpuaco.search.annealing.ruin import StepParameters
from gpuaco.search.model import UNLIMITED, tour_of
from tests.search.support import recomputed, shuffled_search
from tests.support import VARIANTS


@pytest.mark.parametrize("variant", VARIANTS)
def test_ruin_and_rebuild_keeps_its_books(variant):
    search, _ = shuffled_search(variant, 40, 2)
    model, routes = search.model, search.routes
    chain = new_chain(model, 7, np.arange(1, 41, dtype=np.uint32))
    route_table = new_route_table(model, 50)
    for stage in Cooling(calibrate(model), 5000, 1, 0.05, collect_below=1).stages():
        anneal(model, routes, chain, route_table, StepParameters(reconnect=100), stage)
        prices = routes.state[["load_price", "time_price"]][0].tolist()
        assert sorted(search.tour[search.tour > 0]) == list(range(1, 41))
        assert search.cost == recomputed(model, search.tour, *prices)
    assert chain.progress["best_cost"][0] == recomputed(model, chain.best, 1e9, 1e9)
    found = list(found_routes(route_table, UNLIMITED))
    assert len({frozenset(stops) for stops, _, _ in found}) == len(found) > 10
    for stops, distance, _ in found:
        assert distance + model.vehicle_cost == recomputed(model, tour_of([stops]), 1e9, 1e9)
