"""What the forward clock's rules keep. Times are in ticks, and costs in the search's units.

Its tables are by place of the problem's roads, so that all regions share them as they are.
"""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

MOST_CALLS = 1000  # of a route, with its reloads and its two ends; they lie on the stack

LATENESS = np.dtype([("due", "f8"), ("rate", "f8")], align=True)
# These join the record that the search keeps for each kind of vehicle.
DUTY_FIELDS = [
    ("break_after_driving", "f8"),
    ("break_length", "f8"),
    ("first_part", "f8"),  # of that break, or 0 if it cannot be split
    ("overtime_after", "f8"),
    ("overtime_extra", "f8"),
    ("service_cost", "f8"),
    ("profile", "i4"),
    ("type", "i4"),
]


class Speeds(NamedTuple):
    """How long each arc takes in each period."""

    ends: NDArray[np.float64]  # of the periods, from midnight
    first_periods: NDArray[np.int32]  # by slice of the day, which spares a search among the ends
    slowdowns: NDArray[np.float64]  # by class of arc and period
    matrices: NDArray[np.int32]  # of times; empty if the model's own serve all vehicles
    matrix_at: NDArray[np.int32]  # by profile and period
    slices_a_tick: float
    cycle: float  # the length of a day, or 0 if the periods do not repeat
    zero: float  # the model's tick 0, from midnight
    slowest: float  # of the `slowdowns`
    has_timed_matrices: bool


class Forward(NamedTuple):
    speeds: Speeds
    places: NDArray[np.int32]  # by row of a dense model's matrices
    classes: NDArray[np.uint8]  # by arc; empty if there is only one
    distances: NDArray[np.int32]  # by profile and arc; empty if all have the model's own
    stays: NDArray[np.int64]  # by type of vehicle and place: the service and the setup
    lateness: NDArray[Any]  # by place
    break_loads: NDArray[np.int64]  # by break and load: the most aboard; empty if none has a limit
    steepest: float  # the highest cost of a tick of lateness or of overtime


NO_FORWARD = cast(Forward, None)
