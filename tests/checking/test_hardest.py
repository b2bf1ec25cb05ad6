"""With no feasible plan, the message names the stops that stood in the way."""

import numpy as np
import pytest

import gpuaco


@pytest.mark.parametrize("rules", [{"vehicles": 1}, {"fleet": [gpuaco.Vehicle()]}])
def test_one_of_two_stops_that_exclude_each_other_is_named(rules):
    coords = [[0, 0], [50, 0], [-50, 0], *np.random.RandomState(3).uniform(-5, 5, (10, 2))]
    windows = {"earliest": [0, 100, 100, *[0] * 10], "latest": [900, 110, 110, *[900] * 10]}
    names = ["Depot", "East", "West", *"ABCDEFGHIJ"]
    result = gpuaco.solve(
        gpuaco.Problem(coords=coords, names=names, **windows, **rules), iterations=2
    )
    assert result.violations[1] in (
        "hardest to place: customer 1 (East)",
        "hardest to place: customer 2 (West)",
    )
