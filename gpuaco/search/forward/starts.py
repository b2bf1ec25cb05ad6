"""Find the start that makes a route cheapest.

Its cost is piecewise linear in the start, so it is least at an end of a piece. A later start ends
no earlier and is no less late, which bounds how fast the cost can fall, and so skips most pieces.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.jit.decorators import called, inlined, large
from gpuaco.jit.stack import stack_space
from gpuaco.model.breaks import MOST_BREAKS
from gpuaco.search.forward.course import Course, road_to
from gpuaco.search.forward.drivers import FREE, drive_route
from gpuaco.search.forward.moments import FAR, NOISE, beyond, fixed, scaled
from gpuaco.search.forward.rides import drive_with_rides, least_excess, next_legs
from gpuaco.search.model import UNLIMITED, Integers, unsigned, wide
from gpuaco.search.rules.hours import overtime_charge
from gpuaco.search.rules.traffic import departure
from gpuaco.search.segment import NEVER

# The best drive so far. Its cost is that of all that depends on the times.
_FIGURES = ("excess", "cost", "warp", "start", "duration", "driving", "charge", "retimed")
_IDEAL = ("ideal_excess", "ideal_cost", "ideal_retimed")  # with which the search can end
_BEST = np.dtype([(field, "f8") for field in (*_FIGURES, *_IDEAL)])
_best_space, _legs_space = stack_space(1, _BEST), stack_space(MOST_BREAKS)

_EQUAL = 10 * NOISE
_EXACT_PIECES, _SAMPLES = 16, 8  # of a long route: so many pieces in a row, and then so many starts
_MOST_PIECES, _MOST_CHOICES = 400, 500
_ROUNDING = 16  # ticks for each call, with room for a jam to stretch them


class Terms(NamedTuple):
    """What a kind of vehicle pays for time, and allows."""

    rate: float  # for a tick on route
    max_duration: float
    has_rides: bool


class Timing(NamedTuple):
    start: float
    duration: float
    driving: float
    warp: float
    charge: float  # for lateness and overtime
    retimed: int
    excess: float
    cost: float


class _Bound(NamedTuple):
    """The least figures of any driver from a start."""

    start: float
    warp: float
    excess: float
    cost: float


@called
def _try(
    course: Course,
    terms: Terms,
    best: Any,
    start: complex,
    last: float,
    pending: int,
    legs: Integers,
) -> _Bound:
    """Keep either end of the piece from this start if it is the best, and describe its far end."""
    duty, reach = course.duty, course.reach
    reach[0] = max(last - start.real, 0.0) * start.imag
    if terms.has_rides:
        count = drive_with_rides(course, start, pending, legs)
    else:
        count = drive_route(course, start, pending, legs)
    begin = course.calls[0].begin if terms.has_rides else start
    for driver in course.drivers[:count]:
        duration = driver.duration = driver.clock + driver.warp - begin
        driver.charge += overtime_charge(reach, duty, duration)
        driver.excess = driver.warp + beyond(reach, duration, fixed(terms.max_duration))
        driver.excess += beyond(reach, driver.driving, fixed(float(duty.max_driving)))
    warp, excess, cost, span = FAR, FAR, FAR, reach[0]
    for driver in course.drivers[:count]:
        price = driver.charge + scaled(driver.duration, terms.rate)
        price += scaled(driver.driving, duty.driving_cost)
        for delay in (0.0, span):
            over, paid = _after(driver.excess, delay), _after(price, delay)
            is_as_good = over <= best.excess + _EQUAL and paid <= best.cost + _EQUAL
            is_cheaper = paid < best.cost - _EQUAL or driver.retimed < best.retimed
            if over < best.excess - _EQUAL or (is_as_good and is_cheaper):
                best.excess, best.cost, best.warp = over, paid, _after(driver.warp, delay)
                best.start, best.duration = _after(begin, delay), _after(driver.duration, delay)
                best.driving, best.retimed = _after(driver.driving, delay), driver.retimed
                best.charge = _after(driver.charge, delay)
        warp = min(warp, _after(driver.warp, span))
        excess, cost = min(excess, over), min(cost, paid)
    return _Bound(max(start.real + span, _after(begin, span)), warp, excess, cost)


@inlined
def _after(moment: complex, delay: float) -> float:
    return moment.real + delay * moment.imag


@inlined
def _is_ideal(best: Any) -> bool:
    is_as_cheap = best.cost <= best.ideal_cost + _EQUAL and best.retimed <= best.ideal_retimed
    return bool(is_as_cheap and best.excess <= best.ideal_excess + _EQUAL)


@inlined
def _next_hope(course: Course, best: Any, bound: _Bound, steepest: float) -> float:
    """The first start from the bound's on that may beat the best."""
    if _is_ideal(best):
        return FAR
    if course.is_thorough:
        return bound.start
    if bound.warp > best.excess + _EQUAL:
        return FAR
    skip = max(bound.excess - best.excess, 0) / 2  # the duration and the driving may both fall
    if best.excess <= bound.warp + _EQUAL:
        skip = max(skip, max(bound.cost - best.cost, 0) / steepest) if steepest else FAR
    return float(bound.start + skip)


@inlined
def _start_without_waits(course: Course) -> float:
    """The last start that ends no later and is no more late than the last drive, breaks aside."""
    calls, time = course.calls, course.calls[-1].begin.real
    for row in range(len(calls) - 1, 0, -1):
        call = calls[unsigned(row - 1)]
        time = departure(course.speeds, road_to(course, calls[unsigned(row)]), time) - call.stay
        time = min(time, max(call.due if call.late_rate else call.latest, call.begin.real))
    return float(time)


@inlined
def _sweep(
    course: Course, terms: Terms, best: Any, first: float, last: float, pending: int, legs: Integers
) -> None:
    duty = course.duty
    steepest = terms.rate + duty.overtime_extra + duty.driving_cost * course.weighs_driving
    for turn in range(2 * duty.is_held):
        # A held start may just meet a deadline, which times that are rounded up would miss.
        held = float(duty.start - turn * _ROUNDING * len(course.calls))
        if first <= held <= last:
            _try(course, terms, best, fixed(held), last, pending, legs)
    if _is_ideal(best):
        return
    bound = _try(course, terms, best, fixed(first), last, pending, legs)
    # Holds have tried every later start already.
    if _next_hope(course, best, bound, steepest) >= last or (
        terms.has_rides and bound.warp > _EQUAL
    ):
        return
    guess = min(max(_start_without_waits(course), first), last)
    guessed = _try(course, terms, best, complex(guess, 1.0), last, pending, legs)
    step = 0.0
    for piece in range(_MOST_PIECES):
        start = max(_next_hope(course, best, bound, steepest), bound.start + step)
        if start >= last or (terms.has_rides and bound.warp > _EQUAL):
            break
        if piece == _EXACT_PIECES and not course.is_thorough:
            step = (last - start) / _SAMPLES
        if guess - 100 * _EQUAL <= start <= guessed.start and guessed.start > bound.start:
            bound = guessed
        else:
            bound = _try(course, terms, best, complex(start, 1.0), last, pending, legs)


@inlined
def _last_useful_start(course: Course) -> float:
    """Nothing is gained by a start after the last opening and the last change of the traffic."""
    speeds, duty, useful = course.speeds, course.duty, 0.0
    for call in course.calls:
        has_gaps = call.first_gap < call.end_gap
        useful = max(useful, course.gaps[call.end_gap - 1, 1] if has_gaps else call.earliest)
    for due in course.breaks[duty.first_break : duty.end_break]:
        has_gaps = due.first_gap < due.end_gap
        useful = max(useful, course.gaps[due.end_gap - 1, 1] if has_gaps else due.earliest)
    if speeds.cycle:
        return float(
            (np.floor((useful + speeds.zero) / speeds.cycle) + 1) * speeds.cycle - speeds.zero
        )
    return max(useful, speeds.ends[-2] - speeds.zero) if len(speeds.ends) > 1 else useful


@large
def cheapest_timing(course: Course, terms: Terms, ideal: Timing) -> Timing:
    """The drive with the least excess over the limits on time, and then the least cost.

    None can beat the `ideal`, whose start is tried first.
    """
    best, legs, duty = _best_space()[0], _legs_space(), course.duty
    best.excess = best.cost = best.retimed = FAR
    best.ideal_excess, best.ideal_cost, best.ideal_retimed = ideal.excess, ideal.cost, ideal.retimed
    too_long = least_excess(course) if terms.has_rides else 0.0
    terms = Terms(terms.rate, terms.max_duration, terms.has_rides and not too_long)
    first, closes = course.calls[0].earliest, course.calls[0].latest
    useful, breaks = _last_useful_start(course), wide(duty.end_break - duty.first_break)
    for pending in range(wide(duty.first_break), wide(duty.end_break) + 1):
        if pending > duty.first_break:  # a route that starts this late is spared a break
            first = max(first, float(course.breaks[pending - 1].release))
            if first > closes or first >= NEVER:
                break
        due = course.breaks[pending].latest if pending < duty.end_break else UNLIMITED
        last = max(first, min(closes, useful, due))
        legs[:] = 0 if terms.has_rides else FREE
        if first <= ideal.start <= last:
            _try(course, terms, best, fixed(ideal.start), last, pending, legs)
        for _ in range(_MOST_CHOICES):
            _sweep(course, terms, best, first, last, pending, legs)
            over = pending - duty.first_break
            if not terms.has_rides or not next_legs(legs, over, breaks, len(course.calls) - 1):
                break
    warp, retimed = best.warp + too_long, wide(best.retimed)
    return Timing(
        best.start, best.duration, best.driving, warp, best.charge, retimed, best.excess, best.cost
    )
