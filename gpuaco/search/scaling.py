"""Turn a problem's real numbers into the integers that the search adds up exactly."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.checking.proofs import vehicles_to_carry
from gpuaco.checking.reach import round_trips
from gpuaco.model.fields import Mask
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.model.validation import MAX_VALUE
from gpuaco.search.dense import dense_model
from gpuaco.search.fleet.vehicles import NO_FLEET
from gpuaco.search.model import (
    FORBIDDEN,
    LONGEST_ARC,
    UNLIMITED,
    Matrix,
    Model,
    Records,
    RouteList,
    Tour,
    routes_of,
    tour_of,
)
from gpuaco.search.segment import NEVER, SEGMENT
from gpuaco.search.sparse import SparseModel, roads_of


class Score(NamedTuple):
    """How good a feasible plan is."""

    # The importance of the stops left out; the routes, where they count before the cost; the cost.
    objective: tuple[float, float, float]
    cost: float  # without what the objective adds for balance
    routes: int


class Scaled:
    """A problem in integer units, from which dense models are cut.

    Scales are powers of ten, so decimal data stay exact. Times round up, so a route that keeps
    its limit here keeps it in the checker too.
    """

    shares_routes = True  # whether several regions may work on one route at once
    starts_by_savings = True

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        longest = longest_useful_arc(problem)
        self.per_distance = power_of_ten(LONGEST_ARC, longest)
        self.windows = problem.has_windows
        self.timed = self.windows or problem.max_duration is not None
        earliest, latest = _live_windows(problem, longest)
        horizon = max(
            earliest.max(), latest[np.isfinite(latest)].max(initial=0), problem.max_duration or 0
        )
        self.per_time = power_of_ten(FORBIDDEN // 2, horizon or 1)
        self.max_duration = UNLIMITED
        if problem.max_duration:
            on_the_road = max(problem.max_duration - problem.loading, 0)
            self.max_duration = math.floor(on_the_road * self.per_time + 1e-6)
        # Kept under a forbidden arc; plans are ranked by their true cost outside the search.
        vehicle_cost = 2 * longest if problem.fewest_vehicles else problem.vehicle_cost
        self.vehicle_cost = round(min(vehicle_cost * self.per_distance, FORBIDDEN // 8))
        self.true_vehicle_cost = round(problem.vehicle_cost * self.per_distance)
        if problem.fewest_vehicles:
            self.true_vehicle_cost += UNLIMITED
        self.fleet_size = min(problem.vehicles or problem.customers, problem.customers)

        loads = problem.loads
        self.visits = np.zeros(problem.customers + 1, SEGMENT)
        if self.timed:
            self.visits["duration"] = in_ticks(problem.service, self.per_time)
        self.visits["delivery"], self.visits["pickup"] = loads.delivery, loads.pickup
        self.visits["peak"] = np.maximum(loads.delivery, loads.pickup)
        set_windows(self.visits, earliest, latest, self.per_time)
        loads_mix = mixes_loads(problem)
        self.ordered = loads_mix or self.windows

        roads = roads_of(problem)
        self.sparse = SparseModel(
            roads=roads,
            visits=self.visits,
            per_distance=self.per_distance,
            per_time=self.per_time,
            capacity=loads.capacity,
            max_duration=self.max_duration,
            vehicle_cost=self.vehicle_cost,
            timed=self.timed,
            ordered=self.ordered,
            windows=self.windows,
            needs_segments=loads_mix or (self.windows and self.max_duration < UNLIMITED),
            reversible=roads.symmetric and not self.windows,
            vehicles=NO_FLEET,
            kind=0,
        )

    @property
    def importance(self) -> Floats:
        """By node: what leaving the stop out counts for, before any cost does."""
        return np.zeros(len(self.visits))

    @cached_property
    def is_wanted(self) -> Mask:
        """By node: whether a plan should serve the stop at any cost, and some vehicle can."""
        return np.arange(len(self.visits)) > 0

    @cached_property
    def least_routes(self) -> int:
        """The routes that the loads of the wanted stops alone need."""
        if self.problem.has_reloads:
            return 1
        visits = self.visits[self.is_wanted]
        return vehicles_to_carry(self.sparse.capacity, visits["delivery"], visits["pickup"])

    @cached_property
    def lost_anyway(self) -> float:
        """The importance of the stops that no vehicle can serve."""
        return math.fsum(self.importance[~self.is_wanted])

    def tour_of(self, routes: RouteList) -> Tour:
        """The search starts from a plan that serves everyone, so a missing stop gets a route."""
        missing = set(range(1, self.problem.nodes)).difference(*routes)
        return tour_of([*routes, *([stop] for stop in sorted(missing))])

    def routes_of(self, tour: Tour) -> RouteList:
        return routes_of(tour)

    def score(self, tour: Tour) -> Score:
        routes = int(np.count_nonzero(tour[:-1][tour[1:] == 0]))
        return self.score_of(routes, float(self.problem.distance(np.roll(tour, 1), tour).sum()))

    def score_of(self, routes: int, distance: float) -> Score:
        cost = distance + routes * self.problem.vehicle_cost
        return Score((0, routes * self.problem.fewest_vehicles, cost), cost, routes)

    def whole(self) -> Model:
        return self.model(np.arange(self.problem.customers + 1), self.fleet_size)

    def model(self, nodes: ArrayLike, fleet_size: int) -> Model:
        """A dense model of these nodes, the first of which is the depot."""
        sites = np.array(nodes, np.int32)
        return dense_model(
            self.sparse, sites, sites, self.visits[sites], fleet_size, len(sites) - 1
        )


def mixes_loads(problem: Problem) -> bool:
    """Whether the order of stops can change the peak load, in a problem without a fleet."""
    has_both = problem.loads.delivery.any() and problem.loads.pickup.any()
    return bool(has_both and problem.capacity and problem.backhauls == "mixed")


def in_ticks(time: Floats, per_time: float) -> Matrix:
    return np.ceil(np.minimum(time, FORBIDDEN / per_time) * per_time - 1e-6).astype(np.int32)


def set_windows(visits: Records, earliest: Floats, latest: Floats, per_time: float) -> None:
    opens = in_ticks(np.maximum(earliest, 0), per_time)
    closes = np.floor(np.clip(latest * per_time + 1e-6, -1, NEVER))
    # A window too narrow to hold a tick opens one early, and its service lasts one longer.
    visits["earliest"], visits["latest"] = np.minimum(opens, closes), closes
    visits["duration"][opens > closes] += 1


def _live_windows(problem: Problem, longest: float) -> tuple[Floats, Floats]:
    """Windows from a late zero and without deadlines that cannot bind, to keep the ticks fine."""
    if problem.durations is not None:
        longest = problem.durations[np.isfinite(problem.durations)].max()
    elif problem.distances is not None:
        longest = problem.distances[np.isfinite(problem.distances)].max()
    pace = 60 / problem.speed if problem.speed else 1
    with np.errstate(over="ignore"):
        whole_day = (problem.customers + 1) * (longest + 2) * pace + problem.service.sum()
    loaded = problem.earliest[0] + problem.loading  # no vehicle leaves before this
    zero = max(loaded, problem.earliest[1:].min(initial=MAX_VALUE) - whole_day)
    last_opening = max(problem.earliest.max(), loaded)
    latest = np.where(problem.latest > last_opening + whole_day, np.inf, problem.latest)
    return np.maximum(problem.earliest - zero, 0), np.maximum(latest - zero, 0)


def power_of_ten(room: float, largest: float) -> float:
    return float(10.0 ** min(200, math.floor(math.log10(room) - math.log10(largest))))


def longest_useful_arc(problem: Problem) -> float:
    """Sets the scale. A huge number that stands for "no road" must not blur the real roads."""
    if problem.distances is None:
        return 2 * float(problem.distance(0, np.arange(problem.nodes)).max()) or 1.0
    roads = problem.distances[np.isfinite(problem.distances) & (problem.distances > 0)]
    if not roads.size:
        return 1.0
    longest = float(roads.max())
    if longest > 1e4 * roads.min():
        reach = round_trips(problem.distance, np.zeros(problem.nodes)).max()
        longest = min(longest, 4 * float(reach) or longest)
    return longest
