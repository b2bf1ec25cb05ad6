"""Keep the limits on rides under the forward clock, by putting their origins off."""

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.forward.course import Course, road_to
from gpuaco.search.forward.drivers import drive_route
from gpuaco.search.forward.moments import FAR, NOISE, beyond, fixed, is_before
from gpuaco.search.model import Integers, wide
from gpuaco.search.rules.traffic import whole_time

_MOST_PASSES = 100
_PAST_A_LIMIT = 0.01  # ticks; in traffic, putting an origin off by just its excess would never do


@inlined
def _put_off(course: Course) -> complex:
    """Hold the origin of each ride that is too long, and return the sum of the excesses."""
    total, reach = 0j, course.reach
    for call in course.calls:
        if call.ride_origin < call.ride_target:
            origin, target = course.calls[call.ride_origin], course.calls[call.ride_target]
            limit = origin.begin + fixed(origin.stay + call.max_ride)
            if is_before(reach, limit, target.begin):
                margin = fixed(_PAST_A_LIMIT * (len(course.speeds.ends) > 1))
                hold = origin.begin + target.begin - limit + margin
                origin.hold, total = (
                    hold + beyond(reach, origin.hold, hold),
                    total + target.begin - limit,
                )
    return total


@called
def least_excess(course: Course) -> float:
    """By how much the rides are too long even with no waiting, and all day at top speed."""
    clock, total = 0.0, 0.0
    for row in range(len(course.calls)):
        call, quickest = course.calls[row], FAR if row else 0.0
        for period in range(len(course.speeds.ends) if row else 0):
            quickest = min(quickest, whole_time(course.speeds, road_to(course, call), period))
        call.begin, clock = clock + quickest, clock + quickest + call.stay
    for call in course.calls:
        origin, target = course.calls[call.ride_origin], course.calls[call.ride_target]
        if call.ride_origin < call.ride_target:
            total += max(target.begin.real - origin.begin.real - origin.stay - call.max_ride, 0)
    return total if total > NOISE else 0.0


@called
def drive_with_rides(course: Course, start: complex, pending: int, legs: Integers) -> int:
    """Like `drive_route` with given legs. What the rides cannot be rid of counts as warp."""
    driver, least, end = course.drivers[0], FAR, FAR
    for call in course.calls:
        call.hold = -FAR
    for _ in range(_MOST_PASSES):
        drive_route(course, start, pending, legs)
        excess = _put_off(course)
        least = min(least, driver.warp.real + excess.real)
        end = min(end, driver.clock.real)
        is_repeating = 0 < course.speeds.cycle < driver.clock.real - end
        if (
            is_repeating
            or not (excess.real or excess.imag)
            or is_before(course.reach, 0j, driver.warp)
        ):
            break
    if excess.real or excess.imag or driver.warp.real > NOISE:
        driver.warp = complex(least, (driver.warp + excess).imag * (least <= NOISE))
    return wide(1)


@inlined
def next_legs(legs: Integers, first: int, end: int, last_leg: int) -> bool:
    """Step to the next choice of legs for the breaks from `first` to `end`, if there is one."""
    turn = end - 1
    while turn >= first and legs[turn] == last_leg:
        turn -= 1
    for later in range(end - 1, turn - 1 if turn >= first else end, -1):
        legs[later] = legs[turn] + 1
    return turn >= first
