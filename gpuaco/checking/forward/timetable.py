"""A route's timetable under the forward clock, with the breaks that its driver needs."""

import math
from itertools import pairwise
from typing import NamedTuple

from gpuaco.checking.forward.course import Course
from gpuaco.checking.forward.drivers import CALL, HALT, PART, REST, events_of
from gpuaco.checking.forward.starts import Ending, cheapest_drive
from gpuaco.checking.timetable import Timetable, opening_for
from gpuaco.model.solution import Rest

_Halt = tuple[int, Rest, float]  # a part or a whole one; its leg and times; the driving before it


class Driven(NamedTuple):
    times: Timetable  # its breaks are those that have a window
    driving: list[float]  # by leg
    driving_breaks: list[Rest]


def forward_timetable(course: Course, usual: float, held: float | None) -> Driven:
    """A route starts before the `usual` time only to be less late, or to keep a rule."""
    earliest = course.kind.earliest
    ending = cheapest_drive(course, max(usual, earliest) if held is None else earliest, held)
    if held is None and usual > earliest and _lateness(course, ending) > (0, 0):
        sooner = cheapest_drive(course, earliest, usual)
        ending = sooner if _lateness(course, sooner) < _lateness(course, ending) else ending
    return _listed(course, ending)


def _lateness(course: Course, ending: Ending) -> tuple[float, float]:
    figures = ending.excess.real, ending.driver.charge.real
    excess, charge = (round(each, 6) if each > 4 * course.noise else 0 for each in figures)
    return excess, charge


def _listed(course: Course, ending: Ending) -> Driven:
    breaks, events = course.kind.breaks, events_of(ending.driver)
    over = ending.driver.pending - sum(event[0] == REST for event in events)
    rests = [Rest(-1, due.windows[0][0], due.length) for due in breaks[:over]]
    calls, halts = list[list[float]](), list[_Halt]()
    for what, *figures in events:
        start, other, *driving = (float(each.real) for each in figures)
        if what == CALL:
            calls.append([start, other, *driving])
        elif what == REST:
            rests.append(Rest(len(calls) - 1, start, other))
        else:
            halts.append((what, Rest(len(calls) - 1, start, other), *driving))  # type: ignore[arg-type]
    arrivals, begins, driven = map(list, zip(*calls, strict=True))
    added = _without(_needed(course, halts, driven[-1]), rests, course.noise)
    for leg, start, length in (*rests[over:], *added):
        arrivals[leg + 1] = min(max(arrivals[leg + 1], start + length), begins[leg + 1])
    clock = begins[-1]
    for due in breaks[len(rests) :]:
        rests.append(
            Rest(len(course.legs), max(clock, opening_for(due.windows, clock)), due.length)
        )
        clock = rests[-1].start + due.length
    times = Timetable(
        departures=[
            begin + call.stay for begin, call in zip(begins[:-1], course.calls, strict=False)
        ],
        arrivals=arrivals[1:],
        waits=[begin - arrival for arrival, begin in zip(arrivals[1:], begins[1:], strict=True)],
        breaks=rests,
    )
    return Driven(times, [after - before for before, after in pairwise(driven)], added)


def _needed(course: Course, halts: list[_Halt], driving: float) -> list[Rest]:
    """Of the halts that count as a break, those without which the driver would drive too long."""
    resets = [each[2] for each in halts if each[0] == HALT] + [driving]
    needed, parts, last, turn = list[Rest](), list[Rest](), 0.0, 0
    for what, rest, driven in halts:
        parts.append(rest)
        if what != PART:
            turn += 1
            if resets[turn] - last > course.kind.break_after_driving + 4 * course.noise:
                needed, last = needed + parts, driven
            parts = []
    return needed


def _without(halts: list[Rest], rests: list[Rest], noise: float) -> list[Rest]:
    """What is left of the halts beside the breaks that have a window."""
    pieces = []
    for leg, start, length in halts:
        own = [rest for rest in rests if rest.leg == leg and rest.start + rest.length > start]
        clock, end = start, start + length
        for rest in (*own, Rest(leg, math.inf, 0)):
            if (free := min(rest.start, end) - clock) > 4 * noise:
                pieces.append(Rest(leg, clock, length if free > length - noise else free))
            clock = rest.start + rest.length
    return pieces
