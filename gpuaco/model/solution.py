"""What is answered: trips, plans, and the result of a run."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from gpuaco.model.problem import Problem
from gpuaco.pickles import stored

AnyPlan = TypeVar("AnyPlan", bound="Plan")

DEVICE_FAILED = "cuda, then cpu"  # a result's `device` if the GPU failed during the run


@stored
class Rest(NamedTuple):
    """A break as it is taken. One before the route is on leg -1, and one after it past the last."""

    leg: int
    start: float
    length: float


@stored
class Change(NamedTuple):
    """A stop that has another route or another time than in the initial plan."""

    kind: str  # added, cancelled, moved, retimed or unserved
    stop: int | None  # None if it was cancelled
    name: str
    before: int | None  # the numbers of its routes
    after: int | None
    time_before: float | None = None  # when its service starts, where there are times of day
    time_after: float | None = None


@stored
@dataclass(frozen=True, kw_only=True)
class Trip:
    """One vehicle's route, leg by leg. With k stops there are k + 1 legs.

    Leg i ends at `stops[i]`; the last ends at the depot. A leg to or from an open end is empty.
    Each leg has a length, a load on board, times of departure and arrival, and the wait
    at its end for a window to open. The time spent `loading` comes before the first departure.
    `start` and `end` are the depots' rows, or None if open. `loads` is of the first load alone.
    A depot among the `stops` is a reload, and `reloads` lists the places of those. A leg's arrival
    comes after any `breaks` on it.
    """

    stops: tuple[int, ...]
    legs: tuple[float, ...]
    loads: tuple[float, ...]
    departures: tuple[float, ...]
    arrivals: tuple[float, ...]
    waits: tuple[float, ...]
    loading: float = 0.0
    vehicle: str = field(default="", compare=False)
    number: int = 0  # of its vehicle, where the problem tells vehicles apart
    route: int = field(default=0, compare=False)  # its number in every output
    start: int | None = 0
    end: int | None = 0
    cost: float = field(default=0.0, compare=False)
    other_loads: Mapping[str, tuple[float, ...]] = field(default_factory=dict, hash=False)
    reloads: tuple[int, ...] = ()
    breaks: tuple[Rest, ...] = ()
    driving: tuple[float, ...] = field(default=(), compare=False)  # the time at the wheel, by leg
    late: tuple[float, ...] = ()  # by stop, where windows are soft: how long after it has closed
    overtime: float = 0.0

    @property
    def customers(self) -> tuple[int, ...]:
        """The route's stops, without its reloads."""
        if not (reloads := set(self.reloads)):
            return self.stops
        return tuple(stop for place, stop in enumerate(self.stops) if place not in reloads)

    @property
    def path(self) -> list[int]:
        """The nodes that it drives through."""
        return [node for node in (self.start, *self.stops, self.end) if node is not None]

    @property
    def distance(self) -> float:
        return math.fsum(self.legs)

    @property
    def duration(self) -> float:
        return self.loading + self.arrivals[-1] - self.departures[0]

    @property
    def peak_load(self) -> float:
        return max(self.loads)


class _MadeForProblem:
    """A slot keeps the problem and its matrices out of a plan's `vars`, `asdict` and pickle."""

    __slots__ = ("_files", "_problem")

    @property
    def problem(self) -> Problem | None:
        """The problem that the plan is for. It is None in a copy, and after pickling."""
        return getattr(self, "_problem", None)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(_MadeForProblem):
    """Checked routes. `cost` is that of the trips, and the prizes of the stops left out."""

    cost: float
    distance: float
    trips: tuple[Trip, ...]
    violations: tuple[str, ...]
    unserved: Mapping[int, str] = field(default_factory=dict, hash=False)  # and why
    warnings: tuple[str, ...] = field(default=(), compare=False)

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def routes(self) -> list[list[int]]:
        """The stops of each route. Where vehicles differ, route k is vehicle k's or is empty."""
        routes: list[list[int]] = []
        for trip in self.trips:
            routes += [[] for _ in range(len(routes) + 1, trip.number)]
            routes.append(list(trip.stops))
        return routes

    def __repr__(self) -> str:
        state = f"cost {self.cost:.2f}" if self.feasible else f"infeasible: {self.violations[0]}"
        return f"<{type(self).__name__}: {len(self.trips)} routes, {state}>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Plan):
    """The best plan of a run, and how to repeat the run.

    Without a feasible plan there are no trips, the cost is inf, and `violations` says why.
    `stopped_by` is one of time, iterations, stall, callback, interrupt, finished, optimal or
    proof; proof means that no plan exists. `history` holds (seconds, cost) for each new best plan.
    `changes` compares it with the initial plan, and is None without one.
    """

    algorithm: str
    parameters: Mapping[str, Any]
    seed: int
    device: str
    threads: int
    iterations: int
    seconds: float
    stopped_by: str
    history: tuple[tuple[float, float], ...]
    changes: tuple[Change, ...] | None = None


@stored
@dataclass(frozen=True, kw_only=True)
class Progress:
    """What a progress callback is told. `cost` is inf until a plan is feasible."""

    iteration: int
    seconds: float
    time_limit: float | None
    fraction: float
    cost: float
    routes: int
    compiled: float | None = None  # while the run waits for compiling, the share that is done


class Stored(NamedTuple):
    """Routes read from a file, unchecked, and the cost that the file claims."""

    routes: list[list[int]]  # by number
    cost: float | None
    cancelled: tuple[tuple[int, str], ...] = ()  # the route and name of each stop that is gone
    is_named: bool = False  # whether its stops were found by name, and not taken by number
    arrivals: tuple[tuple[int, float], ...] = ()  # each stop's time, where there are windows
    time_rounding: float = 0.0  # by how much those times may be off
    loads: tuple[tuple[int, "Carried"], ...] = ()  # by stop; read only if any is locked
    waits: tuple[tuple[int, float], ...] = ()  # after the `arrivals`


# By the load's name: what was aboard when a stop's trip began, and on leaving the stop.
Carried = Mapping[str, tuple[float, float]]


def made_for(problem: Problem, plan: AnyPlan) -> AnyPlan:
    """Tell the plan its problem, and return the plan."""
    object.__setattr__(plan, "_problem", problem)
    return plan


def with_warnings(plan: AnyPlan, warnings: Iterable[str]) -> AnyPlan:
    """Add warnings that the plan's outputs will repeat, and return the plan."""
    object.__setattr__(plan, "warnings", tuple(dict.fromkeys([*plan.warnings, *warnings])))
    return plan


def made_from(files: tuple[str, ...], plan: AnyPlan) -> AnyPlan:
    """Tell the plan the files of the earlier plan that it was made from, and return it."""
    object.__setattr__(plan, "_files", files)
    return plan


def earlier_files(plan: Plan) -> tuple[str, ...]:
    return getattr(plan, "_files", ())


def routes_by_number(plan: Plan) -> list[list[int]]:
    """List the plan's routes by number, with an empty one for any number that no route has."""
    by_number = {trip.route or trip.number: list(trip.stops) for trip in plan.trips}
    return plan.routes if 0 in by_number else with_gaps(by_number)


def with_gaps(by_number: Mapping[int, list[int]]) -> list[list[int]]:
    """The routes in order from number 1, with an empty one for each number that is missing."""
    return [by_number.get(number, []) for number in range(1, max(by_number, default=0) + 1)]
