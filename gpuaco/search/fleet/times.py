"""A fleet's speeds, shifts and windows in ticks. Times round against the plan."""

import math
from typing import NamedTuple

import numpy as np

from gpuaco.model.fleet import Kind
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.search.model import FORBIDDEN, UNLIMITED, Integers, Records
from gpuaco.search.scaling import in_ticks, power_of_ten, set_windows
from gpuaco.search.segment import NEVER, SEGMENT

_EXACT_PACE = 1 - 2.0**-46  # keeps a product that is whole from rounding up
_LONGEST_DRIVE = 1000  # times the longest useful arc; a longer one stands for no road


class Times(NamedTuple):
    per_time: float
    pace: float  # the model's minutes for a unit of distance; no vehicle is faster
    minutes_a_distance: float  # the same, or what is typical of a matrix of durations
    windows: bool
    visits: Records  # by node, without their loads
    ends: Records  # by kind: its start and its end
    paces: Floats  # by kind, as is the next
    max_durations: Integers
    zero: float  # the problem's time at tick 0
    last_opening: float  # nobody has a reason to wait any longer
    is_walked: bool  # whether routes have an itinerary's further stays and waits
    slowdown: float  # the most by which traffic and breaks lengthen a drive


class Extremes(NamedTuple):
    """How far the forward clock's times can lie from those of the problem that is scaled."""

    drive: float = 0.0  # the longest in any matrix
    slowdown: float = 1.0  # the most by which traffic and breaks lengthen a drive
    speedup: float = 1.0  # the most by which traffic shortens one of a matrix
    stay: float = 0.0  # the longest at a stop, with a break
    start: float = 0.0  # the last change of the traffic
    cycle: float = 0.0  # after which the traffic repeats


def scaled_times(
    problem: Problem, rows: Integers, kinds: list[Kind], longest: float, extremes: Extremes
) -> Times:
    """Turn times into ticks for the nodes at these `rows`. `longest` is the longest arc."""
    paces = np.array([60 / kind.speed if kind.speed else 1.0 for kind in kinds])
    pace = paces[0] if len(set(paces)) == 1 else 10.0 ** math.floor(math.log10(paces.min()))
    factors = np.array([kind.speed_factor for kind in kinds])
    longest_drive = max(_longest_drive(problem, paces.max(), longest), extremes.drive)
    longest_drive *= extremes.slowdown / factors.min()
    is_walked = bool(problem.itinerary_rules)
    paces /= factors
    opens, closes = problem.earliest[rows], problem.latest[rows]
    starts, last_starts, finishes, loadings, limits = np.array(
        [(k.earliest, k.latest_start, k.latest, k.loading, k.max_duration) for k in kinds]
    ).T
    # Deadlines that cannot bind are dropped, to keep the ticks fine.
    whole_day = problem.nodes * longest_drive + problem.service.sum() + loadings.max()
    last_opening, stays = max(opens[1:].max(), starts.max()), np.zeros(1)
    if is_walked:
        stays = np.r_[_further_stays(problem, kinds), extremes.stay]
        whole_day = 2 * whole_day + problem.nodes * stays.sum()
        last_opening = _last_opening(problem, kinds, last_opening, whole_day)
    # A route may also start late to miss the traffic.
    last_opening = max(last_opening, extremes.start)
    whole_day += extremes.cycle
    for deadlines in (closes, last_starts, finishes):
        deadlines[deadlines > last_opening + whole_day] = np.inf
    windows = bool((opens[1:] > starts.min()).any() or np.isfinite(closes[1:]).any())
    windows |= is_walked and problem.has_windows
    if not windows:  # nobody waits, so a shift only limits the duration
        limits = np.minimum(limits, finishes - starts)
        opens[:] = starts[:] = 0
        last_starts[:] = finishes[:] = np.inf
    zero = opens[0] = starts.min()
    closes[0] = finishes.max()

    bounds = np.r_[np.r_[opens, closes, starts, last_starts, finishes] - zero, limits]
    horizon = max(bounds[np.isfinite(bounds)].max(), stays.max(), (last_opening - zero) * windows)
    if np.isinf(np.minimum(limits, finishes)).any():  # so any arc may be driven, and paid for
        drive = min(longest_drive, _LONGEST_DRIVE * paces.max() * extremes.slowdown * longest)
        horizon = max(horizon, drive, problem.service.max(), loadings.max())
    whole = 6 if problem.in_minutes else 1  # so that a second is a whole number of ticks
    speedup = max(factors.max(), 1) * extremes.speedup
    per_time = whole * power_of_ten(FORBIDDEN // 2, whole * speedup * horizon or 1)

    visits, ends = np.zeros(len(rows), SEGMENT), np.zeros((len(kinds), 2), SEGMENT)
    if problem.is_timed:
        visits["duration"] = in_ticks(problem.service[rows], per_time)
        ends["duration"][:, 0] = in_ticks(loadings, per_time)
    set_windows(visits, opens - zero, closes - zero, per_time)
    set_windows(ends[:, 0], starts - zero, last_starts - zero, per_time)
    set_windows(ends[:, 1], np.zeros(len(kinds)), finishes - zero, per_time)
    most = np.floor(np.minimum(limits * per_time + 1e-6, NEVER)).astype(np.int64)
    return Times(
        per_time=per_time,
        pace=float(pace),
        minutes_a_distance=float(
            pace if problem.durations is None else _typical_pace(problem, rows)
        ),
        windows=windows,
        visits=visits,
        ends=ends,
        paces=np.where(paces == pace, 1, paces / pace * _EXACT_PACE),
        max_durations=np.where(np.isinf(limits), UNLIMITED, most),
        zero=float(zero),
        last_opening=float(last_opening),
        is_walked=is_walked,
        slowdown=extremes.slowdown,
    )


def _further_stays(problem: Problem, kinds: list[Kind]) -> Floats:
    """The longest setup, the longest reload, and the most that one driver rests."""
    rests = max(sum(each.length for each in kind.breaks) for kind in kinds)
    return np.array([problem.setup.max(), max(kind.reload_time for kind in kinds), rests])


def _last_opening(problem: Problem, kinds: list[Kind], so_far: float, whole_day: float) -> float:
    """A route may also start just when a break is over, unless that is absurdly late."""
    breaks = [each for kind in kinds for each in kind.breaks]
    several = [*filter(None, problem.windows or ()), *(each.windows for each in breaks)]
    opens = [so_far, problem.release.max(), problem.earliest.max(), *(w[-1][0] for w in several)]
    last = float(max(opens))
    return max([last, *(each.over_at for each in breaks if each.over_at < last + whole_day)])


def _longest_drive(problem: Problem, slowest: float, longest: float) -> float:
    """The 2 allows for rounding."""
    if problem.durations is not None:
        return float(problem.durations[np.isfinite(problem.durations)].max())
    if problem.distances is not None:
        longest = problem.distances[np.isfinite(problem.distances)].max()
    return slowest * (longest + 2)


def _typical_pace(problem: Problem, rows: Integers) -> float:
    lengths, times = problem.distance(0, rows), problem.duration(0, rows)
    is_road = np.isfinite(lengths + times) & (lengths > 0)
    return float(np.median(times[is_road] / lengths[is_road]) or 1) if is_road.any() else 1.0
