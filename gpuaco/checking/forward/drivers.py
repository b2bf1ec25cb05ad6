"""Drive a route from one start, in each way of taking its breaks that no other beats.

A time is a complex number. Its real part is the time, and its imaginary part says how fast that
moves with the start. Each comparison notes how much later the start could be with the same outcome,
so one drive gives the route's times for a whole range of starts.
"""

import bisect
import copy
import math
from dataclasses import dataclass
from typing import Any

from gpuaco.checking.forward.course import Course
from gpuaco.model.breaks import FIRST_PART, FULL_BREAK
from gpuaco.model.opening_hours import Windows

# The events of a driver's past. A halt is noted if it counts as a break, or as a part of one.
REST, PART, HALT, CALL = range(4)

_LEVEL = 1e-9  # a slope under this is none
_MOST_DRIVERS = 200  # that are kept though others seem to beat them


@dataclass
class Driver:
    clock: complex
    halted: complex  # since when the driver has neither driven nor worked
    pending: int  # the next of the breaks that have a window
    left: complex = 0  # the share of the leg that is still to drive
    driving: complex = 0
    at_wheel: complex = 0  # since the last break
    has_part: bool = False  # whether the first part of the next break is taken
    charge: complex = 0  # for lateness
    missed: complex = 0  # the time by which deadlines were missed
    roadside: int = 0  # breaks that were not taken at a stop
    past: Any = None  # the latest event, with the past before it


class Drive:
    def __init__(self, course: Course, is_thorough: bool) -> None:
        """A thorough drive also follows a driver who is behind, and may so miss a jam."""
        self._course, self._is_thorough = course, is_thorough
        self._noise, self._must_rest = course.noise, course.must_rest
        self._weighs_driving = course.weighs_driving
        self._splits = course.kind.break_length == FULL_BREAK
        self.reach = math.inf  # how much later the start could be

    def is_before(self, one: complex, other: complex) -> bool:
        """Times that are equal now are compared as they would be after a slightly later start."""
        gap = other - one
        if abs(gap.real) <= self._noise:
            return gap.imag > _LEVEL
        if gap.imag and gap.real * gap.imag < 0:
            self.reach = min(self.reach, -gap.real / gap.imag)
        return gap.real > 0

    def beyond(self, time: complex, limit: complex) -> complex:
        return time - limit if self.is_before(limit, time) else 0

    def along(
        self, start: complex, over: int, legs: tuple[int, ...] | None, holds: dict[int, complex]
    ) -> list[Driver]:
        """Drive the whole route, for which so many breaks are `over`.

        Given the `legs` of the other breaks, there is one driver. The calls that have `holds`
        begin no sooner than those.
        """
        course, breaks = self._course, self._course.kind.breaks
        drivers = [first := Driver(start, start, over)]
        first.missed = sum(self._weight_missed(turn, 0) for turn in range(over))
        self._serve(first, 0, holds)
        for leg in range(len(course.legs)):
            for driver in drivers:
                driver.left = 1
            kept = list[Driver]()
            for driver in drivers:  # it grows by those who take a break on this leg
                is_due = driver.pending < len(breaks)
                before = copy.copy(driver) if is_due else driver
                self._drive(driver, leg, math.inf)
                arrived = [driver, *(self._stretched(driver, leg + 1) if legs is None else ())]
                for each in arrived:
                    self._serve(each, leg + 1, holds)
                if is_due and legs is None:
                    due = breaks[driver.pending]
                    takes = bool(due.max_loads) or self.is_before(due.windows[0][0], driver.clock)
                    arrived = [d for d in arrived if not self.is_before(due.latest, d.clock)]
                elif takes := is_due and legs is not None and legs[driver.pending - over] == leg:
                    arrived = []
                if takes:
                    drivers.append(self._rested(before, leg))
                kept += arrived
            drivers = self._unbeaten(kept, leg + 1) if kept[1:] else kept
        for driver in drivers:
            for turn in range(driver.pending, len(breaks)):
                driver.missed += self._weight_missed(turn, -1)
            if driver.pending < len(breaks):
                driver.missed += self.beyond(driver.clock, breaks[driver.pending].latest)
        return drivers

    def _weight_missed(self, turn: int, leg: int) -> float:
        return self._course.too_heavy[turn][leg] * (1 + self._course.kind.breaks[turn].length)

    def _opening(self, windows: Windows, time: complex) -> float:
        """The start of the first window that has not closed, or else of the last."""
        for opens, closes in windows[:-1]:
            if not self.is_before(closes, time):
                return opens
        return windows[-1][0]

    def _serve(self, driver: Driver, call: int, holds: dict[int, complex]) -> None:
        course, begin = self._course, driver.clock
        windows, stay = course.calls[call]
        if call in holds:
            begin += self.beyond(holds[call], begin)
        if self.is_before(begin, opens := self._opening(windows, begin)):
            begin = opens
        driver.missed += self.beyond(begin, windows[-1][1])
        if rate := course.late_rates[call]:
            driver.charge += rate * self.beyond(begin, course.dues[call])
        if self._must_rest and call:
            driver.clock = begin
            self._count_halt(driver)
        driver.past = (CALL, driver.halted, begin, driver.driving), driver.past
        driver.clock = driver.halted = begin + stay

    def _rested(self, driver: Driver, leg: int) -> Driver:
        """The driver goes on until the break's window opens, and takes it there."""
        due = self._course.kind.breaks[driver.pending]
        if self.is_before(driver.clock, opens := self._opening(due.windows, driver.clock)):
            self._drive(driver, leg, opens)
            driver.clock, driver.roadside = opens, driver.roadside + bool(driver.left)
        driver.missed += self.beyond(driver.clock, due.latest)
        driver.missed += self._weight_missed(driver.pending, leg)
        driver.past = (REST, driver.clock, due.length), driver.past
        driver.clock, driver.pending = driver.clock + due.length, driver.pending + 1
        return driver

    def _stretched(self, driver: Driver, call: int) -> list[Driver]:
        """One who has to wait may wait a little longer, so that it counts as a break."""
        if not self._must_rest:
            return []
        opens, others = self._opening(self._course.calls[call].windows, driver.clock), []
        if self.is_before(opens, driver.clock):
            return []
        for length in (self._owed(driver), *[FIRST_PART] * (self._splits and not driver.has_part)):
            if self.is_before(opens, driver.halted + length):
                others.append(other := copy.copy(driver))
                other.clock = driver.halted + length
        return others

    def _owed(self, driver: Driver) -> float:
        return self._course.kind.break_length - FIRST_PART * driver.has_part

    def _count_halt(self, driver: Driver) -> None:
        owed = self._owed(driver)
        if not self.is_before(driver.clock, driver.halted + owed):
            driver.past = (HALT, driver.halted, owed, driver.driving), driver.past
            driver.at_wheel, driver.has_part = 0, False
        elif self._splits and not driver.has_part:
            driver.has_part = not self.is_before(driver.clock, driver.halted + FIRST_PART)
            if driver.has_part:
                driver.past = (PART, driver.halted, FIRST_PART, driver.driving), driver.past

    def _drive(self, driver: Driver, leg: int, until: float) -> None:
        """Go on to the end of the leg, or until this time."""
        times, limit = self._course.legs[leg], self._course.kind.break_after_driving
        while driver.left:
            period, period_end = self._period_at(driver.clock) if times[1:] else (0, math.inf)
            if not (whole := times[period]):
                driver.left = 0
                return
            bounds = [min(period_end, until) - driver.clock]
            if self._must_rest:
                rested = driver.halted + self._owed(driver)
                is_due = not self.is_before(driver.at_wheel, limit)
                if is_due and self.is_before(driver.clock, rested):
                    if not self.is_before(rested, until):
                        return
                    driver.clock = rested
                    continue
                self._count_halt(driver)
                bounds.append(limit - driver.at_wheel)
            step, left = driver.left * whole, 0j
            for bound in bounds:
                if self.is_before(bound, step):
                    step, left = bound, driver.left - bound / whole
                    self.is_before(0, step)  # a later start may lie in the next period
            driver.clock = driver.halted = driver.clock + step
            driver.driving, driver.at_wheel = driver.driving + step, driver.at_wheel + step
            driver.left = left
            if left and not self.is_before(driver.clock, until):
                return

    def _period_at(self, time: complex) -> tuple[int, float]:
        """The period, and the time at which it ends."""
        starts, cycle, _ = self._course.periods
        moment = time.real + self._noise * (-1 if time.imag < -_LEVEL else 1)
        midnight = moment // cycle * cycle if cycle < math.inf else 0
        period = max(bisect.bisect_right(starts, moment - midnight) - 1, 0)
        if time.imag < -_LEVEL:  # a later start can bring a driver who rests in a jam in earlier
            self.is_before(midnight + starts[period], time)
        return period, midnight + (starts[period + 1] if period + 1 < len(starts) else cycle)

    def _unbeaten(self, drivers: list[Driver], call: int) -> list[Driver]:
        kept, is_thorough = list[Driver](), self._is_thorough and len(drivers) <= _MOST_DRIVERS
        for driver in sorted(drivers, key=lambda each: each.roadside):
            if not any(self._beats(other, driver, call, is_thorough) for other in kept):
                kept = [each for each in kept if not self._beats(driver, each, call, is_thorough)]
                kept.append(driver)
        return kept

    def _beats(self, one: Driver, other: Driver, call: int, is_thorough: bool) -> bool:
        course, is_before = self._course, self.is_before
        if one.pending < other.pending or is_before(other.missed, one.missed):
            return False
        if is_before(one.missed, other.missed):
            return True
        if is_thorough or is_before(other.clock, one.clock) or is_before(other.charge, one.charge):
            return False
        if self._weighs_driving and is_before(other.driving, one.driving):
            return False
        spare = course.kind.break_after_driving - course.to_drive[call]
        if not self._must_rest or not is_before(spare, one.at_wheel):
            return True
        is_level = one.pending == other.pending and one.has_part >= other.has_part
        return is_level and not is_before(other.at_wheel, one.at_wheel)


def events_of(driver: Driver) -> list[Any]:
    events, past = [], driver.past
    while past:
        event, past = past
        events.append(event)
    return events[::-1]
