"""What a run of consecutive stops needs of a vehicle, and how two runs join in constant time.

After Vidal, Crainic, Gendreau and Prins (2014). A new constraint adds its fields here.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.search.jit import inlined


class Segment(NamedTuple):
    duration: int
    delivery: int  # on board at the start
    pickup: int  # on board at the end
    peak: int


SEGMENT_FIELDS = [(field, np.int64) for field in Segment._fields]
SEGMENT = np.dtype(SEGMENT_FIELDS, align=True)


@inlined
def join(first: Segment, travel: int, second: Segment) -> Segment:
    """`first`, a drive of `travel`, then `second`."""
    return Segment(
        first.duration + travel + second.duration,
        first.delivery + second.delivery,
        first.pickup + second.pickup,
        max(first.peak + second.delivery, first.pickup + second.peak),
    )


@inlined
def adjust(route: Segment, visit: Segment, sign: int, travel: int) -> Segment:
    """Add (+1) or drop (-1) a visit where the order of stops cannot change the peak load."""
    delivery = route.delivery + sign * visit.delivery
    pickup = route.pickup + sign * visit.pickup
    duration = route.duration + sign * (visit.duration + travel)
    return Segment(duration, delivery, pickup, max(delivery, pickup))


@inlined
def read(record: Any) -> Segment:
    return Segment(record.duration, record.delivery, record.pickup, record.peak)


@inlined
def write(record: Any, segment: Segment) -> None:
    record.duration = segment.duration
    record.delivery = segment.delivery
    record.pickup = segment.pickup
    record.peak = segment.peak
