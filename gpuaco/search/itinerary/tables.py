"""The rules of an itinerary as compiled code sees them. Times are in ticks."""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from gpuaco.search.forward.tables import Forward

DELIVERED, COLLECTED, SHIPPED = range(3)  # the columns of `Itinerary.goods`

LONGEST_ROUTE = 5000  # stops; a region holds whole routes, and its matrices must fit in memory

# A stop, a reload or a break.
CALL = np.dtype(
    [
        ("earliest", "i8"),
        ("latest", "i8"),
        ("stay", "i8"),
        ("setup", "i8"),  # added to the stay, unless the vehicle comes from the same location
        ("release", "i8"),  # of a break: the earliest start of a route that does not include it
        ("first_gap", "i4"),  # the rows of `gaps` that lie between its windows
        ("end_gap", "i4"),
        ("location", "i4"),
        ("place", "i4"),  # among the problem's roads; a stop has one for the forward clock
        ("mate", "i8"),  # a pickup's delivery; minus a delivery's pickup; or else 0
    ],
    align=True,
)
DUTY = np.dtype(
    [
        ("reloads", "i8"),
        ("reload_time", "i8"),
        ("max_stops", "i8"),
        ("max_driving", "i8"),
        ("driving_cost", "f8"),
        ("first_break", "i4"),
        ("end_break", "i4"),
        ("location", "i4"),  # of its start
        ("vehicle", "i4"),  # the number of its first; a stop's home is a kind of its own
        ("has_left", "i4"),
        ("is_held", "i4"),  # whether it keeps to its `start` even if it must then wait
        ("start", "i8"),  # the time at which it would like to start
    ],
    align=True,
)


class Itinerary(NamedTuple):
    """Depots for reloading are counted from 1, so that 0 is no reload."""

    stops: NDArray[Any]  # calls by node
    depots: NDArray[Any]
    breaks: NDArray[Any]
    gaps: NDArray[np.int64]  # each row has the end of a window, and the start of the next
    duties: NDArray[Any]  # by kind
    reloads_at: NDArray[np.int32]  # by kind and depot: that depot, or else the kind's own, or 0
    goods: NDArray[np.int64]  # by node and load; what is shipped is negative at its delivery
    capacities: NDArray[np.int64]  # by kind and load
    has_releases: bool
    has_bundles: bool
    in_force: int  # a bit for each optional rule that the problem has; None for none at all
    change_cost: int
    time_kept: int  # how far a promised time may move at no cost; 0 if there are no promises
    shortlist: int  # how many of a stop's best-looking places are judged exactly
    forward: Forward  # NO_FORWARD unless a rule needs the forward clock


NO_ITINERARY = cast(Itinerary, None)
