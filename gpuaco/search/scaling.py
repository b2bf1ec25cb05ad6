"""Turn a problem's real numbers into the integers that the search adds up exactly."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpuaco.metrics import Floats
from gpuaco.problem import Problem
from gpuaco.reach import round_trips
from gpuaco.search.model import FORBIDDEN, UNLIMITED, Matrix, Model, Nodes, largest_shortcut
from gpuaco.search.segment import NEVER, SEGMENT
from gpuaco.validation import MAX_VALUE

NEIGHBOURS = 64

# A forbidden arc then costs as much as 64 of the longest roads.
_LONGEST_ARC = FORBIDDEN // 64


class Scaled:
    """A problem in integer units, from which dense models are cut.

    Scales are powers of ten, so decimal data stay exact. Times round up, so a route that keeps
    its limit here keeps it in the checker too.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        longest = _longest_useful_arc(problem)
        self.per_distance = _power_of_ten(_LONGEST_ARC, longest)
        self.windows = problem.has_windows
        self.timed = self.windows or problem.max_duration is not None
        earliest, latest = _live_windows(problem, longest)
        horizon = max(
            earliest.max(), latest[np.isfinite(latest)].max(initial=0), problem.max_duration or 0
        )
        self.per_time = _power_of_ten(FORBIDDEN // 2, horizon or 1)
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
        self.fleet = min(problem.vehicles or problem.customers, problem.customers)

        matrices = [each for each in (problem.distances, problem.durations) if each is not None]
        one_way = (
            self.windows or problem.open or (problem.backhauls == "last" and problem.pickup.any())
        )
        self.reversible = not one_way and all(np.array_equal(each, each.T) for each in matrices)

        loads = problem.loads
        self.visits = np.zeros(problem.customers + 1, SEGMENT)
        if self.timed:
            self.visits["duration"] = self._ticks(problem.service)
        self.visits["delivery"], self.visits["pickup"] = loads.delivery, loads.pickup
        self.visits["peak"] = np.maximum(loads.delivery, loads.pickup)
        opens = self._ticks(earliest)
        closes = np.floor(np.minimum(latest * self.per_time + 1e-6, NEVER))
        # A window too narrow to hold a tick opens one early, and its service lasts one longer.
        self.visits["earliest"], self.visits["latest"] = np.minimum(opens, closes), closes
        self.visits["duration"][opens > closes] += 1
        has_both = loads.delivery.any() and loads.pickup.any()
        self.ordered = bool(has_both and problem.capacity and problem.backhauls == "mixed")
        self.ordered |= self.windows

    def distance(self, origin: ArrayLike, target: ArrayLike) -> Matrix:
        """Integer lengths of arcs. Missing roads and the backhaul order are forbidden arcs."""
        problem = self.problem
        length = problem.distance(origin, target)
        forbidden = np.isinf(length)
        if problem.durations is not None:
            forbidden |= np.isinf(problem.duration(origin, target))
        if problem.backhauls == "last":
            origin, target = np.asarray(origin), np.asarray(target)
            from_pickup, to_pickup = problem.pickup[origin] > 0, problem.pickup[target] > 0
            forbidden |= (origin == 0) & to_pickup | from_pickup & ~to_pickup & (target != 0)
        scaled = np.rint(np.minimum(length, FORBIDDEN / 2 / self.per_distance) * self.per_distance)
        return np.where(forbidden, FORBIDDEN, scaled).astype(np.int32)

    def duration(self, origin: ArrayLike, target: ArrayLike) -> Matrix:
        return self._ticks(self.problem.duration(origin, target))

    def _ticks(self, time: Floats) -> Matrix:
        capped = np.minimum(time, FORBIDDEN / self.per_time)
        return np.ceil(capped * self.per_time - 1e-6).astype(np.int32)

    def _proximity(self, distance: Matrix, duration: Matrix, visits: NDArray[Any]) -> Floats:
        """Distance, plus the waiting and lateness that an arc forces (Vidal et al. 2013)."""
        reach = visits["duration"][:, None] + duration
        wait = np.maximum(visits["earliest"] - reach - visits["latest"][:, None], 0)
        late = np.maximum(visits["earliest"][:, None] + reach - visits["latest"], 0)
        pace = distance[0].clip(max=_LONGEST_ARC).sum() / max(duration[0].sum(), 1)
        return np.minimum(distance + pace * (0.2 * wait + late), 4.0 * FORBIDDEN)

    def whole(self) -> Model:
        nodes = np.arange(self.problem.customers + 1)
        return self.model(nodes, nodes, self.visits, self.fleet)

    def model(
        self, entries: NDArray[Any], exits: NDArray[Any], visits: NDArray[Any], fleet: int
    ) -> Model:
        """A model whose node i is entered at `entries[i]` and left at `exits[i]`."""
        distance = _table(self.distance, exits, entries)
        if (stretches := np.flatnonzero(entries != exits)).size:
            # Without the way through it, a stretch would be a free ride, and a huge shortcut.
            through = self.distance(entries[stretches], exits[stretches])[:, None] % FORBIDDEN
            rows = distance[stretches]
            distance[stretches] = np.where(rows < FORBIDDEN // 2, rows + through, rows)
            np.fill_diagonal(distance, 0)
        symmetric = np.array_equal(distance, distance.T)
        arriving = distance if symmetric else np.ascontiguousarray(distance.T)
        duration = _table(self.duration, exits, entries) if self.timed else distance
        apart = self._proximity(distance, duration, visits) if self.windows else distance
        neighbours = nearest(np.minimum(apart, apart.T if self.windows else arriving), NEIGHBOURS)
        width = min(neighbours.shape[1], 12)
        shortcut = largest_shortcut(distance, neighbours, width)
        if self.problem.durations is not None and self.timed:
            saved = largest_shortcut(duration, neighbours, width)
            shortcut = FORBIDDEN if saved > FORBIDDEN // 2000 else shortcut
        return Model(
            distance=distance,
            arriving=arriving,
            duration=duration,
            visits=visits,
            neighbours=neighbours,
            customers=len(visits) - 1,
            fleet=min(fleet, len(visits) - 1),
            capacity=self.problem.loads.capacity,
            max_duration=self.max_duration,
            vehicle_cost=self.vehicle_cost,
            shortcut=shortcut,
            timed=self.timed,
            ordered=self.ordered,
            windows=self.windows,
        )


def nearest(apart: NDArray[Any], count: int) -> Nodes:
    """Each node's nearest customers, itself left out. Ties go to the lower number."""
    nodes = len(apart)
    count = max(0, min(count, nodes - 2))
    keys = apart.astype(np.int64) * nodes + np.arange(nodes)
    keys[:, 0] = keys[np.diag_indices(nodes)] = UNLIMITED
    keys.partition(count, axis=1)
    return (np.sort(keys[:, :count], axis=1) % nodes).astype(np.uint32)


def _table(arcs: Any, exits: NDArray[Any], entries: NDArray[Any]) -> Matrix:
    # Blocks of rows keep the float temporaries in the cache.
    rows = max(1, 32_768 // len(entries))
    blocks = [arcs(exits[k : k + rows, None], entries) for k in range(0, len(exits), rows)]
    table = np.concatenate(blocks)
    np.fill_diagonal(table, 0)
    return table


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


def _power_of_ten(room: float, largest: float) -> float:
    return float(10.0 ** min(200, math.floor(math.log10(room) - math.log10(largest))))


def _longest_useful_arc(problem: Problem) -> float:
    """Sets the scale. A huge number that stands for "no road" must not blur the real roads."""
    if problem.distances is None:
        nodes = np.arange(problem.customers + 1)
        return 2 * float(problem.distance(0, nodes).max()) or 1.0
    roads = problem.distances[np.isfinite(problem.distances) & (problem.distances > 0)]
    if not roads.size:
        return 1.0
    longest = float(roads.max())
    if longest > 1e4 * roads.min():
        reach = round_trips(problem.distance, np.zeros(problem.customers + 1)).max()
        longest = min(longest, 4 * float(reach) or longest)
    return longest
