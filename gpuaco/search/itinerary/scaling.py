"""Make the tables of a problem's itinerary rules."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import cast

import numpy as np

from gpuaco.checking.departures import usual_start
from gpuaco.errors import InputError
from gpuaco.model.commitments import TIME_KEPT
from gpuaco.model.fleet import Kind
from gpuaco.model.metrics import Floats
from gpuaco.model.opening_hours import Windows
from gpuaco.model.problem import FORWARD_RULES, Problem
from gpuaco.search.fleet.costs import Costs
from gpuaco.search.fleet.loads import ScaledLoads
from gpuaco.search.fleet.times import Times
from gpuaco.search.forward.tables import NO_FORWARD
from gpuaco.search.itinerary import bundles
from gpuaco.search.itinerary.tables import CALL, COLLECTED, DUTY, LONGEST_ROUTE, Itinerary
from gpuaco.search.model import MOST_RELOAD_DEPOTS, UNLIMITED, Integers, Records
from gpuaco.search.rules.composition import FIELDS, fill
from gpuaco.search.rules.protocol import Layout
from gpuaco.search.rules.steadiness import NO_PROMISE
from gpuaco.search.scaling import in_ticks, set_windows
from gpuaco.search.segment import NEVER, SEGMENT

_RECORD = np.dtype([*CALL.descr, *FIELDS, *bundles.FIELDS, ("limits_load", "?")], align=True)
_SHORTLIST = 4
_RULES_ESTIMATED_POORLY = {"breaks", "setup times", *FORWARD_RULES} - {"traffic"}


def reload_rows(kinds: list[Kind]) -> list[int]:
    """The problem's row for each of the search's depots for reloading, with a spare one first."""
    rows = sorted({row for kind in kinds for row in kind.reload_depots})
    if len(rows) > MOST_RELOAD_DEPOTS:
        raise InputError(f"vehicles may reload at {MOST_RELOAD_DEPOTS:,} depots at most")
    return [0, *rows]


def itinerary_of(
    problem: Problem,
    places: list[int],
    kinds: list[Kind],
    times: Times,
    loads: ScaledLoads,
    costs: Costs,
) -> Itinerary:
    """Make the tables. `places` are the rows of the search's nodes, then of the other depots."""
    rows, place_of = np.array(places[: problem.customers + 1]), np.argsort(places)
    locations = _locations(problem)
    gaps = list[tuple[float, float]]()

    stops = _calls(times.visits, [(problem.windows or {row: ()})[row] for row in rows], gaps)
    stops["release"] = in_ticks(np.maximum(problem.release[rows] - times.zero, 0), times.per_time)
    stops["setup"] = in_ticks(problem.setup[rows], times.per_time)
    stops["location"] = locations[rows]
    signs = np.where(problem.is_pickup, 1, -1) * problem.is_shipped
    stops["mate"] = (signs * place_of[problem.mates])[rows]

    depot_rows = reload_rows(kinds)
    in_force = fill(stops, problem, Layout(rows, depot_rows, times.zero, times.per_time))
    bundles.fill_bundles(stops, problem, rows)
    hours = [problem.windows_of(row) for row in depot_rows]
    depots = _calls(_segments(hours, [0] * len(hours), times), hours, gaps)
    depots["location"], depots["place"] = locations[depot_rows], place_of[depot_rows]

    due = [each for kind in kinds for each in kind.breaks]
    hours = [each.windows for each in due]
    breaks = _calls(_segments(hours, [each.length for each in due], times), hours, gaps)
    over_at = np.array([each.over_at for each in due])
    ticks = in_ticks(np.maximum(over_at - times.zero, 0), times.per_time)
    breaks["release"] = np.where(over_at > times.last_opening, NEVER, ticks.astype(np.int64))

    duties = _duties(kinds, times, costs.by_driving)
    duties["location"] = [-2 if kind.start is None else locations[kind.start] for kind in kinds]
    bound = problem.commitments
    held = bound.departures if bound else {}
    for duty, kind in zip(duties, kinds, strict=True):
        number = kind.numbers.start
        start = held[number] - kind.loading if number in held else usual_start(problem, kind)
        duty["start"], duty["is_held"] = (start - times.zero) * times.per_time, number in held
        duty["has_left"] = bool(bound and number in bound.departed)
    has_promises = times.windows and (stops["promise"] != NO_PROMISE).any()
    closes, reopens = np.reshape(gaps, (-1, 2)).T - times.zero
    count = len(problem.whole_loads)
    return Itinerary(
        stops=stops,
        depots=depots,
        breaks=breaks,
        gaps=np.c_[
            _floored(closes, times), in_ticks(np.maximum(reopens, 0), times.per_time)
        ].copy(),
        duties=duties,
        reloads_at=np.array([_reloads_at(kind, depot_rows) for kind in kinds], np.int32),
        goods=_goods(loads.goods[:, :count], signs[rows], loads.leftovers),
        capacities=loads.limits[:, :count].copy(),
        has_releases=bool(stops["release"].any()),
        has_bundles=bool(stops["bundle"].any()),
        in_force=cast(int, in_force or None),
        change_cost=round(costs.change),
        time_kept=max(int(TIME_KEPT * times.per_time), 1) if has_promises else 0,
        forward=NO_FORWARD,
        shortlist=1 if _is_estimated_well(problem, kinds) and not has_promises else _SHORTLIST,
    )


def _is_estimated_well(problem: Problem, kinds: list[Kind]) -> bool:
    has_limit = any(kind.max_duration < math.inf for kind in kinds)
    is_simple = _RULES_ESTIMATED_POORLY.isdisjoint(problem.itinerary_rules)
    misses_waits = problem.weighs_time and not problem.needs_forward_clock
    return is_simple and not (has_limit or misses_waits)


def _locations(problem: Problem) -> Integers:
    """Number each row's location. A row whose location has no name gets a number of its own."""
    numbers = dict[str, int]()
    names = enumerate(problem.locations or [""] * problem.nodes)
    return np.array([numbers.setdefault(name, row) if name else row for row, name in names])


def _floored(limits: Floats, times: Times) -> Integers:
    return np.floor(np.clip(limits * times.per_time + 1e-6, -1, NEVER)).astype(np.int64)


def _segments(hours: Sequence[Windows], stays: Sequence[float], times: Times) -> Records:
    segments = np.zeros(len(hours), SEGMENT)
    segments["duration"] = in_ticks(np.array(stays, float), times.per_time)
    opens, closes = np.reshape([(each[0][0], each[-1][1]) for each in hours], (-1, 2)).T
    set_windows(segments, opens - times.zero, closes - times.zero, times.per_time)
    return segments


def _calls(segments: Records, hours: Sequence[Windows], gaps: list[tuple[float, float]]) -> Records:
    """Make a call of each segment, and add the times between its windows to `gaps`."""
    calls = np.zeros(len(segments), _RECORD)
    calls["earliest"], calls["latest"] = segments["earliest"], segments["latest"]
    calls["stay"] = segments["duration"]
    for row, windows in enumerate(hours):
        if len(windows) > 1:
            calls["first_gap"][row] = len(gaps)
            gaps += [(closes, reopens) for (_, closes), (reopens, _) in pairwise(windows)]
            calls["end_gap"][row] = len(gaps)
    return calls


def _duties(kinds: list[Kind], times: Times, driving_costs: Floats) -> Records:
    duties, counts = np.zeros(len(kinds), DUTY), np.array([len(kind.breaks) for kind in kinds])
    duties["reloads"] = [min(kind.reloads, UNLIMITED) for kind in kinds]
    duties["max_stops"] = [min(kind.max_stops, LONGEST_ROUTE) for kind in kinds]
    duties["reload_time"] = in_ticks(np.array([kind.reload_time for kind in kinds]), times.per_time)
    limits = np.array([kind.max_driving for kind in kinds])
    duties["max_driving"] = np.where(np.isinf(limits), UNLIMITED, _floored(limits, times))
    duties["vehicle"] = [kind.numbers.start for kind in kinds]
    duties["driving_cost"] = driving_costs
    duties["first_break"], duties["end_break"] = counts.cumsum() - counts, counts.cumsum()
    return duties


def _reloads_at(kind: Kind, depot_rows: list[int]) -> list[int]:
    own = [depot_rows.index(row, 1) for row in kind.reload_depots] or [0]
    return [0, *(depot if depot in own else own[0] for depot in range(1, len(depot_rows)))]


def _goods(goods: Integers, signs: Integers, leftovers: Integers) -> Integers:
    """Split goods into delivered, collected and shipped. A pickup has the sign 1, its mate -1."""
    table = goods * (signs == 0)[:, None, None]
    table[..., 2] = goods[..., 2] * signs[:, None]
    # Like a pickup, what is left over takes up room from a served stop until the next depot.
    table[..., COLLECTED] += leftovers
    return np.ascontiguousarray(table)
