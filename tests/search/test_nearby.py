"""Nearest neighbours."""

import numpy as np
import pytest

import gpuaco
from gpuaco.search.nearby import Nearby


@pytest.mark.parametrize("metric", ["euclidean", "great-circle"])
def test_the_tree_finds_the_true_neighbours(metric):
    problem = gpuaco.Problem(
        coords=np.random.RandomState(0).uniform(-80, 80, (4500, 2)), metric=metric
    )
    expected = np.argsort(problem.distance(7, np.arange(1, 4500)))[:9] + 1
    assert Nearby(problem).nearest(np.array([7]), 9)[0].tolist() == expected.tolist()
