"""When a given route leaves, arrives, waits and rests. It shares no code with the search."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from gpuaco.checking.reach import is_late
from gpuaco.model.breaks import DueBreak
from gpuaco.model.fleet import Kind
from gpuaco.model.opening_hours import Windows
from gpuaco.model.problem import DRIVING_COST, Problem
from gpuaco.model.solution import Rest

_NOISE = 1e-10  # by which sums of the same times differ, when they are added in another order


class Timetable(NamedTuple):
    """The first three are by leg."""

    departures: list[float]
    arrivals: list[float]
    waits: list[float]
    breaks: list[Rest]


class Call(NamedTuple):
    """The start, a stop, a reload or the end."""

    windows: Windows
    stay: float


class _Option(NamedTuple):
    """One choice of windows and of legs for the breaks, for the route so far."""

    earliest: float  # a start from `earliest` to `latest` is punctual and waits least
    latest: float
    duration: float
    break_legs: tuple[int, ...]

    @property
    def end(self) -> float:
        return self.earliest + self.duration


def timetable_of(problem: Problem, kind: Kind, stops: list[int], travel: list[float]) -> Timetable:
    """The vehicle leaves as early as it can without more waiting than a punctual route needs.

    Several windows or a break can make a later start shorter. It is taken only if time has a
    price, or if the limit on the duration leaves no choice.
    """
    if problem.itinerary_rules in ((), (DRIVING_COST,)):
        return _with_one_window_each(problem, kind, stops, travel)
    calls = calls_of(problem, kind, stops)
    options = _punctual_options(kind.breaks, calls, travel) if sum(travel) < math.inf else []
    if not options:
        return _earliest(kind.breaks, calls, travel)

    def rank(option: _Option) -> tuple[float, ...]:
        is_too_long = is_late(option.end, option.earliest + kind.max_duration)
        is_paid = is_too_long or kind.time_cost or problem.balance
        order = (option.duration, option.end) if is_paid else (option.end, option.duration)
        return is_too_long, *(round(time, 9) for time in order)

    best = min(options, key=rank)
    return driven(kind.breaks, calls, travel, best.earliest, best.break_legs)


def with_breaks_on(
    problem: Problem,
    kind: Kind,
    stops: list[int],
    travel: list[float],
    start: float,
    legs: tuple[int, ...],
) -> Timetable:
    """The route from this start, with its breaks on these legs, whether or not it is punctual."""
    return driven(kind.breaks, calls_of(problem, kind, stops), travel, start, legs)


def _with_one_window_each(
    problem: Problem, kind: Kind, stops: list[int], travel: list[float]
) -> Timetable:
    opens, closes, stays = (
        [*each[stops].tolist(), at_end]
        for each, at_end in (
            (problem.earliest, 0),
            (problem.latest, kind.latest),
            (problem.service, 0),
        )
    )

    def drive(start: float) -> Timetable:
        departures, arrivals, waits = [start], [], []
        for time, opening, stay in zip(travel, opens, stays, strict=True):
            arrivals.append(departures[-1] + time)
            waits.append(max(opening - arrivals[-1], 0.0))
            departures.append(max(arrivals[-1], opening) + stay)
        return Timetable(departures[:-1], arrivals, waits, [])

    departures, arrivals, waits, _ = earliest = drive(kind.earliest + kind.loading)
    if not any(waits) or math.isinf(arrivals[-1]):
        return earliest
    waited = zip(accumulate(waits, initial=0.0), arrivals, closes, strict=False)
    slack = min(before + max(closing - arrival, 0) for before, arrival, closing in waited)
    return drive(departures[0] + min(slack, sum(waits), kind.latest_start - kind.earliest))


def setup_times(problem: Problem, start: int | None, stops: Sequence[int]) -> list[float]:
    """A stop needs none if the vehicle comes from the same location."""
    places = problem.locations
    return [
        0.0
        if places and last is not None and places[stop] and places[stop] == places[last]
        else float(problem.setup[stop])
        for last, stop in zip((start, *stops), stops, strict=False)
    ]


def calls_of(problem: Problem, kind: Kind, stops: list[int]) -> list[Call]:
    """Loading may begin before a release, but ends no sooner."""

    def at_depot(opens: float, closes: float, loading: float) -> Call:
        return Call(((max(opens, release - loading), closes),), loading)

    calls, release = [Call(((0.0, kind.latest),), 0.0)], 0.0
    for stop, setup in zip(stops[::-1], setup_times(problem, kind.start, stops)[::-1], strict=True):
        if problem.is_depot[stop]:
            calls.append(at_depot(*problem.windows_of(stop)[0], kind.reload_time))
            release = 0.0
        else:
            calls.append(Call(problem.windows_of(stop), setup + float(problem.service[stop])))
            release = max(release, float(problem.release[stop]))
    return [at_depot(kind.earliest, kind.latest_start, kind.loading), *calls[::-1]]


def _punctual_options(
    breaks: Sequence[DueBreak], calls: list[Call], travel: list[float]
) -> list[_Option]:
    """Every option that no other beats. Breaks that it gives no leg follow the route."""
    ((opens, closes),), options = calls[0].windows, []
    for done in range(len(breaks) + 1):
        opens = max(opens, breaks[done - 1].over_at) if done else opens
        if opens < math.inf and not is_late(opens, closes):
            options.append(_Option(opens, closes, calls[0].stay, (-1,) * done))
    later_calls = _last_openings(call.windows for call in calls[2:])
    later_breaks = _last_openings(due.windows for due in breaks)
    for leg, (time, call) in enumerate(zip(travel, calls[1:], strict=True)):
        for done, due in enumerate(breaks):
            # The vehicle can drive until a break's window opens, and go on afterwards.
            on_the_way = Call(tuple((a - time, b) for a, b in due.windows), due.length)
            options += [
                rested._replace(break_legs=(*option.break_legs, leg))
                for option in options
                if len(option.break_legs) == done
                for rested in _extended(option, 0.0, on_the_way)
            ]
        options = _unbeaten(
            [longer for option in options for longer in _extended(option, time, call)],
            [max(opening, later_calls[leg]) for opening in later_breaks],
        )
    return [
        ended
        for option in options
        for due in [breaks[len(option.break_legs) :]]
        for ended in _extended(option, 0.0, Call(((0, due[0].latest if due else math.inf),), 0))
    ]


def _extended(option: _Option, time: float, call: Call) -> Iterator[_Option]:
    reach = option.duration + time
    for opens, closes in call.windows:
        if not is_late(max(option.earliest + reach, opens), closes):
            latest = max(min(option.latest, closes - reach), option.earliest)
            earliest = min(max(option.earliest, opens - reach), latest)
            duration = max(reach, opens - earliest) + call.stay
            yield _Option(earliest, latest, duration, option.break_legs)


def _last_openings(hours: Iterable[Windows]) -> list[float]:
    """For each place in the list, and one past it: the last opening from there on."""
    openings = [windows[-1][0] for windows in hours]
    return list(accumulate(reversed(openings), max, initial=0.0))[::-1]


def _unbeaten(options: list[_Option], last_openings: list[float]) -> list[_Option]:
    """Drop each option that another beats, given the `last_openings` by number of breaks taken.

    A later start only serves to wait less, so an option that can wait no more needs none.
    """
    kept, rivals = list[_Option](), [list[tuple[float, float]]() for _ in last_openings]
    latest_of_all = [-math.inf] * len(last_openings)
    for option in sorted(options, key=lambda each: (each.end, each.duration, -each.latest)):
        done = len(option.break_legs)
        if option.latest > latest_of_all[done] or not any(
            duration <= option.duration + _NOISE and latest >= option.latest
            for duration, latest in rivals[done]
        ):
            latest = math.inf if option.end >= last_openings[done] else option.latest
            kept.append(option)
            rivals[done].append((option.duration, latest))
            latest_of_all[done] = max(latest_of_all[done], latest)
    return kept


def _earliest(breaks: Sequence[DueBreak], calls: list[Call], travel: list[float]) -> Timetable:
    """Time a route that cannot be punctual, with each break on the last leg that it can have."""
    start, legs = calls[0].windows[0][0], tuple[int, ...]()
    for due in breaks:
        times = driven(breaks, calls, travel, start, legs)
        if not is_late(times.arrivals[-1], due.latest):
            break
        in_time = sum(not is_late(departure, due.latest) for departure in times.departures)
        legs += (-1 if start >= due.over_at else max(in_time - 1, 0, *legs),)
    return driven(breaks, calls, travel, start, legs)


def opening_for(windows: Windows, time: float) -> float:
    """The start of the first window that has not closed, or else of the last."""
    return next((opens for opens, closes in windows if not is_late(time, closes)), windows[-1][0])


def driven(
    breaks: Sequence[DueBreak],
    calls: list[Call],
    travel: list[float],
    start: float,
    break_legs: tuple[int, ...],
) -> Timetable:
    times, clock = Timetable([], [], [], []), start + calls[0].stay
    for due in breaks[: break_legs.count(-1)]:
        times.breaks.append(Rest(-1, due.windows[0][0], due.length))
    for leg, (left, call) in enumerate(zip(travel, calls[1:], strict=True)):
        times.departures.append(clock)
        for due in breaks[len(times.breaks) :][: break_legs.count(leg)]:
            begins = max(clock, opening_for(due.windows, clock))
            is_last = break_legs[len(times.breaks) + 1 :][:1] != (leg,)
            if is_last and begins > clock and any(a <= clock + left <= b for a, b in due.windows):
                begins = clock + left  # at the stop, and not by the road
            times.breaks.append(Rest(leg, begins, due.length))
            left, clock = max(left - max(begins - clock, 0), 0), begins + due.length
        times.arrivals.append(clock + left)
        times.waits.append(max(opening_for(call.windows, clock + left) - (clock + left), 0.0))
        clock += left + times.waits[-1] + call.stay
    for due in breaks[len(times.breaks) :]:
        begins = max(clock, opening_for(due.windows, clock))
        times.breaks.append(Rest(len(travel), begins, due.length))
        clock = begins + due.length
    return times
