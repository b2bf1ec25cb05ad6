"""A problem's vehicles with all defaults filled in: their numbers, and whom each may serve."""

import bisect
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from gpuaco.errors import InputError, StopError
from gpuaco.model.breaks import DueBreak, within_shift
from gpuaco.model.commitments import AT_DEPOT
from gpuaco.model.fields import Fields, Mask
from gpuaco.model.profiles import is_empty
from gpuaco.model.vehicle import OPEN, Vehicle
from gpuaco.text.escaping import one_line


class VehicleError(InputError):
    """A fault in the `index`-th kind of vehicle, so that a reader can name its row."""

    def __init__(self, cause: str, index: int = 0) -> None:
        super().__init__(cause)
        self.index = index


class Kind(NamedTuple):
    """Vehicles that are alike in every way. A limit that is not set is inf."""

    name: str
    numbers: range  # vehicles are numbered from 1, through the whole fleet
    ordinal: int  # of its first among all vehicles of its name, from 1; 0 if there is only one
    capacities: tuple[float, ...]  # by load
    start: int | None  # a depot's row; None is open
    end: int | None
    earliest: float  # its shift, within the hours of its depots
    latest_start: float
    latest: float
    loading: float
    max_duration: float
    max_distance: float
    max_stops: float
    speed: float | None
    fixed_cost: float
    distance_cost: float
    time_cost: float  # for a minute
    skills: frozenset[str]
    customers: frozenset[int] | None
    reloads: float
    reload_depots: tuple[int, ...]
    reload_time: float
    breaks: tuple[DueBreak, ...]
    max_driving: float
    driving_cost: float  # for a minute
    speed_factor: float
    break_after_driving: float
    break_length: float
    overtime_after: float
    overtime_extra: float  # what a minute of overtime costs more than another
    profile: str  # empty if it takes the problem's own roads
    type: str  # empty if it takes the problem's own service and setup times
    service_cost: float  # for a minute


class Fleet:
    """A problem that lists no vehicles has one kind at each depot."""

    def __init__(self, problem: Fields) -> None:
        self._problem = problem
        vehicles = problem.fleet or [
            Vehicle(name=self._default_name(depot), count=None, start=depot)
            for depot in problem.depots
        ]
        self.kinds: list[Kind] = []
        first, unlimited = 1, problem.vehicles or max(problem.customers, 1)
        for index, vehicle in enumerate(vehicles):
            numbers = range(first, first + (unlimited if vehicle.count is None else vehicle.count))
            try:
                self.kinds.append(self._kind_of(vehicle, numbers))
            except InputError as error:
                name = repr(one_line(vehicle.name)) if vehicle.name else index + 1
                raise VehicleError(f"vehicle {name}: {error.cause}", index) from None
            first = numbers.stop
        self.size = first - 1
        self.first_numbers = [kind.numbers.start for kind in self.kinds]  # by `Vehicle`
        if not self.size:
            raise InputError("the fleet has no vehicle")
        self._by_name = self._number_namesakes()
        self._pins = self._resolved_pins()
        self.kinds = list(self._split_at_pins())
        self._firsts = [kind.numbers.start for kind in self.kinds]

    def kind_of(self, number: int) -> int:
        """The place in `kinds` of the vehicle with this number."""
        return bisect.bisect_right(self._firsts, number) - 1

    def name_of(self, number: int) -> str:
        kind = self.kinds[self.kind_of(number)]
        if not kind.name:
            return f"vehicle {number}"
        place = kind.ordinal + number - kind.numbers.start
        return f"{kind.name} {place}" if kind.ordinal else kind.name

    def numbers_named(self, name: str) -> list[range]:
        """The vehicles that a name stands for: all of that name, one ("van 2"), or a number."""
        if found := self._by_name.get(_folded(name)):
            return found
        stem, place = _stem_and_place(_folded(name))
        everyone = [range(1, self.size + 1)] if stem in ("", "vehicle") else []
        for numbers in self._by_name.get(stem, everyone):
            if 0 < place <= len(numbers):
                return [numbers[place - 1 : place]]
            place -= len(numbers)
        return []

    def _number_namesakes(self) -> dict[str, list[range]]:
        """Kinds may share a name, as vans at two depots do. Their vehicles are counted together."""
        found = dict[str, list[range]]()
        for kind in self.kinds:
            if kind.name and kind.numbers:
                found.setdefault(_folded(kind.name), []).append(kind.numbers)
        counts, seen = {name: sum(map(len, each)) for name, each in found.items()}, Counter[str]()
        for index, kind in enumerate(self.kinds):
            name = _folded(kind.name)
            stem, place = _stem_and_place(name)
            if 0 < place <= counts.get(stem, 0) > 1:
                raise VehicleError(f"{kind.name!r} is also the name of one of the {stem!r}", index)
            if counts.get(name, 0) > 1:
                self.kinds[index] = kind._replace(ordinal=seen[name] + 1)
            seen[name] += len(kind.numbers)
        return found

    @cached_property
    def skilled(self) -> Mask:
        """By kind and node: whether it has all the skills that the stop needs."""
        if not (needs := self._problem.skills):
            return self._all_true
        distinct = {need: place for place, need in enumerate(dict.fromkeys(needs))}
        table = [[_covers(kind.skills, need) for need in distinct] for kind in self.kinds]
        # Unlike indexing, this keeps each kind's row together, which later passes need for speed.
        return np.take(table, [distinct[need] for need in needs], axis=1)

    @cached_property
    def permitted(self) -> Mask:
        """By kind and node: whether the stop's pin and the vehicle's own list allow the visit."""
        has_lists = any(kind.customers is not None for kind in self.kinds)
        if not (self._pins or has_lists or self._problem.commitments):
            return self._all_true
        table = self._all_true.copy()
        for node, numbers in self._pins.items():
            table[:, node] = [
                any(kind.numbers.start in each for each in numbers) for kind in self.kinds
            ]
        for row, kind in zip(table, self.kinds, strict=True):
            if kind.customers is not None:
                row &= np.isin(np.arange(len(row)), list(kind.customers))
            if bound := self._problem.commitments:
                row &= ~bound.is_locked | (bound.homes == kind.numbers.start)
                if kind.numbers.start in bound.departed and not kind.reloads:
                    row &= bound.cargo != AT_DEPOT
        return table

    @property
    def _all_true(self) -> Mask:
        """A table by kind and node that allows everything. As a view it takes no memory."""
        return np.broadcast_to(
            np.ones(self._problem.nodes, bool), (len(self.kinds), self._problem.nodes)
        )

    def missing_skills(self, kind: Kind, node: int) -> list[str]:
        needs = self._problem.skills[node] if self._problem.skills else ()
        return sorted(skill for skill in needs if not _covers(kind.skills, frozenset([skill])))

    def _default_name(self, depot: int) -> str:
        problem = self._problem
        has_own_name = problem.names and problem.names.count(problem.names[depot]) == 1
        return f"{problem.name_of(depot)} vehicle" if problem.depots[1:] and has_own_name else ""

    def _kind_of(self, vehicle: Vehicle, numbers: range) -> Kind:
        problem, start = self._problem, self._depot(vehicle.start)
        end = start if vehicle.end is None else self._depot(vehicle.end)
        earliest, latest = (float(time) for time in vehicle.shift or (0, math.inf))  # type: ignore[arg-type]
        breaks = tuple(
            due._replace(max_loads=self._max_loads(each.max_load))
            for due, each in zip(
                within_shift(vehicle.breaks, earliest, latest), vehicle.breaks, strict=True
            )
        )
        latest = latest if end is None else min(latest, problem.latest[end])
        latest_start = latest if start is None else min(latest, problem.latest[start])
        earliest = earliest if start is None else max(earliest, problem.earliest[start])
        if earliest > latest_start:
            raise InputError("its shift lies outside the hours of its depots")
        profile, has_durations = self._roads_of(vehicle)
        if vehicle.speed and has_durations:
            raise InputError("give a speed or a matrix of durations, not both")
        customers = None if vehicle.customers is None else frozenset(vehicle.customers)
        for stop in sorted(customers or ()):
            if not 0 <= stop < problem.nodes:
                raise InputError(f"there is no customer {stop}")
        loading: Any = problem.loading if vehicle.loading is None else vehicle.loading
        fixed_cost = problem.vehicle_cost if vehicle.fixed_cost is None else vehicle.fixed_cost
        hourly_cost = problem.time_cost if vehicle.time_cost is None else vehicle.time_cost
        reload_time: Any = loading if vehicle.reload_time is None else vehicle.reload_time
        extra = (vehicle.overtime_cost or 0) - hourly_cost * (vehicle.overtime_cost is not None)
        if extra < 0:
            raise InputError(
                f"its overtime cost is under its {hourly_cost:g} an hour; "
                "give the whole cost of an hour of overtime, and not what is added"
            )
        overtime_after: Any = vehicle.overtime_after if extra else math.inf
        has_own_stays = vehicle.type in (*problem.service_by_type, *problem.setup_by_type)
        return Kind(
            name=vehicle.name,
            numbers=numbers,
            ordinal=0,
            capacities=self._capacities(vehicle.capacity),
            start=start,
            end=end,
            earliest=float(earliest),
            latest_start=float(latest_start),
            latest=float(latest),
            loading=0.0 if start is None else loading,
            max_duration=float(vehicle.max_duration or problem.max_duration or math.inf),  # type: ignore[arg-type]
            max_distance=vehicle.max_distance or math.inf,
            max_stops=vehicle.max_stops or math.inf,
            speed=None if has_durations else vehicle.speed or problem.speed,
            fixed_cost=fixed_cost,
            distance_cost=vehicle.distance_cost,
            time_cost=hourly_cost / 60,
            skills=frozenset(vehicle.skills),
            customers=customers,
            reloads=math.inf if vehicle.reloads is None else vehicle.reloads,
            reload_depots=self._reload_depots(vehicle, end if start is None else start),
            reload_time=0.0 if vehicle.reloads == 0 else reload_time,
            breaks=breaks,
            max_driving=float(vehicle.max_driving or math.inf),  # type: ignore[arg-type]
            driving_cost=vehicle.driving_cost / 60,
            speed_factor=vehicle.speed_factor,
            break_after_driving=float(vehicle.break_after_driving or math.inf),  # type: ignore[arg-type]
            break_length=float(vehicle.break_length),  # type: ignore[arg-type]
            overtime_after=overtime_after,
            overtime_extra=extra / 60,
            profile=profile,
            type=vehicle.type if has_own_stays else "",
            service_cost=vehicle.service_cost / 60,
        )

    def _roads_of(self, vehicle: Vehicle) -> tuple[str, bool]:
        """Its profile if that has roads of its own, and whether a matrix gives its times."""
        problem = self._problem
        if vehicle.profile and vehicle.profile not in problem.profiles:
            known = ", ".join(map(repr, problem.profiles)) or "none"
            raise InputError(f"the profile {vehicle.profile!r} has no roads; there are {known}")
        if not vehicle.profile or is_empty(own := problem.profiles[vehicle.profile]):
            return "", problem.durations is not None
        return vehicle.profile, own.durations is not None

    def _max_loads(self, given: float | Mapping[str, float] | None) -> tuple[float, ...]:
        limits = self._by_load(given, "max_load")
        own = tuple(limits.get(load.name, math.inf) for load in self._problem.all_loads)
        return own if min(own) < math.inf else ()

    def _reload_depots(self, vehicle: Vehicle, home: int | None) -> tuple[int, ...]:
        if vehicle.reloads == 0:
            return ()
        if home is None and not self._problem.depots[1:]:
            home = 0
        depots = [self._depot(each) for each in vehicle.reload_depots] or [home]
        if None in depots:
            raise InputError("it needs a depot to reload at")
        return tuple(dict.fromkeys(depot for depot in depots if depot is not None))

    def _depot(self, given: int | str) -> int | None:
        problem = self._problem
        if isinstance(given, Integral) and given in problem.depots:
            return int(given)
        named = [row for row in problem.depots if problem.names and problem.names[row] == given]
        if len(named) == 1:
            return named[0]
        if given == OPEN:
            return None
        if named:
            raise InputError(f"several depots are named {given!r}")
        depots = [
            repr(problem.name_of(row)) if problem.names else str(row) for row in problem.depots
        ]
        raise InputError(f"there is no depot {given!r}; choose from {', '.join(depots[:12])}")

    def _capacities(self, given: float | Mapping[str, float] | None) -> tuple[float, ...]:
        own, loads = self._by_load(given, "capacity"), self._problem.all_loads
        return tuple(own.get(load.name, load.capacity or math.inf) for load in loads)

    def _by_load(self, given: float | Mapping[str, float] | None, what: str) -> Mapping[str, float]:
        names = [load.name for load in self._problem.all_loads]
        if not isinstance(given, Mapping):
            if given is not None and len(names) > 1:
                raise InputError(f"give a {what} for each load by name: {', '.join(names)}")
            given = {} if given is None else {names[0]: given}
        for name in given.keys() - names:
            raise InputError(f"no stop has a load named {name!r}")
        return given

    def _resolved_pins(self) -> dict[int, list[range]]:
        problem = self._problem
        found = {name: self.numbers_named(name) for name in set(problem.pinned or ())}
        pins = {node: found[name] for node, name in enumerate(problem.pinned or ()) if name}
        for node, numbers in pins.items():
            if not numbers:
                assert problem.pinned
                name = problem.pinned[node]
                raise StopError(
                    f"{problem.label(node)} is pinned to {name!r}, which is no vehicle", node
                )
        return pins

    def _split_at_pins(self) -> Iterator[Kind]:
        cuts = {
            edge for pin in self._pins.values() for each in pin for edge in (each.start, each.stop)
        }
        if bound := self._problem.commitments:
            cuts |= {edge for number in bound.vehicles for edge in (number, number + 1)}
        for kind in self.kinds:
            start, stop = kind.numbers.start, kind.numbers.stop
            edges = sorted({start, stop, *(cut for cut in cuts if start < cut < stop)})
            for first, end in pairwise(edges):
                ordinal = kind.ordinal and kind.ordinal + first - start
                yield kind._replace(numbers=range(first, end), ordinal=ordinal)


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _stem_and_place(name: str) -> tuple[str, int]:
    """The two parts of "van 2". The place is 0 if the name ends in no number."""
    stem, _, digits = name.rpartition(" ")
    return stem, int(digits) if digits.isdecimal() and len(digits) < 10 else 0


def _covers(skills: frozenset[str], needed: frozenset[str]) -> bool:
    return {skill.casefold() for skill in needed} <= {skill.casefold() for skill in skills}
