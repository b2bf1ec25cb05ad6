"""Turn a problem with a fleet into integers, and its plans into tours and back.

The search numbers the customers from 1 with no depot among them, and treats vehicles that are
alike in all but name as one kind.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.fleet import Kind
from gpuaco.metrics import Floats
from gpuaco.problem import Problem
from gpuaco.search.construction.fleet_plan import fleet_tour
from gpuaco.search.dense_fleet import fleet_model
from gpuaco.search.model import (
    FORBIDDEN,
    LONGEST_ARC,
    UNLIMITED,
    Integers,
    Model,
    Records,
    RouteList,
    Tour,
    kinds_of,
    routes_of,
)
from gpuaco.search.scaling import Scaled, Score, longest_useful_arc, power_of_ten
from gpuaco.search.segment import NEVER, SEGMENT
from gpuaco.search.sparse import SparseModel, measure_routes, roads_of
from gpuaco.search.vehicles import BALANCE_POWER, KIND, NEEDS, OPEN_END, REQUIRED, SLOT, Vehicles

MOST_KINDS = 2000

_FINEST_LOAD = 1024  # a typical stop's load is at least this, so that excesses have fine steps
_BREACH = 4  # typical loads
_UNSERVED = 3  # times the dearest route to one stop: the price of leaving one out of a partial plan
_BALANCE = 30.0  # at the typical duration, a minute more costs as much as so many of driving
_EXACT_PACE = 1 - 2.0**-46  # keeps a product that is whole from rounding up


def scaled_for(problem: Problem) -> Scaled:
    return ScaledFleet(problem) if problem.has_fleet and problem.customers else Scaled(problem)


class _Group(NamedTuple):
    """Kinds of the problem that the search cannot tell apart."""

    kind: Kind
    index: int  # of that kind
    numbers: list[range]


class ScaledFleet(Scaled):
    """Costs are scaled so that a unit of distance costs about 1 on an average vehicle."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.rows = problem, np.r_[0, np.flatnonzero(~problem.is_depot)]
        self._groups = _groups_of(problem)
        kinds = [group.kind for group in self._groups]
        self.fleet = min(
            problem.vehicles or math.inf, problem.resolved_fleet.size, problem.customers
        )  # type: ignore[assignment]
        longest = longest_useful_arc(problem)
        self.per_distance = power_of_ten(LONGEST_ARC, longest)
        self.timed = problem.is_timed
        self.visits, ends = np.zeros(len(self.rows), SEGMENT), np.zeros((len(kinds), 2), SEGMENT)
        table = np.zeros(len(kinds), KIND)
        pace = self._scale_speeds(kinds, table)
        self._scale_times(kinds, longest, table, ends)
        limits, goods, typical_load = self._scale_loads(table)
        places = np.r_[self.rows, problem.depots[1:]].astype(int)
        self._place_vehicles(table, {row: place for place, row in enumerate(places.tolist())})
        minutes = self._minutes_a_distance(pace)
        prizes = self._scale_costs(kinds, longest, minutes, table)

        can_mix = problem.backhauls == "mixed"
        mixes = [
            can_mix and load.delivery.any() and load.pickup.any() for load in problem.whole_loads
        ]
        weighs_duration = problem.balance or table["time_cost"].any()
        weighs_duration |= (table["max_duration"] < UNLIMITED).any()
        self.ordered = bool(mixes[0] or self.windows)
        needs = np.zeros(len(self.rows), NEEDS)
        needs["prize"] = prizes
        ticks_a_distance = minutes * self.per_time / self.per_distance if self.timed else 1.0
        barred = ~problem.prospects.reachable[[group.index for group in self._groups]]
        vehicles = Vehicles(
            kinds=table,
            ends=ends,
            limits=limits,
            goods=goods,
            barred=np.ascontiguousarray(barred[:, self.rows].T),
            needs=needs,
            slots=np.zeros(0, SLOT),
            sites=np.zeros(0, np.uint32),
            most_routes=self.fleet,
            loads_mix=bool(any(mixes[1:])),
            breach=_BREACH * typical_load,
            ticks_a_distance=float(ticks_a_distance),
            balance_weight=0.0,
            balance_rate=0.0,
        )
        self.max_duration = int(table["max_duration"].max())
        self.sparse = SparseModel(
            roads=roads_of(problem, places)._replace(pace=pace),
            visits=self.visits,
            per_distance=self.per_distance,
            per_time=self.per_time,
            vehicle_cost=self.vehicle_cost,
            timed=self.timed,
            ordered=self.ordered,
            windows=self.windows,
            needs_segments=bool(mixes[0] or (self.windows and weighs_duration)),
            reversible=False,
            vehicles=vehicles,
            capacity=int(table["capacity"].max()),
            max_duration=self.max_duration,
            kind=0,
        )
        if problem.balance:
            self._price_balance(ticks_a_distance)

    def whole(self) -> Model:
        nodes = np.arange(len(self.rows), dtype=np.int32)
        return fleet_model(
            self.sparse, nodes, nodes, self.visits, self.sparse.vehicles, len(nodes) - 1
        )

    def tour_of(self, routes: RouteList) -> Tour:
        """A stop on a vehicle that can never serve it is left out."""
        fleet, nodes = self.problem.resolved_fleet, np.zeros(self.problem.nodes, np.int32)
        nodes[self.rows] = np.arange(len(self.rows))
        kind_at = {each.start: k for k, group in enumerate(self._groups) for each in group.numbers}
        tour = list[int]()
        for number, route in enumerate(routes, 1):
            kind = kind_at[fleet.kinds[fleet.kind_of(min(number, fleet.size))].numbers.start]
            stops = nodes[route][~self.sparse.vehicles.barred[nodes[route], kind]].tolist()
            tour += [*stops, -kind] if stops else []
        return np.array(tour, np.int32)

    def routes_of(self, tour: Tour) -> RouteList:
        listed = [self.rows[route].tolist() for route in routes_of(tour)]
        if not self.problem.numbers_vehicles:
            return listed
        idle = [(number for each in group.numbers for number in each) for group in self._groups]
        driven = {
            next(idle[kind]): stops for kind, stops in zip(kinds_of(tour), listed, strict=True)
        }
        return [driven.get(number, []) for number in range(1, max(driven, default=0) + 1)]

    def score(self, tour: Tour) -> Score:
        problem, kinds = self.problem, [self._groups[k].kind for k in kinds_of(tour).tolist()]
        lengths, ticks, _ = measure_routes(self.sparse, tour)
        is_left_out = ~problem.is_depot
        is_left_out[self.rows[tour[tour > 0]]] = False
        cost = math.fsum(problem.prize[is_left_out]) + math.fsum(
            kind.fixed_cost + kind.distance_cost * length + kind.time_cost * time / self.per_time
            for kind, length, time in zip(kinds, lengths.tolist(), ticks.tolist(), strict=True)
        )
        vehicles = self.sparse.vehicles
        uneven = vehicles.balance_weight * ((ticks * vehicles.balance_rate) ** BALANCE_POWER).sum()
        routes = len(kinds) * (problem.fewest_vehicles - problem.balance)
        lost = math.fsum(_importance(problem)[is_left_out])
        return Score((lost, routes, cost + uneven / self._per_cost), cost, len(kinds))

    def _scale_speeds(self, kinds: list[Kind], table: Records) -> float:
        """Return the model's minutes for a unit of distance. No vehicle is faster than that."""
        paces = np.array([60 / kind.speed if kind.speed else 1.0 for kind in kinds])
        pace = paces[0] if len(set(paces)) == 1 else 10.0 ** math.floor(math.log10(paces.min()))
        table["pace"] = np.where(paces == pace, 1, paces / pace * _EXACT_PACE)
        return float(pace)

    def _scale_times(
        self, kinds: list[Kind], longest: float, table: Records, ends: Records
    ) -> None:
        problem, customers = self.problem, self.rows[1:]
        opens, closes = problem.earliest[self.rows], problem.latest[self.rows]
        starts, last_starts, finishes, loadings, limits = np.array(
            [(k.earliest, k.latest_start, k.latest, k.loading, k.max_duration) for k in kinds]
        ).T
        slowest = max(60 / kind.speed if kind.speed else 1 for kind in kinds)
        longest_drive = slowest * (longest + 2)
        for matrix, pace in ((problem.distances, slowest), (problem.durations, 1)):
            if matrix is not None:
                longest_drive = pace * (matrix[np.isfinite(matrix)].max() + 2)
        whole_day = problem.nodes * longest_drive + problem.service.sum() + loadings.max()
        last_opening = max(opens[1:].max(), starts.max())
        closes, last_starts, finishes = (
            np.where(each > last_opening + whole_day, np.inf, each)
            for each in (closes, last_starts, finishes)
        )
        self.windows = bool((opens[1:] > starts.min()).any() or np.isfinite(closes[1:]).any())
        if not self.windows:  # nobody waits, so a shift only limits the duration
            limits = np.minimum(limits, finishes - starts)
            opens, starts = np.zeros_like(opens), np.zeros_like(starts)
            closes, last_starts, finishes = (
                np.full_like(each, np.inf) for each in (closes, last_starts, finishes)
            )
        zero = starts.min()
        opens[0], closes[0] = zero, finishes.max()
        times = np.r_[np.r_[opens, closes, starts, last_starts, finishes] - zero, limits]
        horizon = times[np.isfinite(times)].max()
        if np.isinf(np.minimum(limits, finishes)).any():  # so any arc may be driven, and paid for
            horizon = max(horizon, min(longest_drive, 1e3 * slowest * longest))
            horizon = max(horizon, problem.service.max(), loadings.max())
        self.per_time = power_of_ten(FORBIDDEN // 2, horizon or 1)
        if self.timed:
            self.visits["duration"][1:] = self.ticks(problem.service[customers])
            ends["duration"][:, 0] = self.ticks(loadings)
        self.set_windows(self.visits, opens - zero, closes - zero)
        self.set_windows(ends[:, 0], starts - zero, last_starts - zero)
        self.set_windows(ends[:, 1], np.zeros(len(kinds)), finishes - zero)
        most = np.floor(np.minimum(limits * self.per_time + 1e-6, NEVER)).astype(np.int64)
        table["max_duration"] = np.where(np.isinf(limits), UNLIMITED, most)

    def _scale_loads(self, table: Records) -> tuple[Integers, Integers, int]:
        """Multiply the loads so that they are of a size, and their excesses can be added up."""
        loads, indices = self.problem.whole_loads, [group.index for group in self._groups]
        amounts = [np.c_[load.delivery, load.pickup][self.rows] for load in loads]
        limits = [np.array(load.capacities)[indices] for load in loads]
        most_stops = np.array([group.kind.max_stops for group in self._groups])
        if (most_stops < self.problem.customers).any():
            amounts.append(np.c_[self.rows > 0, np.zeros_like(self.rows)])
            limits.append(np.minimum(most_stops, len(self.rows)).astype(np.int64))
        totals = [max(int(each.sum()), 1) for each in amounts]
        size = max(*totals, _FINEST_LOAD * len(self.rows))
        goods = np.stack(
            [each * (size // total) for each, total in zip(amounts, totals, strict=True)], 1
        )
        goods = np.concatenate([goods, goods.max(axis=2, keepdims=True)], axis=2)
        room = np.array(
            [
                np.minimum(each, total) * (size // total)
                for each, total in zip(limits, totals, strict=True)
            ]
        ).T
        self.visits["delivery"], self.visits["pickup"], self.visits["peak"] = goods[:, 0].T
        table["capacity"] = room[:, 0]
        return room[:, 1:].copy(), goods[:, 1:].copy(), size // len(self.rows)

    def _place_vehicles(self, table: Records, place_of: dict[int, int]) -> None:
        for record, (kind, _, numbers) in zip(table, self._groups, strict=True):
            record["start"] = OPEN_END if kind.start is None else place_of[kind.start]
            record["end"] = (
                OPEN_END if kind.end is None or self.problem.open else place_of[kind.end]
            )
            record["count"] = min(sum(map(len, numbers)), self.fleet)
            most = min(kind.max_distance * self.per_distance + 1e-6, UNLIMITED)
            record["max_distance"] = math.floor(most)

    def _minutes_a_distance(self, pace: float) -> float:
        if self.problem.durations is None:
            return pace
        lengths, times = self.problem.distance(0, self.rows), self.problem.duration(0, self.rows)
        is_road = np.isfinite(lengths + times) & (lengths > 0)
        return float(np.median(times[is_road] / lengths[is_road]) or 1) if is_road.any() else 1.0

    def _scale_costs(
        self, kinds: list[Kind], longest: float, minutes: float, table: Records
    ) -> Integers:
        """Fill in the vehicles' costs, and return each stop's prize."""
        problem = self.problem
        fixed, by_distance, by_time = np.array(
            [(kind.fixed_cost, kind.distance_cost, kind.time_cost) for kind in kinds]
        ).T
        rates = by_distance + by_time * minutes * table["pace"]
        others = max(fixed.max(), problem.prize.max())
        rate = max(rates.mean(), others / longest / 1e4) or 1.0
        self._per_cost = self.per_distance / rate / (1 + _BALANCE * problem.balance)
        table["fixed_cost"] = np.rint(fixed * self._per_cost)
        table["distance_cost"] = by_distance * self._per_cost / self.per_distance
        table["time_cost"] = by_time * self._per_cost / self.per_time

        # A route to one stop may have to wait, or to stay long.
        stay = problem.service.max() + problem.loading + np.ptp(problem.earliest)
        dearest = (fixed + 2 * longest * np.maximum(rates, rate) + by_time * stay).max()
        dearest *= self._per_cost * (1 + _BALANCE * problem.balance)
        self.vehicle_cost = round(dearest) * (problem.fewest_vehicles - problem.balance)
        self.true_vehicle_cost = self.vehicle_cost
        unserved = _UNSERVED * (dearest + abs(self.vehicle_cost))
        prizes = problem.prize * self._per_cost + unserved * _importance(problem)
        prizes *= min(1, UNLIMITED / 256 / max(prizes.sum(), 1))
        prizes[~problem.prospects.servable] = 0  # they are lost anyway
        return np.where(problem.is_required, REQUIRED, np.rint(prizes).astype(np.int64))[self.rows]

    def _price_balance(self, ticks_a_distance: float) -> None:
        """A quick plan shows how long a route will be when all vehicles share the work."""
        sparse = self.sparse
        tour = fleet_tour(sparse, lambda: False)
        _, ticks, _ = measure_routes(sparse, tour)
        idle = self.fleet - len(ticks)
        spokes = self.problem.duration(0, self.rows[1:], self._groups[0].kind.speed)
        spoke = np.median(np.nan_to_num(spokes, posinf=0)) * self.per_time
        typical = max((0.9 * ticks.sum() + max(idle, 0) * spoke) / self.fleet, 1)
        weight = _BALANCE / (1 + _BALANCE) * typical / ticks_a_distance / BALANCE_POWER
        vehicles = sparse.vehicles._replace(
            balance_weight=float(weight), balance_rate=float(1 / typical)
        )
        self.sparse = sparse._replace(vehicles=vehicles)


def _importance(problem: Problem) -> Floats:
    """What leaving each stop out counts for, before any cost does."""
    return np.asarray(
        problem.partial * ((problem.prize == 0) + problem.priority) * ~problem.is_depot
    )


def _groups_of(problem: Problem) -> list[_Group]:
    groups = dict[tuple[Kind, bytes], _Group]()
    for index, (kind, reaches) in enumerate(_alike(problem)):
        own = problem.resolved_fleet.kinds[index]
        groups.setdefault((kind, reaches), _Group(own, index, [])).numbers.append(own.numbers)
    if len(groups) > MOST_KINDS:
        raise InputError(
            f"the fleet has {len(groups):,} different kinds; the limit is {MOST_KINDS:,}"
        )
    return list(groups.values())


def _alike(problem: Problem) -> Iterator[tuple[Kind, bytes]]:
    """Each kind without what the search never sees, and the stops that it could serve."""
    nameless = {"name": "", "numbers": range(0), "ordinal": 0, "customers": None}
    for kind, reaches in zip(
        problem.resolved_fleet.kinds, problem.prospects.reachable, strict=True
    ):
        yield kind._replace(**nameless, skills=frozenset()), bytes(reaches & ~problem.is_depot)  # type: ignore[arg-type]
