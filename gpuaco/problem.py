"""What is asked: one model for every kind of routing problem."""

import dataclasses
import math
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpuaco.conversions import (
    Length,
    Lengths,
    PointsInTime,
    as_numbers,
    as_switch,
    as_texts,
    as_words,
    holds_times,
    in_order_of,
    lengths_in_minutes,
    windows_in_minutes,
)
from gpuaco.errors import GpuacoWarning, InputError
from gpuaco.escaping import one_line
from gpuaco.figures import rounded, rounded_apart, time_with_seconds
from gpuaco.fleet import Fleet, Mask, check_rules
from gpuaco.loads import Load, Loads, in_whole_numbers, named_loads, valid_load
from gpuaco.metrics import METRICS, ROUNDINGS, Floats
from gpuaco.validation import (
    MAX_CUSTOMERS,
    valid_amounts,
    valid_coords,
    valid_cost,
    valid_depots,
    valid_limit,
    valid_matrix,
    valid_windows,
)
from gpuaco.vehicle import Vehicle, valid_fleet

if TYPE_CHECKING:
    from gpuaco.obstacles import Prospects


class Source(NamedTuple):
    """How a problem was read from a sheet: for messages, and to know its stops again in a plan."""

    rows: Sequence[int]  # of the sheet, by node
    reading: str  # what each column was taken for
    name_title: str  # of the column that gave `names`
    label_titles: Sequence[str]  # those `extras` that hold other ids and names


# Defaults that `Problem` turns into arrays once it knows the number of nodes.
_ZEROS, _UNBOUNDED = cast(Floats, 0), cast(Floats, math.inf)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Problem:
    """A routing problem. Row 0 of every array is a depot; rows not in `depots` are the customers.

    Give `coords`, `distances` or both; with both, the coordinates only draw the map.
    docs/python.md describes each field. Arrays are copied, and the copies are read-only.
    """

    coords: Floats | None = None
    distances: Floats | None = None
    durations: Floats | None = None
    delivery: Floats = _ZEROS
    pickup: Floats = _ZEROS
    service: Floats = _ZEROS
    loading: float = 0.0
    earliest: Floats = _ZEROS
    latest: Floats = _UNBOUNDED
    capacity: float | None = None
    vehicles: int | None = None
    max_duration: float | None = None
    open: bool = False
    backhauls: str = "mixed"
    vehicle_cost: float = 0.0
    fewest_vehicles: bool = False
    metric: str = "euclidean"
    rounding: str = "none"
    speed: float | None = None
    name: str = ""
    names: Sequence[str] | None = None
    extras: Mapping[str, Sequence[str]] = dataclasses.field(default_factory=dict)
    source: Source | None = None
    fleet: Sequence[Vehicle] = ()
    depots: Sequence[int] = (0,)
    load_name: str = ""  # of `delivery`, `pickup` and `capacity`
    other_loads: Sequence[Load] = ()
    skills: Sequence[frozenset[str]] | None = None
    pinned: Sequence[str] | None = None
    prize: Floats = _ZEROS
    priority: Floats = _ZEROS
    partial: bool = False
    time_cost: float = 0.0
    balance: bool = False

    if TYPE_CHECKING:
        # The fields above are what a problem holds. It can be made from much more than that.
        def __init__(
            self,
            *,
            coords: ArrayLike | None = None,
            distances: ArrayLike | None = None,
            durations: Lengths | None = None,
            delivery: ArrayLike | Mapping[str, ArrayLike] = 0,
            pickup: ArrayLike | Mapping[str, ArrayLike] = 0,
            service: Lengths = 0,
            loading: Length = 0.0,
            earliest: PointsInTime = 0,
            latest: PointsInTime = math.inf,
            capacity: float | Mapping[str, float] | None = None,
            vehicles: int | None = None,
            max_duration: Length | None = None,
            open: bool = False,
            backhauls: str = "mixed",
            vehicle_cost: float = 0.0,
            fewest_vehicles: bool = False,
            metric: str = "euclidean",
            rounding: str = "none",
            speed: float | None = None,
            name: str = "",
            names: Collection[object] | None = None,
            extras: Mapping[str, Collection[object]] = ...,
            source: Source | None = None,
            fleet: Sequence[Vehicle] = (),
            depots: Sequence[int] = (0,),
            load_name: str = "",
            other_loads: Sequence[Load] = (),
            skills: Collection[Collection[str] | None] | None = None,
            pinned: Collection[object] | None = None,
            prize: ArrayLike = 0,
            priority: ArrayLike = 0,
            partial: bool = False,
            time_cost: float = 0.0,
            balance: bool = False,
        ) -> None: ...

    def __post_init__(self) -> None:
        given = {field: getattr(self, field) for field in ("distances", "durations")}
        self._convert_times()
        self._name_loads()
        self._check_settings()
        if self.coords is None and self.distances is None:
            raise InputError("a problem needs coords or distances")
        places = "coords" if self.distances is None else "distances"
        nodes = len(np.atleast_1d(as_numbers(places, getattr(self, places))))
        if not 1 <= nodes <= MAX_CUSTOMERS + 1:
            raise InputError(f"a problem has a depot and at most {MAX_CUSTOMERS:,} customers")
        self._keep_texts(nodes)
        for field, values in given.items():
            if values is not None:
                matrix = in_order_of(self.names, values, as_numbers(field, getattr(self, field)))
                self._freeze(field, valid_matrix(field, matrix, nodes))
        if self.coords is not None:
            self._freeze("coords", valid_coords(self.coords, nodes, self.metric))
        object.__setattr__(self, "depots", valid_depots(self.depots, nodes))
        for field in ("delivery", "pickup", "service", "prize", "priority"):
            self._freeze(field, valid_amounts(field, getattr(self, field), nodes, self.depots))
        others = tuple(valid_load(load, nodes, self.depots) for load in self.other_loads)
        object.__setattr__(self, "other_loads", others)
        earliest, latest = valid_windows(self.earliest, self.latest, nodes)
        self._freeze("earliest", earliest)
        self._freeze("latest", latest)
        object.__setattr__(self, "fleet", valid_fleet(self.fleet))
        check_rules(self)
        both = np.flatnonzero(self.delivers & self.collects)
        if self.backhauls == "last" and both.size:
            raise InputError(
                "with backhauls last, no customer may have both a delivery and a pickup; "
                f"use --backhauls mixed, or split {self.describe(both)}"
            )

    def _name_loads(self) -> None:
        """Of loads that are given by name, the first takes the plain fields."""
        given: tuple[Any, ...] = self.delivery, self.pickup, self.capacity
        if any(isinstance(each, Mapping) for each in given):
            first, *others = named_loads(*given)
            fields = "load_name", "delivery", "pickup", "capacity", "other_loads"
            for field, value in zip(fields, (*first, others), strict=True):
                object.__setattr__(self, field, value)

    def _convert_times(self) -> None:
        """Timedeltas, times of day and datetimes become minutes."""
        minutes: dict[str, Any] = {}
        for field in ("service", "durations", "loading", "max_duration"):
            if holds_times(field, values := getattr(self, field)):
                minutes[field] = lengths_in_minutes(field, values)[()]
        if holds_times("earliest", self.earliest) or holds_times("latest", self.latest):
            minutes["earliest"], minutes["latest"] = windows_in_minutes(self.earliest, self.latest)
        if minutes and self.speed is None and self.durations is None and not self.on_globe:
            warnings.warn(
                f"times in {' and '.join(minutes)} became minutes, but there is no speed, "
                "so a unit of distance takes a minute",
                GpuacoWarning,
                stacklevel=4,
            )
        for field, values in minutes.items():
            object.__setattr__(self, field, values)

    def _keep_texts(self, nodes: int) -> None:
        if self.names is not None:
            names = as_texts("names", self.names, nodes)
            if "" in names:
                names = tuple(name or str(node or "depot") for node, name in enumerate(names))
            object.__setattr__(self, "names", names)
        extras = {str(title): as_texts(title, cells, nodes) for title, cells in self.extras.items()}
        object.__setattr__(self, "extras", extras)
        if self.pinned is not None:
            pins = tuple(pin.strip() for pin in as_texts("pinned", self.pinned, nodes))
            object.__setattr__(self, "pinned", pins if any(pins) else None)
        if self.skills is not None:
            if len(self.skills) != nodes:
                raise InputError(f"skills has {len(self.skills)} entries for {nodes} nodes")
            skills = tuple(as_words("skills", needed) for needed in self.skills)
            object.__setattr__(self, "skills", skills if any(skills) else None)
        if self.source and len(self.source.rows) != nodes:  # a copy that was given other stops
            object.__setattr__(self, "source", None)

    def _check_settings(self) -> None:
        for field in ("open", "fewest_vehicles", "partial", "balance"):
            object.__setattr__(self, field, as_switch(field, getattr(self, field)))
        choices = {"backhauls": ("mixed", "last"), "metric": METRICS, "rounding": ROUNDINGS}
        for field, allowed in choices.items():
            if (value := getattr(self, field)) not in allowed:
                raise InputError(f"{field} must be one of {', '.join(allowed)}, not {value!r}")
        for field in ("capacity", "vehicles", "max_duration", "speed"):
            limit = valid_limit(field, getattr(self, field), field == "vehicles", field != "speed")
            object.__setattr__(self, field, limit)
        for field in ("vehicle_cost", "loading", "time_cost"):
            object.__setattr__(self, field, valid_cost(field, getattr(self, field)))
        if self.speed and self.durations is not None:
            raise InputError("give a speed or a matrix of durations, not both")

    def _freeze(self, field: str, array: Floats) -> None:
        array.flags.writeable = False
        object.__setattr__(self, field, array)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release's pickle lacks the later fields, and its derived values are stale."""
        names = {field.name for field in dataclasses.fields(self)}
        zeros = np.zeros(len(state["delivery"]))
        zeros.flags.writeable = False
        kept = {name: value for name, value in state.items() if name in names}
        vars(self).update({"prize": zeros, "priority": zeros} | kept)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {self.customers} customers>"

    @property
    def nodes(self) -> int:
        return len(self.delivery)

    @property
    def customers(self) -> int:
        return self.nodes - len(self.depots)

    @cached_property
    def is_depot(self) -> Mask:
        return np.isin(np.arange(self.nodes), self.depots)

    @cached_property
    def is_required(self) -> Mask:
        return ~self.is_depot & (self.prize == 0) & (not self.partial)

    @cached_property
    def delivers(self) -> Mask:
        return np.asarray(np.any([load.delivery > 0 for load in self.all_loads], axis=0))

    @cached_property
    def collects(self) -> Mask:
        return np.asarray(np.any([load.pickup > 0 for load in self.all_loads], axis=0))

    @cached_property
    def resolved_fleet(self) -> Fleet:
        return Fleet(self)

    @cached_property
    def prospects(self) -> "Prospects":
        from gpuaco.obstacles import prospects_of  # late, as it imports this module

        return prospects_of(self)

    @property
    def numbers_vehicles(self) -> bool:
        """Whether it matters which vehicle drives a route, so that route k is vehicle k's."""
        return bool(self.fleet or self.pinned or len(self.depots) > 1)

    @cached_property
    def fleet_rules(self) -> tuple[str, ...]:
        """The rules that it has beyond those of one depot, one kind of vehicle and one load."""
        rules = {
            "kinds of vehicle": self.fleet,
            "several depots": self.depots[1:],
            "several loads": self.other_loads,
            "skills": self.skills,
            "pinned stops": self.pinned,
            "prizes": self.prize.any(),
            "--partial": self.partial,
            "--time-cost": self.time_cost,
            "--balance": self.balance,
        }
        return tuple(rule for rule, is_used in rules.items() if is_used)

    @property
    def has_fleet(self) -> bool:
        return bool(self.fleet_rules)

    @cached_property
    def has_windows(self) -> bool:
        has_shifts = any(vehicle.shift not in (None, (0, math.inf)) for vehicle in self.fleet)
        return bool(has_shifts or self.earliest.any() or np.isfinite(self.latest).any())

    @property
    def is_timed(self) -> bool:
        """Whether any rule or cost depends on time."""
        has_limit = any(kind.max_duration < math.inf for kind in self.resolved_fleet.kinds)
        return has_limit or self.has_windows or self.weighs_time

    @property
    def weighs_time(self) -> bool:
        return self.balance or any(kind.time_cost for kind in self.resolved_fleet.kinds)

    @property
    def on_globe(self) -> bool:
        """Whether `coords` are longitudes and latitudes."""
        return self.metric == "great-circle" and self.coords is not None

    @property
    def has_clock(self) -> bool:
        """Whether times mean anything: kilometres alone are no time."""
        return not self.on_globe or self.in_minutes

    @property
    def in_minutes(self) -> bool:
        has_speed = self.speed or any(vehicle.speed for vehicle in self.fleet)
        return bool(has_speed) or (self.on_globe and self.durations is not None)

    def time_text(self, time: float) -> str:
        """A time of day where windows are in minutes; else the plain number."""
        if self.in_minutes and self.has_windows and math.isfinite(time):
            return "{:02}:{:02}".format(*divmod(round(time), 60))
        return rounded(time)

    def times_apart(self, late: float, due: float) -> tuple[str, str]:
        """A time and the deadline that it misses, in as much detail as tells them apart."""
        if not self.in_minutes:
            return rounded_apart(late, due)
        if self.time_text(late) != self.time_text(due):
            return self.time_text(late), self.time_text(due)
        return time_with_seconds(math.ceil(60 * late)), time_with_seconds(math.floor(60 * due))

    def path_of(self, stops: Sequence[int]) -> list[int]:
        """The nodes that a route from the first depot drives through; `Trip.path` serves any."""
        return [0, *stops] if self.open else [0, *stops, 0]

    def name_of(self, node: int) -> str:
        if self.names:
            return one_line(self.names[node])
        if node not in self.depots:
            return str(node)
        return f"depot {node}" if self.depots[1:] else "depot"

    def distance(self, origin: ArrayLike, target: ArrayLike) -> Floats:
        """Rounded lengths of arcs, given as node arrays that broadcast; inf is no road."""
        origin, target = np.asarray(origin), np.asarray(target)
        if self.distances is not None:
            length = self.distances[origin, target]
        else:
            assert self.coords is not None
            length = METRICS[self.metric](self.coords[origin], self.coords[target])
        return np.where(self._free(origin, target), 0.0, ROUNDINGS[self.rounding](length))

    def duration(self, origin: ArrayLike, target: ArrayLike, speed: float | None = None) -> Floats:
        """Travel times of arcs: from `durations`, else minutes at `speed`, else the distance."""
        if self.durations is None:
            distance, speed = self.distance(origin, target), speed or self.speed
            return distance * (60 / speed) if speed else distance
        origin, target = np.asarray(origin), np.asarray(target)
        return np.where(self._free(origin, target), 0.0, self.durations[origin, target])

    def _free(self, origin: NDArray[Any], target: NDArray[Any]) -> NDArray[np.bool_]:
        return (origin == target) | self.is_depot[target] if self.open else origin == target

    @property
    def all_loads(self) -> list[Load]:
        return [Load(self.load_name, self.delivery, self.pickup, self.capacity), *self.other_loads]

    @cached_property
    def whole_loads(self) -> list[Loads]:
        capacities = zip(*(kind.capacities for kind in self.resolved_fleet.kinds), strict=True)
        return list(map(in_whole_numbers, self.all_loads, capacities))

    @property
    def loads(self) -> Loads:
        return self.whole_loads[0]

    def label(self, node: int) -> str:
        """What messages call a node."""
        if node in self.depots:
            which = f" {self.name_of(node).removeprefix('depot ')}" if self.depots[1:] else ""
            return f"the depot{which}"
        name = f" ({self.name_of(node)})" if self.names else ""
        row = f"row {self.source.rows[node]}" if self.source else ""
        has_row = not row or f"({row})" in name
        return f"customer {node}{name}" + ("" if has_row else f" on {row}")

    def describe(self, nodes: Sequence[int] | NDArray[Any], most: int = 12) -> str:
        """Name customers in a message, as in "customers 3, 7 and 20 more"."""
        if len(nodes) == 1:
            return self.label(nodes[0])
        listed = ", ".join(self.label(node).removeprefix("customer ") for node in nodes[:most])
        rest = f" and {len(nodes) - most} more" if len(nodes) > most else ""
        return f"customers {listed}{rest}"
