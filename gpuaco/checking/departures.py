"""When a route leaves, where its rules give a choice: at the usual hour, or as it was promised."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpuaco.checking.reach import is_late
from gpuaco.checking.rules import max_ride
from gpuaco.checking.timetable import Timetable, timetable_of, with_breaks_on
from gpuaco.model.commitments import TIME_KEPT
from gpuaco.model.fleet import Kind
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem

_SHORTEST_DAY = 120  # minutes
_MOST_TRIED = 20_000  # visits, to place one break


class Promises(NamedTuple):
    """The times of an earlier plan."""

    departures: Mapping[int, float]  # by the route's number
    starts: Floats  # of each row's service, or NaN


NO_PROMISES = Promises({}, np.zeros(0))


def wished_timetable(
    problem: Problem,
    kind: Kind,
    number: int,
    stops: list[int],
    travel: list[float],
    promises: Promises,
) -> Timetable:
    held = promises.departures.get(number)
    times = _from_wished_start(problem, kind, stops, travel, held)
    for turn in range(len(kind.breaks) if held is not None else 0):
        times = _with_break_as_promised(problem, kind, stops, travel, times, turn, promises)
    return times


def _with_break_as_promised(
    problem: Problem,
    kind: Kind,
    stops: list[int],
    travel: list[float],
    times: Timetable,
    turn: int,
    promises: Promises,
) -> Timetable:
    """Move this break to the leg on which the stops stay nearest to their times."""

    def misfit(tried: Timetable) -> tuple[int, float]:
        shifts = abs(np.add(tried.arrivals, tried.waits)[:-1] - promises.starts[stops])
        return int((shifts > TIME_KEPT).sum()), round(float(np.nansum(shifts)), 3)

    due, start = kind.breaks[turn], times.departures[0] - kind.loading
    legs = [rest.leg for rest in times.breaks if rest.leg < len(travel)]
    if turn >= len(legs) or legs[turn] < 0:
        return times
    opens, ends = due.windows[0][0] - due.length, [*times.departures[1:], math.inf]
    near = [
        leg
        for leg, (begin, end) in enumerate(zip(times.departures, ends, strict=True))
        if begin - due.length <= due.latest and end >= opens
    ]
    best, is_paid = times, kind.time_cost or problem.balance
    for leg in near[:: 1 + len(near) * len(stops) // _MOST_TRIED]:
        own = [*legs[:turn], leg, *legs[turn + 1 :]]
        if own == sorted(own):
            tried = with_breaks_on(problem, kind, stops, travel, start, tuple(own))
            is_dearer = is_paid and is_late(_length(tried), _length(times))
            if (
                misfit(tried) < misfit(best)
                and not is_dearer
                and _is_sound(problem, kind, stops, tried)
            ):
                best = tried
    return best


def _from_wished_start(
    problem: Problem, kind: Kind, stops: list[int], travel: list[float], held: float | None
) -> Timetable:
    """The vehicle leaves at the time that is `held` for it, or else not before its usual time.

    Either gives way, as little as it can, where the route would otherwise break a rule.
    """
    wish = usual_start(problem, kind) if held is None else held - kind.loading
    if held is None and wish <= kind.earliest:
        return _timetable(problem, kind, stops, travel)
    wish = min(max(wish, kind.earliest), kind.latest_start)

    def from_time(start: float, latest: float = kind.latest_start) -> Timetable | None:
        own = kind._replace(earliest=start, latest_start=latest)
        times = _timetable(problem, own, stops, travel)
        return times if _is_sound(problem, own, stops, times) else None

    later = from_time(wish)
    if held is not None and later and (exact := from_time(wish, wish)):
        is_paid = kind.time_cost or problem.balance
        if not is_paid or not is_late(_length(exact), _length(later)):
            return exact
    if later or not (best := from_time(kind.earliest)):
        return later or _timetable(problem, kind, stops, travel)
    sound, late = math.floor(best.departures[0] - kind.loading), math.ceil(wish)
    while late - sound > 1:
        middle = (sound + late) // 2
        if times := from_time(middle):
            best, sound = times, middle
        else:
            late = middle
    return best


def _timetable(problem: Problem, kind: Kind, stops: list[int], travel: list[float]) -> Timetable:
    return max_ride.retimed(
        problem, kind, stops, travel, timetable_of(problem, kind, stops, travel)
    )


def usual_start(problem: Problem, kind: Kind) -> float:
    """When a vehicle starts loading by custom. A shift that ends by mid-morning has no custom."""
    usual = float(problem.usual_start[kind.start or 0])
    is_free = usual and not kind.earliest and kind.latest > usual + _SHORTEST_DAY
    return max(usual - kind.loading, 0) if is_free else kind.earliest


def _length(times: Timetable) -> float:
    return times.arrivals[-1] - times.departures[0]


def _is_sound(problem: Problem, kind: Kind, stops: list[int], times: Timetable) -> bool:
    start = times.departures[0] - kind.loading
    deadlines = [
        *zip(times.arrivals, [*problem.latest[stops].tolist(), kind.latest], strict=True),
        *((rest.start, due.latest) for rest, due in zip(times.breaks, kind.breaks, strict=False)),
        (start, kind.latest_start),
        (times.arrivals[-1], start + kind.max_duration),
    ]
    is_punctual = not any(is_late(time, deadline) for time, deadline in deadlines)
    return is_punctual and max_ride.is_kept(problem, stops, times)
