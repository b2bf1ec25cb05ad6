"""Find the start that makes a route cheapest.

Its cost is piecewise linear in the start, so it is least at an end of a piece. A later start ends
no earlier and is no less late, which bounds how fast the cost can fall, and so skips most pieces.
"""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

from gpuaco.checking.forward.course import Course
from gpuaco.checking.forward.drivers import CALL, Drive, Driver, events_of

# With so few calls every piece is tried, since a delay can bring a break forward or spare it.
_FEW_CALLS = 8
_MOST_PIECES, _MOST_PASSES, _MOST_GUESSES = 2000, 300, 12
_PAST_A_LIMIT = 1e-7  # minutes; in traffic, putting a pickup off by just its excess would never do
_EQUAL_COSTS = 1e-10


class Choice(NamedTuple):
    """A range of starts for which the same breaks are over, and any fixed legs for the others."""

    first: float
    last: float
    over: int
    legs: tuple[int, ...] | None


class Ending(NamedTuple):
    excess: complex  # over all limits on time
    cost: complex  # of all that depends on the times
    end: complex
    start: complex
    missed: complex  # the part of the excess that no later start can mend
    driver: Driver

    def after(self, delay: float) -> "Ending":
        """The figures for a start so much later within the piece. Its driver stays behind."""
        excess, cost, end, start, missed = (
            complex(each.real + delay * each.imag, each.imag) for each in self[:5]
        )
        return Ending(excess, cost, end, start, missed, self.driver)


def cheapest_drive(course: Course, earliest: float, held: float | None) -> Ending:
    """The best drive that starts from `earliest` on.

    Of equally cheap ones it takes that nearest to any `held` start. Otherwise it ends as early as
    it can, and then starts as late as it can.
    """
    search = _Search(course, earliest)
    if course.must_rest and not course.weighs_driving and not course.rides:
        # A break after driving only ever delays, so no drive beats the best one without them.
        tireless = course._replace(kind=course.kind._replace(break_after_driving=math.inf))
        if ending := search.matching(cheapest_drive(tireless, earliest, held)):
            return ending
    search.sweep_all(skips=not search.is_thorough)
    if course.must_rest and not search.is_thorough and search.best.excess.real > 4 * course.noise:
        search.sweep_all(skips=False)
    return search.settled(held)


class _Search:
    best: Ending
    _choice: Choice

    def __init__(self, course: Course, earliest: float) -> None:
        self._course, kind = course, course.kind
        may_gain_by_delay = course.weighs_driving or course.must_rest
        self.is_thorough = may_gain_by_delay and len(course.calls) <= _FEW_CALLS
        self._steepest = course.time_rate + kind.overtime_extra
        self._steepest += kind.driving_cost * course.weighs_driving
        self._choices = list(_choices(course, earliest))
        self._choice = self._choices[0]
        self.best = self._drive(self._choice, self._choice.first)[0][0]

    def matching(self, ideal: Ending) -> Ending | None:
        """The drive from the start of one that cannot be beaten, if it is as good."""
        start = ideal.start.real
        for choice in self._choices:
            if choice.first <= start <= choice.last:
                ending = self._best_of(self._try(choice, start)[0])
                if self._order(ending, ideal, 3) <= 0:
                    return ending
        return None

    def sweep_all(self, skips: bool) -> None:
        for choice in self._choices:
            if self._is_lost(choice, self._try(choice, choice.first)[0][0]):
                continue
            if self._steepest:
                changes = [t for t in self._course.periods.starts if choice.first < t < choice.last]
                for change in changes[:: 1 + len(changes) // _MOST_GUESSES]:
                    self._try(choice, change)
            start = choice.first
            for _ in range(_MOST_PIECES):
                if start >= choice.last:
                    break
                endings, span = self._try(choice, complex(start, 1))
                if self._is_lost(choice, endings[0].after(span)):
                    break
                skip = min(self._hopeless_for(each.after(span), skips) for each in endings)
                start = max(start + span + skip, min(each.start.real for each in endings))

    def _is_lost(self, choice: Choice, ending: Ending) -> bool:
        """Holds have tried every later start already."""
        return choice.legs is not None and ending.missed.real > 4 * self._course.noise

    def _hopeless_for(self, ending: Ending, skips: bool) -> float:
        """For how long after its start no other can beat the best."""
        least, noise = self.best.excess.real, self._course.noise
        if not skips:  # a later start may still be spared a break
            is_lost = ending.missed.real > least + self._course.kind.break_length
            return math.inf if is_lost and not self.is_thorough else 0
        if ending.missed.real > least + noise:
            return math.inf
        skip = max(ending.excess.real - least, 0) / 2  # the duration and the driving may both fall
        if least <= ending.missed.real + noise:
            dearer = max(ending.cost.real - self.best.cost.real, 0)
            skip = max(skip, dearer / self._steepest) if self._steepest else math.inf
        return skip

    def _try(self, choice: Choice, start: complex) -> tuple[list[Ending], float]:
        endings, span = self._drive(choice, start)
        for ending in (each.after(delay) for delay in (0, span) for each in endings):
            if self._order(ending, self.best, 3) < 0:
                self.best, self._choice = ending, choice
        return endings, span

    def _order(self, one: Ending, other: Ending, figures: int) -> int:
        """Compare by excess, then by cost, and with three `figures` then by the end."""
        noise = self._course.noise
        rates = self._steepest + sum(self._course.late_rates)
        margins = 4 * noise, max(4 * noise * rates, _EQUAL_COSTS), 4 * noise
        for own, rival, margin in zip(one[:3], other[:3], margins[:figures], strict=False):
            if abs(gap := own.real - rival.real) > margin:
                return 1 if gap > 0 else -1
        return 0

    def settled(self, held: float | None) -> Ending:
        """Move the best start to where it is wished, and drive from there."""
        for choice in self._choices if held is not None else ():
            if held is not None and choice.first <= held <= choice.last:
                ending = self._best_at(choice, held)
                if self._order(ending, self.best, 2) <= 0:
                    return ending
        choice, start = self._choice, self.best.start.real
        last, figures = (choice.last, 3) if held is None else (min(held, choice.last), 2)
        for _ in range(_MOST_PIECES):
            if start >= last:
                break
            endings, span = self._drive(choice, complex(start, 1))
            span = min(span, last - start)
            if all(self._order(each.after(span), self.best, figures) > 0 for each in endings):
                break
            start += span
        return self._best_at(choice, start)

    def _best_at(self, choice: Choice, start: float) -> Ending:
        return self._best_of(self._drive(choice, start)[0])

    def _best_of(self, endings: list[Ending]) -> Ending:
        best, *others = endings
        for other in others:
            best = other if self._order(other, best, 3) < 0 else best
        return best

    def _drive(self, choice: Choice, start: complex) -> tuple[list[Ending], float]:
        """The ways in which a route from this start can end, and the length of their piece."""
        course, kind = self._course, self._course.kind
        drive = Drive(course, self.is_thorough)
        if choice.legs is None:
            drivers, begin = drive.along(start, choice.over, None, {}), start
        else:
            driver, begin = _keeping_rides(drive, course, choice, start)
            drivers = [driver]
        endings = []
        for driver in drivers:
            duration = driver.clock - begin
            excess = driver.missed + drive.beyond(duration, kind.max_duration)
            excess += drive.beyond(driver.driving, kind.max_driving)
            cost = driver.charge + course.time_rate * duration + kind.driving_cost * driver.driving
            cost += kind.overtime_extra * drive.beyond(duration, kind.overtime_after)
            endings.append(Ending(excess, cost, driver.clock, begin, driver.missed, driver))
        return endings, max(min(drive.reach, choice.last - start.real), 0) if start.imag else 0


def _choices(course: Course, earliest: float) -> Iterator[Choice]:
    """Nothing is gained by a start after the last opening and the last change of the traffic."""
    breaks, (changes, cycle, _) = course.kind.breaks, course.periods
    (opens, closes), first = course.calls[0].windows[0], earliest
    useful = max(earliest, *(call.windows[-1][0] for call in course.calls))
    useful = max([useful, *(due.windows[-1][0] for due in breaks)])
    useful = max(useful, changes[-1]) if cycle == math.inf else (useful // cycle + 1) * cycle
    for over in range(len(breaks) + 1):
        first = max(first, opens, breaks[over - 1].over_at if over else 0)
        if over and (first > closes or first == math.inf):
            return
        last = max(first, min(closes, useful, *(due.latest for due in breaks[over:][:1])))
        if not course.rides:
            yield Choice(first, last, over, None)
            continue
        for legs in combinations_with_replacement(range(len(course.calls)), len(breaks) - over):
            yield Choice(first, last, over, legs)


def _keeping_rides(
    drive: Drive, course: Course, choice: Choice, start: complex
) -> tuple[Driver, complex]:
    """Put off each ride's origin by its excess until none has any. Give the start that results.

    If that fails, the drive without such holds is given, with its excess as missed.
    """
    holds, unheld = dict[int, complex](), None
    for _ in range(_MOST_PASSES):
        (driver,) = drive.along(start, choice.over, choice.legs, holds)
        begins = [event[2] for event in events_of(driver) if event[0] == CALL]
        total = 0j
        for origin, target, limit, _ in course.rides:
            left = begins[origin] + course.calls[origin].stay
            if origin < target and (excess := drive.beyond(begins[target], left + limit)):
                hold = begins[origin] + excess + _PAST_A_LIMIT * bool(course.periods.starts[1:])
                holds[origin] = hold + drive.beyond(holds.get(origin, hold), hold)
                total += excess
        is_late = drive.is_before(0, driver.missed)
        if not total and not (unheld and is_late):
            return driver, begins[0]
        if not unheld:
            unheld, driver.missed = driver, driver.missed + total
        is_repeating = driver.clock.real > unheld.clock.real + course.periods.cycle
        if is_late or is_repeating or _is_too_short(course):
            break
    assert unheld
    return unheld, start


def _is_too_short(course: Course) -> bool:
    """Whether some limit is under its ride's quickest driving and service."""
    return any(
        math.fsum(map(min, course.legs[origin:target]))
        + math.fsum(call.stay for call in course.calls[origin + 1 : target])
        > limit + course.noise
        for origin, target, limit, _ in course.rides
    )
