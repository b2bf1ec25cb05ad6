"""Drive a route from one start, in each way of taking its breaks that no other beats."""

from typing import Any

import numpy as np

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.forward.course import Course, road_to
from gpuaco.search.forward.moments import FAR, LEVEL, NOISE, beyond, fixed, is_before, scaled
from gpuaco.search.model import Integers, unsigned, wide
from gpuaco.search.rules.hours import count_halt, is_as_fresh, rested_at
from gpuaco.search.rules.lateness import late_charge
from gpuaco.search.rules.steadiness import NO_PROMISE
from gpuaco.search.rules.traffic import period_at, start_of_period, whole_time

DRIVER = np.dtype(
    [
        ("clock", "c16"),
        ("halted", "c16"),  # since when the driver has neither driven nor worked
        ("left", "c16"),  # the share of the leg that is still to drive
        ("driving", "c16"),
        ("at_wheel", "c16"),  # since the last break
        ("charge", "c16"),  # for lateness
        ("warp", "c16"),
        ("duration", "c16"),  # of the whole route, as is the next
        ("excess", "c16"),  # over all limits on time
        ("pending", "i4"),  # the row of the next break that has a window
        ("retimed", "i4"),  # stops whose promised time is not kept
        ("has_part", "?"),  # whether the first part of the next break is taken
        ("is_stretched", "?"),  # whether a wait at the end of this leg was made longer
    ],
    align=True,
)
_HALF = 48  # the drivers on a leg, and then those that have served its call
MOST_DRIVERS = 2 * _HALF  # any more are dropped, which can only make a route look worse
FREE = -1  # as the leg of a break


@inlined
def _window(course: Course, call: Any, time: complex) -> float:
    """The start of the first window that has not closed, or else of the last."""
    opens = float(call.earliest)
    for gap in range(call.first_gap, call.end_gap):
        if not is_before(course.reach, fixed(float(course.gaps[gap, 0])), time):
            break
        opens = float(course.gaps[gap, 1])
    return opens


@inlined
def _serve(course: Course, driver: Any, call: Any, must_rest: bool) -> None:
    reach, begin = course.reach, driver.clock
    if call.hold.real > -FAR:
        begin += beyond(reach, call.hold, begin)
    opens = fixed(_window(course, call, begin))
    driver.clock = begin = opens if is_before(reach, begin, opens) else begin
    if must_rest:
        count_halt(reach, course.duty, driver)
    driver.charge += late_charge(reach, call, begin)
    if is_before(reach, fixed(call.latest), begin):
        driver.warp, begin = driver.warp + begin - fixed(call.latest), fixed(call.latest)
    if course.time_kept and call.promise != NO_PROMISE:
        is_early = is_before(reach, begin, fixed(float(call.promise - course.time_kept)))
        is_late = is_before(reach, fixed(float(call.promise + course.time_kept)), begin)
        driver.retimed += is_early or is_late
    call.begin = begin
    driver.clock = driver.halted = begin + fixed(call.stay)


@inlined
def _drive(course: Course, driver: Any, call: Any, until: float, must_rest: bool) -> None:
    """Go on to the call, or until this time."""
    speeds, reach, road, duty = course.speeds, course.reach, road_to(course, call), course.duty
    while driver.left.real or driver.left.imag:
        clock = driver.clock
        is_falling = clock.imag < -LEVEL  # as after a break in a jam
        period, midnight = period_at(speeds, clock.real + (-NOISE if is_falling else NOISE))
        if is_falling:
            is_before(reach, fixed(start_of_period(speeds, period, midnight)), clock)
        whole = whole_time(speeds, road, period)
        if not whole:
            driver.left = 0j
            return
        bound = fixed(min(midnight + speeds.ends[period], until)) - clock
        if must_rest:
            limit, rested = fixed(duty.break_after_driving), rested_at(duty, driver)
            if not is_before(reach, driver.at_wheel, limit) and is_before(reach, clock, rested):
                if not is_before(reach, rested, fixed(until)):
                    return
                driver.clock = rested
                continue
            count_halt(reach, duty, driver)
            if is_before(reach, limit - driver.at_wheel, bound):
                bound = limit - driver.at_wheel
        step, left = scaled(driver.left, whole), 0j
        is_cut = is_before(reach, bound, step)
        if is_cut:
            step, left = bound, driver.left - scaled(bound, 1 / whole)
            is_before(reach, 0j, step)  # a later start may lie in the next period
        driver.clock = driver.halted = clock + step
        driver.driving, driver.at_wheel = driver.driving + step, driver.at_wheel + step
        driver.left = left
        if not is_cut or not is_before(reach, driver.clock, fixed(until)):
            return


@inlined
def _weight_missed(course: Course, row: int, call: Any) -> complex:
    """A break on the road to this call counts as missed if the load there rules it out."""
    is_heavy = call.too_heavy >> (row - course.duty.first_break) & 1
    return fixed(is_heavy * (course.breaks[row].stay + 1 + course.duty.break_length))


@inlined
def _take_break(course: Course, driver: Any, call: Any) -> None:
    due, reach = course.breaks[driver.pending], course.reach
    opens, closes = _window(course, due, driver.clock), fixed(float(due.latest))
    if is_before(reach, driver.clock, fixed(opens)):
        _drive(course, driver, call, opens, course.must_rest)
        driver.clock = fixed(opens)
    driver.warp += beyond(reach, driver.clock, closes)
    driver.warp += _weight_missed(course, wide(driver.pending), call)
    driver.clock, driver.pending = driver.clock + fixed(float(due.stay)), driver.pending + 1


@inlined
def _add_stretched(course: Course, driver: Any, call: Any, count: int) -> int:
    """One who has to wait may wait a little longer, so that it counts as a break."""
    duty, reach, opens = course.duty, course.reach, fixed(_window(course, call, driver.clock))
    if is_before(reach, opens, driver.clock):
        return count
    for is_part in range(1 + (duty.first_part > 0 and not driver.has_part)):
        until = driver.halted + fixed(duty.first_part) if is_part else rested_at(duty, driver)
        if is_before(reach, opens, until) and count < _HALF:
            course.drivers[count] = driver
            course.drivers[count].clock, course.drivers[count].is_stretched = until, True
            count += 1
    return count


@called
def _beats(course: Course, one: Any, other: Any, to_drive: float) -> bool:
    reach = course.reach
    if one.pending < other.pending or is_before(reach, other.warp, one.warp):
        return False
    if is_before(reach, one.warp, other.warp):
        return True
    if course.is_thorough or is_before(reach, other.clock, one.clock):
        return False
    if is_before(reach, other.charge, one.charge):
        return False
    if course.weighs_driving and is_before(reach, other.driving, one.driving):
        return False
    return not course.must_rest or is_as_fresh(reach, course.duty, one, other, to_drive)


@inlined
def _keep(course: Course, kept: int, to_drive: float) -> int:
    """Keep the driver after those `kept` unless another beats it, and drop those that it beats."""
    drivers, place, new = course.drivers, wide(0), unsigned(_HALF + kept)
    while place < kept:
        if _beats(course, drivers[_HALF + place], drivers[new], to_drive):
            return kept
        if _beats(course, drivers[new], drivers[_HALF + place], to_drive):
            kept -= 1
            drivers[_HALF + place] = drivers[_HALF + kept]
        else:
            place += 1
    drivers[_HALF + kept] = drivers[new]
    return min(kept + 1, _HALF - 1)


@inlined
def _cover_leg(course: Course, count: int, leg: int, legs: Integers) -> int:
    """Bring all drivers through the leg and its call. Return how many there are then."""
    drivers, call, duty = course.drivers, course.calls[unsigned(leg + 1)], course.duty
    place, kept, is_free, reach = 0, wide(0), legs[0] == FREE, course.reach
    for driver in drivers[:count]:
        driver.left, driver.is_stretched = fixed(1.0), False
    while place < count:
        drivers[_HALF + kept] = drivers[place]
        driver, before, place = drivers[_HALF + kept], place, place + 1
        _drive(course, driver, call, FAR, course.must_rest)
        if course.must_rest and is_free and not driver.is_stretched:
            count = _add_stretched(course, driver, call, count)
        _serve(course, driver, call, course.must_rest)
        takes = must_take = False
        if driver.pending < duty.end_break:
            due = course.breaks[driver.pending]
            if is_free:
                must_take = is_before(reach, fixed(float(due.latest)), driver.clock)
                takes = due.limits_load or is_before(
                    reach, fixed(float(due.earliest)), driver.clock
                )
            else:
                takes = must_take = legs[driver.pending - duty.first_break] == leg
        if takes and not driver.is_stretched and count < _HALF:
            drivers[count] = drivers[before]
            _take_break(course, drivers[count], call)
            count += 1
        if not must_take or (not kept and place == count):
            driver.warp += fixed(1.0 * must_take)
            kept = _keep(course, kept, call.to_drive)
    for place in range(kept):
        drivers[place] = drivers[_HALF + place]
    return kept


@called
def drive_route(course: Course, start: complex, pending: int, legs: Integers) -> int:
    """Drive from this start, with this break as the next. Return the number of drivers.

    The `legs` of the breaks are all given, or all `FREE`.
    """
    duty, calls, first = course.duty, course.calls, course.drivers[0]
    first.clock = first.halted = start
    first.driving = first.at_wheel = first.charge = first.warp = 0j
    first.pending, first.retimed, first.has_part = pending, 0, False
    for row in range(duty.first_break, pending):
        first.warp += _weight_missed(course, wide(row), calls[1])
    count, leg = wide(1), wide(-1)
    while leg + 1 < len(calls):
        if leg < 0 or (count == 1 and first.pending == duty.end_break and not course.must_rest):
            first.left = fixed(1.0 * (leg >= 0))
            _drive(course, first, calls[unsigned(leg + 1)], FAR, False)
            _serve(course, first, calls[unsigned(leg + 1)], False)
        else:
            count = _cover_leg(course, count, leg, legs)
        leg += 1
    for driver in course.drivers[:count]:
        for row in range(driver.pending, duty.end_break):
            driver.warp += _weight_missed(course, wide(row), calls[-1])
        if driver.pending < duty.end_break:
            closes = fixed(float(course.breaks[driver.pending].latest))
            driver.warp += beyond(course.reach, driver.clock, closes)
    return count
