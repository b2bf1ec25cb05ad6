"""Ruin and rebuild under annealing."""

import numpy as np
import pytest

from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.chain import PRICE_PERIOD, anneal, new_chain
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.improve import annealed
from gpuaco.search.annealing.route_table import new_route_table
from gpuaco.search.annealing.step_parameters import StepParameters
from gpuaco.search.model import free_customers, tour_of
from tests.search.support import recomputed, shuffled_search
from tests.support import VARIANTS


@pytest.mark.parametrize("variant", VARIANTS)
def test_ruin_and_rebuild_keeps_its_books(variant):
    search, _ = shuffled_search(variant, 40, 2)
    model, routes = search.model, search.routes
    chain = new_chain(model, 7, np.arange(1, 41, dtype=np.uint32))
    route_table = new_route_table(model, 50)
    for stages in Cooling(calibrate(model), 5000, 1, 0.05, collect_below=1).batches(
        steps_a_batch=1
    ):
        anneal(model, routes, chain, route_table, StepParameters(reconnect=100), stages)
        prices = routes.state[["load_price", "time_price"]][0].tolist()
        assert sorted(search.tour[search.tour > 0]) == list(range(1, 41))
        assert search.cost == recomputed(model, search.tour, *prices)
    assert chain.progress["best_cost"][0] == recomputed(model, chain.best, 1e9, 1e9)
    entries = route_table.entries[:-1][["start", "length", "cost"]].tolist()
    found = [
        (route_table.stops[at : at + count].tolist(), cost) for at, count, cost in entries if count
    ]
    assert len({frozenset(stops) for stops, _ in found}) == len(found) > 10
    for stops, distance in found:
        assert distance + model.vehicle_cost == recomputed(model, tour_of([stops]), 1e9, 1e9)


@pytest.mark.parametrize("steps_a_batch", [1, 1000, 10**6])
def test_batches_make_one_cooling_whatever_their_size(steps_a_batch):
    calibration = calibrate(shuffled_search("capacity", 10, 0)[0].model)
    cooling = Cooling(calibration, 4800, 1, 0.01, forget_at=0.51)
    stages = np.concatenate(list(cooling.batches(steps_a_batch=steps_a_batch)))
    assert stages["steps"].tolist() == [100] * 48
    assert stages["temperature"][[0, 24]] == pytest.approx(
        np.array([1, 0.1]) * calibration.edge, abs=1
    )
    assert np.flatnonzero(stages["forgetting"]).tolist() == [25]


def test_a_raised_flag_ends_a_chain_within_a_price_period():
    search, prices = shuffled_search("capacity", 40, 2)
    cooling, centres = (
        Cooling(calibrate(search.model), 50_000, 1, 0.05),
        free_customers(search.model),
    )
    result = annealed(search.model, search.tour, cooling, prices, centres, 1, np.ones(1, bool))
    assert result.steps == PRICE_PERIOD
