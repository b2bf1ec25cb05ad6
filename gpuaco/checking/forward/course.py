"""What it takes to drive one route, whenever it starts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gpuaco.checking.rules.max_ride import Ride, rides_of
from gpuaco.checking.timetable import Call, calls_of
from gpuaco.model.fleet import Kind
from gpuaco.model.problem import Problem
from gpuaco.model.traffic import Periods

_NOISE = 1e-12  # of the route's times; two that differ by less are the same


class Course(NamedTuple):
    """Leg k leads from call k to the next. The start is call 0, and the end is the last."""

    kind: Kind
    periods: Periods
    calls: list[Call]  # a soft window closes at the limit of its lateness
    dues: list[float]  # by call: the time from which lateness has a price
    late_rates: list[float]
    legs: list[list[float]]  # by leg and period: what all of it would take at that speed
    to_drive: list[float]  # by call: the most driving that can still follow
    too_heavy: list[list[bool]]  # by break and leg: whether the load rules the break out
    rides: list[Ride]
    time_rate: float  # the price of a minute on route
    noise: float

    @property
    def must_rest(self) -> bool:
        """Whether the driver can reach the limit of driving without a break."""
        return self.to_drive[0] > self.kind.break_after_driving

    @property
    def weighs_driving(self) -> bool:
        """Whether it matters how much of the route is driven in slow periods."""
        has_limit = self.to_drive[0] > self.kind.max_driving
        return len(self.periods.starts) > 1 and bool(has_limit or self.kind.driving_cost)


def course_of(
    problem: Problem,
    kind: Kind,
    stops: list[int],
    legs: list[list[float]],
    on_board: Sequence[Sequence[float]],
) -> Course:
    """`on_board` has the amounts by load and leg."""
    calls = calls_of(problem.seen_by(kind), kind, stops)
    for place, deadline in enumerate(problem.deadlines[stops].tolist(), 1):
        if problem.is_soft[stops[place - 1]]:
            *earlier, (opens, _) = calls[place].windows
            calls[place] = Call((*earlier, (opens, deadline)), calls[place].stay)
    to_drive = [0.0]
    for times in reversed(legs):
        to_drive.append(to_drive[-1] + max(times))
    last_opening = max(call.windows[-1][0] for call in calls)
    length = math.fsum(call.stay for call in calls) + math.fsum(map(min, legs))
    return Course(
        kind=kind,
        periods=problem.periods,
        calls=calls,
        dues=[math.inf, *problem.latest[stops].tolist(), math.inf],
        late_rates=[0.0, *problem.late_rates[stops].tolist(), 0.0],
        legs=legs,
        to_drive=to_drive[::-1],
        too_heavy=[too_heavy_for(due.max_loads, on_board) for due in kind.breaks],
        rides=rides_of(problem, stops) if problem.limits_rides else [],
        # Balance wants short routes, though not at any price that shows.
        time_rate=kind.time_cost + 1e-6 * problem.balance,
        noise=_NOISE * max(last_opening + length, problem.periods.starts[-1], 1),
    )


def too_heavy_for(limits: Sequence[float], on_board: Sequence[Sequence[float]]) -> list[bool]:
    """By leg: whether any load is over its limit."""
    return [
        any(amount > most + 1e-9 for amount, most in zip(amounts, limits, strict=False))
        for amounts in zip(*on_board, strict=True)
    ]
