"""Compiled code works arcs out as the checker does."""

import numpy as np
import pytest

import gpuaco
from gpuaco.model.metrics import METRICS, ROUNDINGS
from gpuaco.search.model import FORBIDDEN
from gpuaco.search.scaling import Scaled
from gpuaco.search.sparse import are_straight
from tests.support import random_problem


def assert_same_arcs(problem):
    scaled, nodes = Scaled(problem), np.arange(problem.customers + 1)
    model, arcs = scaled.whole(), (nodes[:, None], nodes)
    length, time = problem.distance(*arcs), problem.duration(*arcs)
    is_road = np.isfinite(length)
    assert np.array_equal(model.distance < FORBIDDEN, is_road)
    assert np.abs(model.distance - length * scaled.per_distance)[is_road].max() <= 0.501
    rounded_up = (model.duration - time * scaled.per_time)[is_road]
    assert rounded_up.min() > -1e-3
    assert rounded_up.max() < 1


@pytest.mark.parametrize("metric", METRICS)
def test_every_metric_and_rounding(metric):
    coords = np.random.RandomState(0).randint(-60, 60, (25, 2)) / 2
    for rounding in ROUNDINGS:
        options = {"metric": metric, "rounding": rounding, "speed": 50, "max_duration": 1e5}
        assert_same_arcs(gpuaco.Problem(coords=coords, **options))


@pytest.mark.parametrize("max_duration", [None, 1e5])
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_straight_lines_are_filled_in_as_any_others(monkeypatch, rounding, max_duration):
    coords = np.random.RandomState(0).randint(-60, 60, (37, 3)) / 2
    scaled = Scaled(gpuaco.Problem(coords=coords, rounding=rounding, max_duration=max_duration))
    assert are_straight(scaled.sparse.roads)
    quick = scaled.whole()
    monkeypatch.setattr("gpuaco.search.dense.are_straight", lambda _: False)
    usual = scaled.whole()
    assert np.array_equal([quick.distance, quick.duration], [usual.distance, usual.duration])


@pytest.mark.parametrize("variant", ["durations", "open+duration", "forbidden+duration"])
def test_matrices_and_open_routes(variant):
    assert_same_arcs(random_problem(variant, 20))


def test_backhauls_last_bars_a_first_pickup_and_a_delivery_after_one():
    problem = gpuaco.Problem(
        coords=[[0, 0], [1, 0], [0, 1]], delivery=[0, 1, 0], pickup=[0, 0, 1], backhauls="last"
    )
    assert np.argwhere(Scaled(problem).whole().distance == FORBIDDEN).tolist() == [[0, 2], [2, 1]]
