"""Count the stops of a route that it no longer serves at about their promised times."""

from typing import Any

from gpuaco.jit.decorators import inlined, large
from gpuaco.search.fleet.vehicles import paced
from gpuaco.search.itinerary.labels import Call, call_of, single_window, window_for
from gpuaco.search.itinerary.legs import leg_of, reload_before, stay_at, trip_release
from gpuaco.search.itinerary.tables import NO_PROMISE, Itinerary
from gpuaco.search.model import Tour, customer_of, unsigned, wide


@inlined
def _service_start(rules: Itinerary, call: Call, arrival: int) -> int:
    return max(arrival, window_for(rules, call, arrival)[0])


@large
def count_retimed(model: Any, kind: int, stops: Tour, start: int, end: int, leave: int) -> int:
    """The vehicle leaves its depot at `leave`.

    The checker chooses where breaks fall, so two clocks run: one takes each break as late as it
    can, and the other as soon. A promise is kept if it is near any time between the two.
    """
    rules, own = model.vehicles.itinerary, model.vehicles.kinds[kind]
    duty, due = rules.duties[kind], wide(rules.duties[kind].first_break)
    while due < duty.end_break and rules.breaks[due].release <= leave:
        due += 1
    early, late, allowed = leave, leave, due
    place, at, depot, location, count = start, wide(0), wide(0), wide(duty.location), 0
    while place < end:
        stop = wide(stops[unsigned(place)])
        target, promise = customer_of(stop), wide(NO_PROMISE)
        if at:
            depot = reload_before(rules, kind, stop)
        if at and depot:
            target, record = 0, rules.depots[depot]
            opens = trip_release(rules, kind, stops, place, end) - duty.reload_time
            call = single_window(max(record.earliest, opens), record.latest, duty.reload_time)
        else:
            place, record = place + 1, rules.stops[target]
            call, promise = call_of(record, stay_at(record, location)), wide(record.promise)
        drive = paced(own, leg_of(model, kind, depot, at, target).ticks)
        early, late, at, location = early + drive, late + drive, target, wide(record.location)
        if due < duty.end_break and _service_start(rules, call, early) > rules.breaks[due].latest:
            early, due = early + rules.breaks[due].stay, due + 1
        if allowed < duty.end_break and late + call.stay > rules.breaks[allowed].earliest:
            late = max(late, rules.breaks[allowed].earliest) + rules.breaks[allowed].stay
            allowed += 1
        early, late = _service_start(rules, call, early), _service_start(rules, call, late)
        if promise != NO_PROMISE:
            count += max(min(early, late) - promise, promise - max(early, late)) > rules.time_kept
        early, late = early + call.stay, late + call.stay
    return count
