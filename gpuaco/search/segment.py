"""What a run of consecutive stops needs of a vehicle, and how two runs join in constant time.

After Vidal, Crainic, Gendreau and Prins (2014). A new constraint adds its fields here.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.search.model import Model, site, travel

NEVER = 1 << 50


class Segment(NamedTuple):
    duration: int  # travel, service and waiting
    delivery: int  # on board at the start
    pickup: int  # on board at the end
    peak: int
    warp: int  # the time that would have to be turned back to keep every window
    earliest: int  # a start from `earliest` to `latest` waits and warps least
    latest: int


SEGMENT_FIELDS = [(field, np.int64) for field in Segment._fields]
SEGMENT = np.dtype(SEGMENT_FIELDS, align=True)


@inlined
def join(windows: bool, first: Segment, travel: int, second: Segment) -> Segment:
    """Join `first`, a drive of `travel`, and `second`. Without `windows` their part is skipped."""
    duration = first.duration + travel + second.duration
    warp, earliest, latest = 0, 0, NEVER
    if windows:
        reach = first.duration - first.warp + travel
        wait = max(second.earliest - reach - first.latest, 0)
        late = max(first.earliest + reach - second.latest, 0)
        duration, warp = duration + wait, first.warp + second.warp + late
        earliest = max(second.earliest - reach, first.earliest) - wait
        latest = min(second.latest - reach, first.latest) + late
    peak = max(first.peak + second.delivery, first.pickup + second.peak)
    delivery, pickup = first.delivery + second.delivery, first.pickup + second.pickup
    return Segment(duration, delivery, pickup, peak, warp, earliest, latest)


@inlined
def extended(model: Model, run: Segment, last: int, target: int) -> Segment:
    """Extend `run`, which ends at the node `last`, by a visit to the node `target`."""
    visit = read(model.visits[site(model, target)])
    return join(model.windows, run, travel(model, last, target), visit)


@inlined
def overstay(whole: Segment, max_duration: int) -> int:
    """By how much a route misses its windows and its duration limit."""
    return whole.warp + max(whole.duration - max_duration, 0)


@inlined
def adjust(route: Segment, visit: Segment, sign: int, travel: int) -> Segment:
    """Add (+1) or drop (-1) a visit where the order of stops cannot change the peak load."""
    delivery = route.delivery + sign * visit.delivery
    pickup = route.pickup + sign * visit.pickup
    duration = route.duration + sign * (visit.duration + travel)
    return Segment(duration, delivery, pickup, max(delivery, pickup), 0, 0, NEVER)


@inlined
def read(record: Any) -> Segment:
    return Segment(
        record.duration,
        record.delivery,
        record.pickup,
        record.peak,
        record.warp,
        record.earliest,
        record.latest,
    )


@inlined
def write(record: Any, segment: Segment, windows: bool) -> None:
    record.duration = segment.duration
    record.delivery = segment.delivery
    record.pickup = segment.pickup
    record.peak = segment.peak
    if windows:
        record.warp, record.earliest, record.latest = segment.warp, segment.earliest, segment.latest
