import math

import numpy as np
import pytest

from gpuaco import InputError, Problem
from tests.support import BOX


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"coords": None}, "coords or distances"),
        ({"coords": [[0, 0], [math.nan, 1]]}, r"coords\[1, 0\]"),
        ({"coords": [[0, 0], [1]]}, "array of numbers"),
        ({"delivery": [0, 1]}, "4 entries"),
        ({"delivery": [1, 1, 1, 1]}, "depot"),
        ({"pickup": [0, 1, -1, 1]}, r"pickup\[2\]"),
        ({"distances": np.ones((4, 3))}, "shape"),
        ({"distances": -np.ones((4, 4))}, "0 or more"),
        ({"capacity": math.nan}, "capacity"),
        ({"vehicles": 1.5}, "whole"),
        ({"vehicle_cost": -1}, "vehicle_cost"),
        ({"rounding": "half"}, "rounding"),
        ({"delivery": 1, "pickup": 1, "backhauls": "last"}, "both"),
    ],
)
def test_bad_fields_are_named(fields, cause):
    with pytest.raises(InputError, match=cause):
        Problem(**{"coords": BOX} | fields)


def test_a_problem_keeps_its_own_arrays():
    coords = np.array(BOX, dtype=float)
    problem = Problem(coords=coords)
    coords[1] = 99
    assert problem.distance(0, 1) == 3


def test_decimal_loads_become_whole():
    loads = Problem(coords=BOX, delivery=[0, 0.1, 0.2, 0.1 + 0.2], capacity=0.3).loads
    assert (loads.delivery.tolist(), loads.capacity, loads.scale) == ([0, 1, 2, 3], 3, 10)
