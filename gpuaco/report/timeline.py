"""The day as a bar a route: when it drives, waits, serves and rests."""

import math
from collections.abc import Iterator

from gpuaco.formats.plans.trips import route_numbers
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Trip
from gpuaco.report.markup import Html, card, colour_of, tag
from gpuaco.report.page_figures import duration_text, swatch

ACTIVITIES = ("driving", "waiting", "service", "break")

_WIDTH = 10_000  # of a bar, in its own units
_MOST_TICKS = 6
_ROUND_MINUTES = (5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440)

Spell = tuple[str, float, float]  # an activity, its start and its end


def spells_of(trip: Trip) -> list[Spell]:
    """Split a route's day into spells with no gap between them. Loading counts as service."""
    spells = [("service", trip.departures[0] - trip.loading, trip.departures[0])]
    for leg, arrival in enumerate(trip.arrivals):
        spells += _on_leg(trip, leg)
        if leg < len(trip.stops):
            opens = arrival + trip.waits[leg]
            spells += [("waiting", arrival, opens), ("service", opens, trip.departures[leg + 1])]
    return [spell for spell in spells if spell[2] > spell[1] + 1e-9]


def _on_leg(trip: Trip, leg: int) -> Iterator[Spell]:
    """A vehicle that has covered the leg may still have to wait for its break."""
    clock, rests = trip.departures[leg], [rest for rest in trip.breaks if rest.leg == leg]
    left = trip.driving[leg]
    for _, start, length in rests:
        driven = min(left, start - clock)
        yield from (("driving", clock, clock + driven), ("waiting", clock + driven, start))
        yield "break", start, start + length
        left, clock = left - driven, start + length
    yield "driving", clock, trip.arrivals[leg]


def _tick_step(problem: Problem, span: float) -> float:
    least = span / _MOST_TICKS
    power = 10.0 ** math.floor(math.log10(least))
    steps = (*(_ROUND_MINUTES if problem.in_minutes else ()), *(k * power for k in (1, 2, 5, 10)))
    return next(step for step in steps if step >= least)


def timeline(problem: Problem, plan: Plan) -> list[Html]:
    """Draw the routes against the clock, unless time means nothing more than distance."""
    trips = [pair for pair in route_numbers(plan) if math.isfinite(pair[1].duration)]
    if not (
        problem.in_minutes or problem.has_windows or problem.has_clock and problem.service.any()
    ):
        return []
    first = min((trip.departures[0] - trip.loading for _, trip in trips), default=0)
    span = max((trip.arrivals[-1] for _, trip in trips), default=0) - first
    if span <= 0:
        return []

    def at(time: float) -> int:
        return round((time - first) / span * _WIDTH)

    rows = []
    for number, trip in trips:
        spells, paths = spells_of(trip), []
        for activity in ACTIVITIES:
            if own := [(start, end) for name, start, end in spells if name == activity]:
                total = duration_text(problem, sum(end - start for start, end in own))
                line = "".join(f"M{at(start)} 1H{at(end)}" for start, end in own)
                paths.append(
                    tag("path", tag("title", f"{activity} {total}"), d=line, class_=activity)
                )
        bar = tag("svg", *paths, viewBox=f"0 0 {_WIDTH} 2", preserveAspectRatio="none")
        label = tag("a", swatch(colour_of(number - 1)), number, href=f"#sheet-{number}")
        rows.append(tag("div", label, bar, class_="lane"))
    step = _tick_step(problem, span)
    ticks = [
        tag("span", duration_text(problem, k * step), style=f"left:{at(k * step) / _WIDTH:.1%}")
        for k in range(math.ceil(first / step), math.floor((first + span) / step) + 1)
    ]
    legend = [tag("span", tag("span", class_=f"swatch {name}"), name) for name in ACTIVITIES]
    return [
        card(
            "Timeline",
            tag("div", *ticks, class_="axis"),
            tag("div", *rows, class_="scroll"),
            tag("p", *legend, class_="legend"),
            id="timeline",
        )
    ]
