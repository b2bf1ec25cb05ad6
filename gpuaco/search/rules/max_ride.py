"""No ride is longer than its limit, though the vehicle may have to put a pickup off for that.

For each choice of legs for the breaks, the start of each ride that is too long is put off by its
excess until none has any. That ends at the earliest timetable that keeps them all, if there is one.
"""

from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.jit.decorators import called, inlined
from gpuaco.jit.stack import stack_space
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.vehicles import Assessment, paced
from gpuaco.search.itinerary.clock import (
    CLOSES,
    DRIVE,
    END_GAP,
    FIRST_GAP,
    LOG_WIDTH,
    NODE,
    OPENS,
    STAY,
    walked,
)
from gpuaco.search.itinerary.labels import Call, Label, call_of, window_for
from gpuaco.search.itinerary.tables import Itinerary
from gpuaco.search.model import UNLIMITED, Integers, Records, Tour, unsigned, wide
from gpuaco.search.rules.protocol import Guest, Layout, Walk, breached, stop_at
from gpuaco.search.segment import NEVER

FIELDS = [("max_ride", "i8"), ("rides_home", "?")]
TRACE_FIELDS = [
    ("underway", "i8"),  # driving and service from the route's start until the entry is left
    ("spare_ride", "i8"),  # what the leg from the entry can grow before a ride is too long
]

MOST_CALLS = 500  # of a route with such a ride; a longer one counts as broken

# The further columns of the log. A ride is listed on the row of the stop that has its limit.
_ORIGIN, _TARGET, _HOLD, _BEGIN, _BREAK_LEG = range(DRIVE + 1, LOG_WIDTH)
_MOST_CHOICES = 500  # of legs for the breaks
_log_space = stack_space(MOST_CALLS * LOG_WIDTH)


def fill(stops: Records, problem: Problem, layout: Layout) -> bool:
    routes = min(problem.vehicles or problem.customers, problem.resolved_fleet.size)
    if np.isfinite(problem.max_ride[problem.is_required]).sum() > routes * (MOST_CALLS - 2):
        cause = f"a route with a max ride may have {MOST_CALLS - 2} stops at most"
        raise InputError(f"{cause}; give more vehicles")
    ticks = np.floor(problem.max_ride[layout.rows] * layout.per_time + 1e-6)
    stops["max_ride"] = np.minimum(ticks, UNLIMITED)
    stops["rides_home"] = (problem.collects & ~problem.is_supplied)[layout.rows]
    return problem.limits_rides


@inlined
def _at(row: int, column: int) -> int:
    return unsigned(LOG_WIDTH * row + column)


@inlined
def _list_rides(rules: Itinerary, log: Integers, calls: int) -> int:
    """Fill in each ride's two calls, and return how many passes may be needed to settle them."""
    rides = gaps = 0
    for row in range(calls):
        stop, origin, target = rules.stops[log[_at(row, NODE)]], row, row
        if stop.max_ride < UNLIMITED and stop.rides_home:
            while log[_at(target, NODE)]:
                target += 1
        elif stop.max_ride < UNLIMITED:
            while origin and log[_at(origin, NODE)] != -stop.mate:
                origin -= 1
        log[_at(row, _ORIGIN)], log[_at(row, _TARGET)] = origin, target
        rides = rides + (origin < target)
        gaps = gaps + log[_at(row, END_GAP)] - log[_at(row, FIRST_GAP)]
    return (rides + 2) * (1 + gaps + (len(rules.breaks) > 0))


@called
def _put_off(rules: Itinerary, log: Integers, calls: int) -> int:
    """Hold the start of each ride that is too long, and return the sum of the excesses."""
    total = 0
    for row in range(calls):
        origin, target = log[_at(row, _ORIGIN)], log[_at(row, _TARGET)]
        begin = log[_at(origin, _BEGIN)]
        excess = (
            log[_at(target, _BEGIN)]
            - begin
            - log[_at(origin, STAY)]
            - rules.stops[log[_at(row, NODE)]].max_ride
        )
        if origin < target and excess > 0:
            log[_at(origin, _HOLD)] = max(log[_at(origin, _HOLD)], begin + excess)
            total = total + excess
    return total


@inlined
def _drive(rules: Itinerary, duty: Any, log: Integers, calls: int) -> int:
    """Begin each call as soon as its hold allows. Return the first lateness, if there is any."""
    clock, due = -NEVER, wide(duty.first_break)
    for row in range(calls):
        left = log[_at(row, DRIVE)]
        while due < duty.end_break and log[_at(due - duty.first_break, _BREAK_LEG)] == row:
            rest, due = rules.breaks[due], due + 1
            if not row:  # it is over before the route starts
                clock = max(clock, rest.release)
                continue
            begin = max(clock, window_for(rules, call_of(rest, rest.stay), clock)[0])
            if begin > rest.latest:
                return wide(begin - rest.latest)
            left, clock = max(left - (begin - clock), 0), begin + rest.stay
        opens, closes, stay = log[_at(row, OPENS)], log[_at(row, CLOSES)], log[_at(row, STAY)]
        call = Call(opens, closes, stay, log[_at(row, FIRST_GAP)], log[_at(row, END_GAP)])
        ready = max(clock + left, log[_at(row, _HOLD)])
        begin = log[_at(row, _BEGIN)] = max(ready, window_for(rules, call, ready)[0])
        if begin > closes or begin >= NEVER:
            return wide(max(min(begin, NEVER // 2) - closes, 1))
        clock = begin + stay
    return wide(max(clock - rules.breaks[due].latest, 0) if due < duty.end_break else 0)


@inlined
def _duration(log: Integers, calls: int) -> int:
    return wide(log[_at(calls - 1, _BEGIN)] + log[_at(calls - 1, STAY)] - log[_at(wide(0), _BEGIN)])


@called
def _settle(
    rules: Itinerary, duty: Any, log: Integers, calls: int, passes: int, longest: int
) -> int:
    """By how much the rides and this limit on the duration are missed; 0 if they are kept."""
    for row in range(calls):
        log[_at(row, _HOLD)] = -NEVER
    excess = 0
    for _ in range(passes):
        late = _drive(rules, duty, log, calls)
        if late:
            return late
        excess = _put_off(rules, log, calls)
        over = _duration(log, calls) - longest
        if over > 0:
            log[_HOLD], excess = max(log[_HOLD], log[_BEGIN] + over), excess + over
        if not excess:
            break
    return excess


@inlined
def _next_choice(log: Integers, breaks: int, calls: int) -> bool:
    """A break's leg is the call that it comes before. Those at `calls` follow the route."""
    turn = breaks - 1
    while turn >= 0 and log[_at(turn, _BREAK_LEG)] == calls:
        turn -= 1
    for later in range(breaks - 1, turn - 1 if turn >= 0 else breaks, -1):
        log[_at(later, _BREAK_LEG)] = log[_at(turn, _BREAK_LEG)] + 1
    return turn >= 0


@inlined
def retime(model: Any, walk: Walk, stops: Tour) -> Label:
    vehicles, log, label = model.vehicles, _log_space(), walk.label
    rules = vehicles.itinerary
    kind = vehicles.kinds[walk.kind]
    duty = vehicles.itinerary.duties[walk.kind]
    calls, has_ride = walk.end - walk.start + walk.reloads + 2, False
    for place in range(walk.start, walk.end):
        has_ride |= stop_at(model, stops, place).max_ride < UNLIMITED
    if not has_ride or calls > MOST_CALLS:
        return _with(
            label, label.duration, (calls - MOST_CALLS) * has_ride * (1 + label.duration // calls)
        )
    walked(model, walk.kind, stops, walk.start, walk.end, log)
    passes, clock = _list_rides(rules, log, calls), 0
    for row in range(calls):  # without any waiting, which gives each ride's least length
        clock = log[_at(row, _BEGIN)] = clock + log[_at(row, DRIVE)]
        clock += log[_at(row, STAY)]
    missed = _put_off(rules, log, calls)
    never_waits = clock == label.duration
    if missed or never_waits or label.warp or label.duration > kind.max_duration:
        return _with(label, label.duration, missed)
    breaks = wide(duty.end_break - duty.first_break)
    is_paid = kind.time_cost > 0 or vehicles.balance_weight > 0
    for turn in range(breaks):
        log[_at(turn, _BREAK_LEG)] = 0
    missed, duration, longest = UNLIMITED, label.duration, kind.max_duration
    for _ in range(_MOST_CHOICES):
        shortest, limit = label.duration, longest
        while shortest <= limit:
            excess = _settle(rules, duty, log, calls, passes, limit)
            missed = min(missed, excess)
            if not excess:
                duration = _duration(log, calls)
                longest = duration - 1 if is_paid else -1
            shortest = limit + 1 if excess else shortest
            limit = (shortest + longest) // 2
        if longest < label.duration or not _next_choice(log, breaks, calls):
            break
    return _with(label, duration, missed)


@inlined
def _with(label: Label, duration: int, missed: int) -> Label:
    return Label(duration, label.warp + missed, label.earliest, label.latest, label.pending)


@inlined
def survey(model: Any, guest: Guest, trace: Records) -> Assessment:
    """Note how much each leg can grow. Waiting is left out, and so are rides to the depot."""
    stops, entry, depot, clock = model.vehicles.itinerary.stops, guest.start, guest.start, 0
    while entry != guest.start + 1:
        here = trace[entry]
        here.underway, here.spare_ride = clock + here.stay, NEVER
        if entry > model.customers:
            depot = entry
        elif stops[entry].max_ride < UNLIMITED and not stops[entry].rides_home:
            leg = wide(-stops[entry].mate or depot)
            spare = max(stops[entry].max_ride - clock + trace[leg].underway, 0)
            while leg != entry:
                trace[leg].spare_ride = min(trace[leg].spare_ride, spare)
                leg = wide(trace[leg].next)
        entry, clock = wide(here.next), here.underway + here.drive
    return breached(model, wide(0))


@inlined
def bound(model: Any, guest: Guest, trace: Records) -> Assessment:
    """The guest's own ride may be too long, or its detour may make another one so."""
    stops, kind = model.vehicles.itinerary.stops, model.vehicles.kinds[guest.kind]
    first, here, there = guest.customer, trace[guest.after], trace[guest.mate_after]
    last, following = wide(stops[first].mate or first), trace[here.next]
    inward = paced(kind, wide(model.duration[here.leaving, first]))
    onward = paced(kind, wide(model.duration[last, trace[there.next].reaching]))
    if guest.after == guest.mate_after:
        inner = paced(kind, wide(model.duration[first, last])) if last != first else 0
        ride = inner if last != first else (here.busy + inward) * (not stops[first].rides_home)
        stays = stops[first].stay + stops[last].stay * (last != first)
        excess = inward + inner + stays + onward - here.drive - here.spare_ride
    else:
        outward = paced(kind, wide(model.duration[first, following.reaching]))
        approach = paced(kind, wide(model.duration[there.leaving, last]))
        ride = outward + there.underway - here.underway - here.drive + approach
        excess = max(
            inward + stops[first].stay + outward - here.drive - here.spare_ride,
            approach + stops[last].stay + onward - there.drive - there.spare_ride,
        )
    overstay = max(excess, 0) + max(ride - stops[last].max_ride, 0)
    return Assessment(wide(0), wide(0), wide(overstay))
