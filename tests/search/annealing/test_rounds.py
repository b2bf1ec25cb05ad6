"""A chain in rounds: its merged changes keep the plan whole, and its cost true."""

import numpy as np
import pytest

from gpuaco.cuda.parity import loaded_chain, sample_stages, sample_start
from gpuaco.search.annealing.chain import anneal
from gpuaco.search.annealing.rounds import anneal_in_rounds, new_round
from gpuaco.search.annealing.route_table import new_route_table
from gpuaco.search.model import UNLIMITED, routes_of, tour_of
from gpuaco.search.scaling import Scaled
from gpuaco.search.tours import current_tour
from tests.search.support import recomputed
from tests.support import VARIANTS, random_problem


def after_rounds(start, size, steps):
    (routes, chain), work = loaded_chain(start), new_round(size)
    stages = sample_stages(start.model, steps)
    anneal_in_rounds(start.model, routes, chain, work, start.step, stages, 0, UNLIMITED)
    return routes, work.tally.item()


def assert_sound(model, routes):
    tour, (state,) = current_tour(model, routes), routes.state
    assert sorted(tour[tour > 0]) == list(range(1, model.customers + 1))
    assert state["used"] == len(routes_of(tour))
    assert state["cost"] == recomputed(model, tour, state["load_price"], state["time_price"])


@pytest.mark.parametrize("variant", VARIANTS)
def test_merged_changes_add_up(variant):
    start = sample_start(Scaled(random_problem(variant, 80)).whole(), key=1)
    routes, (found, kept) = after_rounds(start, 16, 3200)
    assert_sound(start.model, routes)
    assert 3200 / 16 < kept < found


@pytest.mark.parametrize("key", range(5))
def test_many_changes_within_one_route_never_close_a_loop(key):
    model = Scaled(random_problem("asymmetric", 60)).whole()._replace(capacity=10**6, fleet_size=1)
    start = sample_start(model, key, tour_of([list(range(1, 61))]))
    routes, (_, kept) = after_rounds(
        start._replace(step=start.step._replace(reconnect=0)), 64, 20_000
    )
    assert_sound(start.model, routes)
    assert kept > 20_000 / 64


@pytest.mark.parametrize("variant", ["capacity", "windows", "mixed+duration"])
def test_rounds_of_one_step_are_the_cpus_chain(variant):
    start = sample_start(Scaled(random_problem(variant, 40)).whole(), key=2)
    start = start._replace(step=start.step._replace(reconnect=0))
    (routes, chain), model = loaded_chain(start), start.model
    anneal(model, routes, chain, new_route_table(model, 0), start.step, sample_stages(model, 500))
    assert np.array_equal(after_rounds(start, 1, 500)[0].node, routes.node)
