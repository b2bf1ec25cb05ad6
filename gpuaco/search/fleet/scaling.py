"""Turn a problem with a fleet into integers, and its plans into tours and back.

The search numbers the customers from 1, with no depot among them.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gpuaco.checking.obstacles import prospects_of
from gpuaco.model.fields import Mask
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.model.solution import with_gaps
from gpuaco.search.construction.fleet_plan import fleet_tour, with_everyone_required
from gpuaco.search.construction.regional import regional_tour
from gpuaco.search.driving import measure_routes
from gpuaco.search.fleet.costs import (
    BALANCE,
    balance_weight,
    importance,
    prizes_of,
    route_price,
    scaled_costs,
    with_balance,
)
from gpuaco.search.fleet.dense import fleet_model
from gpuaco.search.fleet.groups import groups_of
from gpuaco.search.fleet.loads import scaled_loads
from gpuaco.search.fleet.times import Extremes, Times, scaled_times
from gpuaco.search.fleet.vehicles import BALANCE_POWER, KIND, NEEDS, OPEN_END, SLOT, Vehicles
from gpuaco.search.itinerary.scaling import itinerary_of, reload_rows
from gpuaco.search.itinerary.tables import NO_ITINERARY
from gpuaco.search.model import (
    LONGEST_ARC,
    UNLIMITED,
    Model,
    Records,
    RouteList,
    Tour,
    bare,
    customer_of,
    kinds_of,
    reload_of,
    routes_of,
    with_reload,
)
from gpuaco.search.scaling import Scaled, Score, longest_useful_arc, power_of_ten
from gpuaco.search.sparse import SparseModel, roads_of

Stop = Callable[[], bool]

_BREACH = 4  # typical loads
_FIRST_PLAN_SHRINKS = 0.9  # about what is left of its duration after the search


def scaled_for(problem: Problem) -> Scaled:
    if not problem.fleet_rules:
        return Scaled(problem)
    # With no stop to serve, nothing about the fleet matters.
    return ScaledFleet(problem) if problem.customers else Scaled(Problem(coords=[[0, 0]]))


class ScaledFleet(Scaled):
    shares_routes = starts_by_savings = False

    def __init__(self, problem: Problem) -> None:
        self.problem, self._groups = problem, groups_of(problem)
        self._rows = rows = np.r_[0, np.flatnonzero(~problem.is_depot)]  # by node
        size = problem.resolved_fleet.size
        self.fleet_size = min(problem.vehicles or size, size, problem.customers)
        kinds, forward = [group.kind for group in self._groups], None
        if problem.needs_forward_clock:
            from gpuaco.search.forward.scaling import ForwardScaling

            forward = ForwardScaling(problem, kinds)
        hopeful, kinds = (forward.hopeful, forward.kinds) if forward else (problem, kinds)
        longest = forward.longest if forward else longest_useful_arc(problem)
        self.per_distance = power_of_ten(LONGEST_ARC, longest)
        times = scaled_times(
            hopeful, rows, kinds, longest, forward.extremes if forward else Extremes()
        )
        loads = scaled_loads(problem, rows, self._groups)
        self._costs = scaled_costs(problem, kinds, times, longest, self.per_distance)
        self.per_time, self.timed, self.windows = times.per_time, problem.is_timed, times.windows
        self.ordered, self.visits = loads.mixes[0] or self.windows, times.visits
        self.visits["delivery"], self.visits["pickup"], self.visits["peak"] = loads.goods[:, 0].T
        for field in ("delivery", "pickup"):  # a shipment's goods see no depot
            self.visits[field][problem.is_shipped[rows]] = 0
        self._reload_rows = reload_rows(kinds)

        places = [*rows.tolist(), *problem.depots[1:]]
        table = self._table_of_kinds(times, places)
        table["capacity"], self.max_duration = loads.limits[:, 0], int(times.max_durations.max())
        ticks_a_distance = times.minutes_a_distance * self.per_time / self.per_distance
        itinerary = NO_ITINERARY
        if problem.itinerary_rules:
            itinerary = itinerary_of(hopeful, places, kinds, times, loads, self._costs)
        if forward:
            scales = self._costs.per_cost, self.per_distance
            itinerary = forward.added_to(itinerary, places, times, loads, *scales)
        vehicles = Vehicles(
            kinds=table,
            ends=times.ends,
            limits=loads.limits[:, 1:].copy(),
            goods=loads.goods[:, 1:].copy(),
            barred=self._barred(),
            needs=np.zeros(len(rows), NEEDS),
            slots=np.zeros(0, SLOT),
            sites=np.zeros(0, np.uint32),
            most_routes=self.fleet_size,
            loads_mix=any(loads.mixes[1:]),
            breach=_BREACH * loads.typical,
            ticks_a_distance=ticks_a_distance if self.timed else 1.0,
            balance_weight=0.0,
            balance_rate=0.0,
            itinerary=itinerary,
        )
        weighs_duration = problem.balance or table["time_cost"].any()
        weighs_duration |= (times.max_durations < UNLIMITED).any()
        self.sparse = SparseModel(
            roads=roads_of(hopeful, np.array(places))._replace(pace=times.pace),
            visits=self.visits,
            per_distance=self.per_distance,
            per_time=self.per_time,
            vehicle_cost=0,
            timed=self.timed,
            ordered=self.ordered,
            windows=self.windows,
            needs_segments=bool(loads.mixes[0] or (self.windows and weighs_duration)),
            reversible=False,
            vehicles=vehicles,
            capacity=int(table["capacity"].max()),
            max_duration=self.max_duration,
            kind=0,
        )
        self._price_stops_and_routes()
        if problem.balance and prospects_of(problem).servable[problem.is_required].all():
            self._price_balance()

    @property
    def importance(self) -> Floats:
        return importance(self.problem)[self._rows]

    @cached_property
    def is_wanted(self) -> Mask:
        problem = self.problem
        counts = (importance(problem) > 0) & prospects_of(problem).servable
        is_wanted: Mask = (problem.is_required | counts) & ~problem.is_depot
        return is_wanted[self._rows]

    def whole(self) -> Model:
        nodes, vehicles = np.arange(len(self._rows), dtype=np.int32), self.sparse.vehicles
        return fleet_model(self.sparse, nodes, nodes, self.visits, vehicles, len(nodes) - 1)

    def built_tour(
        self, sparse: SparseModel, gives_up: Stop, is_overdue: Stop = bool, **order: bool
    ) -> Tour:
        """A first plan. `order` has the keywords of `ranked_stops`."""
        if self.problem.itinerary_rules:
            return regional_tour(sparse, gives_up, is_overdue=is_overdue, **order)  # type: ignore[arg-type]
        return fleet_tour(sparse, gives_up, **order)

    def completed(self, tour: Tour, stop: Stop) -> Tour:
        """The tour with each required stop that it lacks."""
        if self.problem.itinerary_rules:
            return regional_tour(self.sparse, stop, start=tour, is_overdue=stop)
        return with_everyone_required(self.sparse, tour)

    def tour_of(self, routes: RouteList) -> Tour:
        """A stop on a vehicle that can never serve it is left out, as is a torn shipment."""
        fleet, nodes = self.problem.resolved_fleet, np.zeros(self.problem.nodes, np.int32)
        nodes[self._rows] = np.arange(len(self._rows))
        kind_at = {each.start: k for k, group in enumerate(self._groups) for each in group.numbers}
        tour = list[int]()
        for number, route in enumerate(routes, 1):
            kind = kind_at[fleet.kinds[fleet.kind_of(min(number, fleet.size))].numbers.start]
            stops = self._stops_of(route, nodes, kind)
            tour += [*stops, -kind] if stops else []
        return np.array(tour, np.int32)

    def _stops_of(self, route: list[int], nodes: Tour, kind: int) -> list[int]:
        problem, vehicles = self.problem, self.sparse.vehicles
        if not problem.itinerary_rules:
            return list(nodes[route][~vehicles.barred[nodes[route], kind]].tolist())
        stops, depot, place_of = list[int](), 0, {row: place for place, row in enumerate(route)}
        for row in route:
            mate = int(problem.mates[row])
            pickup, delivery = (row, mate) if problem.is_pickup[row] else (mate, row)
            is_whole = place_of.get(pickup, len(route)) <= place_of.get(delivery, -1)
            if problem.is_depot[row]:
                depot = self._reload_rows.index(row, 1) if row in self._reload_rows[1:] else 1
                depot = vehicles.itinerary.reloads_at[kind, depot]
            elif is_whole and not vehicles.barred[nodes[row], kind]:
                stops.append(with_reload(int(nodes[row]), int(depot) if stops else 0))
                depot = 0
        return stops

    def _rows_of(self, route: list[int]) -> list[int]:
        if len(self._reload_rows) == 1:
            return list(self._rows[route].tolist())
        rows = list[int]()
        for stop in route:
            rows += [self._reload_rows[reload_of(stop)]] if reload_of(stop) else []
            rows.append(int(self._rows[customer_of(stop)]))
        return rows

    def routes_of(self, tour: Tour) -> RouteList:
        listed = list(map(self._rows_of, routes_of(tour)))
        if not self.problem.numbers_vehicles:
            return listed
        idle = [(number for each in group.numbers for number in each) for group in self._groups]
        driven = {next(idle[k]): stops for k, stops in zip(kinds_of(tour), listed, strict=True)}
        return with_gaps(driven)

    def score(self, tour: Tour) -> Score:
        problem, kinds = self.problem, [self._groups[k].kind for k in kinds_of(tour).tolist()]
        lengths, ticks, _, driving, changes, _, charges = measure_routes(self.sparse, tour)
        is_left_out = ~problem.is_depot
        is_left_out[self._rows[bare(tour)]] = False
        forgone = math.fsum(problem.prize[is_left_out])
        minutes, driven = (ticks / self.per_time).tolist(), (driving / self.per_time).tolist()
        cost = forgone + math.fsum(charges) / self._costs.per_cost
        cost = value = cost + math.fsum(
            kind.fixed_cost
            + kind.distance_cost * length
            + kind.time_cost * time
            + kind.driving_cost * at_wheel
            for kind, length, time, at_wheel in zip(
                kinds, lengths.tolist(), minutes, driven, strict=True
            )
        )
        if problem.balance:
            vehicles = self.sparse.vehicles
            uneven = ((ticks * vehicles.balance_rate) ** BALANCE_POWER).sum()
            value += BALANCE * forgone + vehicles.balance_weight * uneven / self._costs.per_cost
        if bound := problem.commitments:
            value += (
                bound.change_cost
                * (1 + BALANCE * problem.balance)
                * (changes.sum() + self._forsaken(tour))
            )
        routes = len(kinds) * (problem.fewest_vehicles - problem.balance)
        return Score((math.fsum(importance(problem)[is_left_out]), routes, value), cost, len(kinds))

    def _forsaken(self, tour: Tour) -> int:
        """How many stops had a vehicle, and are now left out."""
        homes = self.sparse.vehicles.itinerary.stops["home"]
        return int(np.count_nonzero(homes) - np.count_nonzero(homes[bare(tour)]))

    def _barred(self) -> Mask:
        """Mark by node the kinds that may not serve it. A kind that may serve all is skipped."""
        table = np.zeros((len(self._rows), len(self._groups)), bool)
        table[0] = True
        for kind, group in enumerate(self._groups):
            if np.count_nonzero(group.reaches) < self.problem.customers:
                table[~group.reaches[self._rows], kind] = True
        return table

    def _table_of_kinds(self, times: Times, places: list[int]) -> Records:
        table, costs = np.zeros(len(self._groups), KIND), self._costs
        table["pace"], table["max_duration"] = times.paces, times.max_durations
        table["fixed_cost"], table["distance_cost"] = costs.fixed, costs.by_distance
        table["time_cost"] = costs.by_tick
        place_of = {None: OPEN_END} | {row: place for place, row in enumerate(places)}
        for record, (kind, _, numbers, _) in zip(table, self._groups, strict=True):
            record["start"] = place_of[kind.start]
            record["end"] = OPEN_END if self.problem.open else place_of[kind.end]
            record["count"] = min(sum(map(len, numbers)), self.fleet_size)
            most = min(kind.max_distance * self.per_distance + 1e-6, UNLIMITED)
            record["max_distance"] = math.floor(most)
        return table

    def _price_stops_and_routes(self) -> None:
        self.vehicle_cost = self.true_vehicle_cost = route_price(self.problem, self._costs)
        self.sparse.vehicles.needs["prize"] = prizes_of(self.problem, self._costs)[self._rows]
        self.sparse = self.sparse._replace(vehicle_cost=self.vehicle_cost)

    def _price_balance(self) -> None:
        """A quick plan shows how long a route will be when all vehicles share the work."""
        vehicles, problem = self.sparse.vehicles, self.problem
        ticks = measure_routes(self.sparse, self.built_tour(self.sparse, bool)).ticks
        speed, customers = self._groups[0].kind.speed, self._rows[1:]
        spokes = np.min([problem.duration(depot, customers, speed) for depot in problem.depots], 0)
        spokes = np.nan_to_num(spokes, posinf=0) * self.per_time
        further = max(self.fleet_size - len(ticks), 0) * np.median(spokes)
        typical = float(max((_FIRST_PLAN_SHRINKS * ticks.sum() + further) / self.fleet_size, 1))
        weight = balance_weight(typical, vehicles.ticks_a_distance)
        vehicles = vehicles._replace(balance_weight=weight, balance_rate=1 / typical)
        self.sparse = self.sparse._replace(vehicles=vehicles)
        longest = (2 * spokes + self.visits["duration"][1:]).max()
        self._costs = with_balance(self._costs, weight, longest / typical)
        self._price_stops_and_routes()
