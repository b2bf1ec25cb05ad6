"""Make the forward clock's tables, and the hopeful problem from which all else is made.

That problem has the shortest distance, drive and stay of any vehicle at any time. Its estimates
therefore stay too low, and the forward clock adds what each vehicle needs beyond them.
"""

import math
from functools import reduce
from typing import Any

import numpy as np

from gpuaco.model.breaks import FIRST_PART, FULL_BREAK
from gpuaco.model.fleet import Kind
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.loads import ScaledLoads
from gpuaco.search.fleet.times import Extremes, Times
from gpuaco.search.forward.moments import FAR
from gpuaco.search.forward.tables import DUTY_FIELDS, LATENESS, MOST_CALLS, Forward, Speeds
from gpuaco.search.itinerary.tables import DUTY, Itinerary
from gpuaco.search.model import FORBIDDEN, UNLIMITED, Integers, Records
from gpuaco.search.scaling import in_ticks, longest_useful_arc
from gpuaco.search.segment import NEVER

_DUTY = np.dtype([*DUTY.descr, *DUTY_FIELDS], align=True)
_SLICES = 512
_NO_MATRICES = np.zeros((0, 0, 0), np.int32)


class ForwardScaling:
    def __init__(self, problem: Problem, kinds: list[Kind]) -> None:
        self._problem, self._kinds = problem, kinds
        closed = problem.changed(open=False)  # a fleet knows itself which routes are open
        self._profiles = {kind.profile: closed.seen_by(kind._replace(type="")) for kind in kinds}
        self._types = {kind.type: problem.seen_by(kind._replace(profile="")) for kind in kinds}
        self._classes: Any = problem.traffic.classes if problem.traffic else None
        self._is_timed = any(roads.durations_from for roads in self._profiles.values())
        self._has_matrices = self._is_timed or self._classes is not None or any(self._profiles)
        least = problem.periods.slowdowns.min(axis=1)  # by class
        stays = {
            field: np.min([getattr(own, field) for own in self._types.values()], axis=0)
            for field in ("service", "setup")
        }
        roads = self._hopeful_roads(least) if self._has_matrices else {}
        self.hopeful = problem.changed(**stays, **roads)
        self._top = 1.0 if self._has_matrices else 1 / least[0]
        self.kinds = list(map(self._hopeful_kind, kinds))
        self.longest = max(map(longest_useful_arc, self._profiles.values()))

    def _hopeful_kind(self, kind: Kind) -> Kind:
        """A matrix made from distances has a minute for each unit, so speeds become factors."""
        if self._has_matrices and kind.speed:
            return kind._replace(speed=None, speed_factor=kind.speed_factor * kind.speed / 60)
        return kind._replace(speed_factor=kind.speed_factor * self._top)

    def _arcs(self) -> Any:
        return np.ogrid[: self._problem.nodes, : self._problem.nodes]

    def _matrices_of(self, roads: Problem) -> dict[float, Floats]:
        usual = roads.distance(*self._arcs()) if roads.durations is None else roads.durations
        return {0.0: usual, **roads.durations_from}

    def _lengths_of(self, roads: Problem) -> Floats:
        lengths = roads.distance(*self._arcs())
        has_gaps = roads.durations is not None and np.isinf(roads.durations).any()
        return np.where(np.isinf(roads.durations), np.inf, lengths) if has_gaps else lengths  # type: ignore[arg-type]

    def _hopeful_roads(self, least: Floats) -> dict[str, Any]:
        def quickest(roads: Problem) -> Floats:
            matrices = list(self._matrices_of(roads).values())
            return np.where(np.isinf(matrices[0]), np.inf, reduce(np.minimum, matrices))

        durations = reduce(np.minimum, map(quickest, self._profiles.values()))
        durations *= least[0 if self._classes is None else self._classes]
        roads = {"durations": durations}
        if not any(self._profiles):
            return roads
        distances = reduce(np.minimum, map(self._lengths_of, self._profiles.values()))
        return roads | {"distances": distances, "rounding": "none"}

    @property
    def extremes(self) -> Extremes:
        periods, drive = self._problem.periods, 0.0
        for roads in self._profiles.values() if self._has_matrices else ():
            for matrix in self._matrices_of(roads).values():
                drive = max(drive, matrix.max(initial=0, where=np.isfinite(matrix)))
        resting = max(1 + kind.break_length / kind.break_after_driving for kind in self._kinds)
        return Extremes(
            drive=drive,
            slowdown=periods.slowdowns.max() * self._top * resting,
            speedup=1 / min(periods.slowdowns.min(), 1) if self._has_matrices else 1.0,
            stay=max((own.service + own.setup).max() for own in self._types.values())
            + max(kind.break_length for kind in self._kinds) * (resting > 1),
            start=periods.starts[-1],
            cycle=periods.cycle if periods.cycle < math.inf else 0.0,
        )

    def added_to(
        self,
        rules: Itinerary,
        places: list[int],
        times: Times,
        loads: ScaledLoads,
        per_cost: float,
        per_distance: float,
    ) -> Itinerary:
        """`places` are the problem's rows in the order of the search's roads."""
        problem, per_tick, stops = self._problem, per_cost / times.per_time, rules.stops
        rows, arcs = places[: len(stops)], np.ix_(places, places)
        stops["place"] = np.arange(len(stops))
        deadlines = np.floor((problem.deadlines[rows] - times.zero) * times.per_time + 1e-6)
        is_soft = problem.is_soft[rows]
        lateness = np.zeros(len(stops) * bool(is_soft.any()), LATENESS)
        if len(lateness):
            lateness["due"] = np.minimum(
                (problem.latest[rows] - times.zero) * times.per_time, NEVER
            )
            lateness["rate"] = problem.late_rates[rows] * per_tick
            stops["latest"][is_soft] = np.clip(deadlines, -1, NEVER)[is_soft]
            opens = np.maximum(problem.earliest[rows] - times.zero, 0)
            stops["earliest"][is_soft] = in_ticks(opens, times.per_time)[is_soft]
        distances = _NO_MATRICES
        if any(self._profiles):
            lengths = (self._lengths_of(roads)[arcs] for roads in self._profiles.values())
            distances = np.array([_in_units(each, per_distance) for each in lengths])
        duties = self._duties(rules.duties, times.per_time, per_tick)
        forward = Forward(
            speeds=self._speeds(times, arcs),
            places=np.zeros(0, np.int32),
            classes=np.zeros((0, 0), np.uint8) if self._classes is None else self._classes[arcs],
            distances=distances,
            stays=self._further_stays(rows, times.per_time),
            lateness=lateness,
            break_loads=self._break_loads(rules.breaks, loads),
            steepest=float(max(lateness["rate"].max(initial=0), duties["overtime_extra"].max())),
        )
        return rules._replace(duties=duties, forward=forward, in_force=rules.in_force or 0)

    def _speeds(self, times: Times, arcs: Any) -> Speeds:
        starts, cycle, slowdowns = self._problem.periods
        ends = np.minimum(np.multiply([*starts[1:], cycle], times.per_time), FAR)
        span = max(starts[-1] * times.per_time, 1.0)
        matrices, matrix_at = list[Any](), list[list[int]]()
        for roads in self._profiles.values() if self._has_matrices else ():
            own = self._matrices_of(roads)
            numbers = {time: len(matrices) + turn for turn, time in enumerate(own)}
            matrix_at.append([numbers[time] for time in roads.matrices_by_period()])
            matrices += own.values()
        stack = np.empty((len(matrices), *np.broadcast(*arcs).shape), np.int32)
        for layer, matrix in zip(stack, matrices, strict=True):
            layer[:] = in_ticks(matrix[arcs], times.per_time)
        slices = np.arange(_SLICES + 1) * (span / _SLICES * (1 - 1e-12))
        return Speeds(
            ends=ends,
            first_periods=ends.searchsorted(slices, "right").astype(np.int32),
            slowdowns=np.ascontiguousarray(slowdowns * self._top),
            matrices=stack,
            matrix_at=np.array(matrix_at, np.int32).reshape(-1, len(starts)),
            slices_a_tick=_SLICES / span,
            cycle=float(ends[-1] * (cycle < math.inf)),
            zero=times.zero * times.per_time,
            slowest=float(slowdowns.max() * self._top),
            has_timed_matrices=self._is_timed,
        )

    def _duties(self, plain: Records, per_time: float, per_tick: float) -> Records:
        duties, kinds = np.zeros(len(plain), _DUTY), self._kinds
        duties[list(DUTY.names or ())] = plain
        duties["max_stops"] = np.minimum(plain["max_stops"], MOST_CALLS - 2)
        for field in ("break_after_driving", "break_length", "overtime_after"):
            duties[field] = [min(getattr(kind, field) * per_time, UNLIMITED) for kind in kinds]
        duties["first_part"] = [
            FIRST_PART * per_time * (k.break_length == FULL_BREAK) for k in kinds
        ]
        for field in ("overtime_extra", "service_cost"):
            duties[field] = [getattr(kind, field) * per_tick for kind in kinds]
        duties["profile"] = [list(self._profiles).index(kind.profile) for kind in kinds]
        duties["type"] = [list(self._types).index(kind.type) for kind in kinds]
        return duties

    def _further_stays(self, rows: list[int], per_time: float) -> Integers:
        def ticks(own: Problem) -> Integers:
            return in_ticks(np.c_[own.service, own.setup][rows], per_time).astype(np.int64)

        if len(self._types) == 1:
            return np.zeros((0, 0, 2), np.int64)
        return np.array([ticks(own) - ticks(self.hopeful) for own in self._types.values()])

    def _break_loads(self, breaks: Records, loads: ScaledLoads) -> Integers:
        limits = [due.max_loads for kind in self._kinds for due in kind.breaks]
        scales = [each.scale for each in self._problem.whole_loads]
        breaks["limits_load"] = list(map(bool, limits))
        table = np.full((len(limits) * any(limits), len(scales)), UNLIMITED)
        for row, own in zip(table, limits, strict=False):
            if own:
                whole = np.floor(np.multiply(own, scales) + 1e-6)
                row[:] = np.minimum(whole * loads.multipliers, UNLIMITED)
        return table


def _in_units(lengths: Floats, per_distance: float) -> Any:
    units = np.rint(np.minimum(lengths * per_distance, FORBIDDEN / 2))
    return np.where(np.isinf(lengths), FORBIDDEN, units).astype(np.int32)
