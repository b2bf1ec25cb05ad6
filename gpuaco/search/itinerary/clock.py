"""Time and measure a route stop by stop, with its windows, reloads, releases and breaks.

It serves a dense model and a sparse one. A trip is the part of a route between two depots.
"""

from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.search.fleet.vehicles import Vehicles, paced
from gpuaco.search.itinerary.labels import (
    Call,
    Label,
    advance_labels,
    best_label,
    call_of,
    end_of,
    extended,
    label_space,
    single_window,
    start_labels,
    window_for,
)
from gpuaco.search.itinerary.legs import reload_before, stay_at, trip_release
from gpuaco.search.model import FORBIDDEN, UNLIMITED, Tour, customer_of, unsigned, wide
from gpuaco.search.rules.protocol import Walk
from gpuaco.search.segment import NEVER
from gpuaco.search.sparse import leg_of

# The columns of a log of calls. A rule that asks for one may use the further ones as it likes.
NODE, OPENS, CLOSES, STAY, FIRST_GAP, END_GAP, DRIVE = range(7)
LOG_WIDTH = 12


@inlined
def weighs_duration(vehicles: Vehicles, kind: Any) -> bool:
    return bool(kind.time_cost > 0 or kind.max_duration < UNLIMITED or vehicles.balance_weight > 0)


@inlined
def _note(log: Any, row: int, node: int, call: Call, drive: int) -> None:
    if log is not None:
        for column, value in enumerate((node, *call[:], drive)):
            log[LOG_WIDTH * row + column] = value


@inlined
def walked(
    model: Any, kind: int, stops: Tour, start: int, end: int, log: Any
) -> tuple[Walk, float, int, int, int]:
    """Time a route. Return its walk, length, distance, stays and count of missing roads.

    Unless the `log` is None, it gets a row for the start, each stop and reload, and the end.
    """
    vehicles, words = model.vehicles, label_space()
    rules, own = vehicles.itinerary, vehicles.kinds[kind]
    duty, first, last = rules.duties[kind], vehicles.ends[kind, 0], vehicles.ends[kind, 1]
    ready = max(first.earliest, trip_release(rules, kind, stops, start, end) - first.duration)
    label = Label(wide(0), wide(0), -NEVER, NEVER, wide(duty.first_break))
    label = extended(label, wide(0), ready, first.latest, first.duration)
    _note(log, wide(0), wide(0), single_window(ready, first.latest, first.duration), wide(0))
    is_weighed = weighs_duration(vehicles, own)
    has_choices = duty.first_break < duty.end_break or (is_weighed and len(rules.gaps) > 0)
    count = start_labels(rules, duty, words, label) if has_choices else 0

    place, at, depot, location = start, wide(0), wide(0), wide(duty.location)
    length, distance, driving, stays, reloads, missing = 0.0, 0, 0, first.duration, 0, 0
    while place <= end:
        stop = wide(stops[unsigned(place)]) if place < end else 0
        target = customer_of(stop)
        if at:
            depot = reload_before(rules, kind, stop)
        if at and depot:
            target, reloads, record = 0, reloads + 1, rules.depots[depot]
            opens = trip_release(rules, kind, stops, place, end) - duty.reload_time
            call: Call = single_window(max(record.earliest, opens), record.latest, duty.reload_time)
            location = wide(record.location)
        elif target:
            place, record = place + 1, rules.stops[target]
            call, location = call_of(record, stay_at(record, location)), wide(record.location)
        else:
            place, call = place + 1, single_window(last.earliest, last.latest, last.duration)
        leg = leg_of(model, kind, depot, at, target)
        drive, at = paced(own, leg.ticks), target
        length, distance, driving = length + leg.length, distance + leg.distance, driving + drive
        stays, missing = stays + call.stay, missing + (leg.distance >= FORBIDDEN)
        _note(log, place - start + reloads, wide(target), call, wide(drive))
        if has_choices:
            count = advance_labels(rules, duty, words, count, drive, call, is_weighed)
        else:
            opens, closes = window_for(rules, call, end_of(label) + drive)
            label = extended(label, drive, opens, closes, call.stay)
    if has_choices:
        label = best_label(rules, duty, words, count, own.max_duration)
    walk = Walk(kind, start, end, driving, reloads, wide(ready), label)
    return walk, length, distance, stays, missing
