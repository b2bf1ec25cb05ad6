"""What a problem holds, and all that follows from it without working out its fleet."""

import dataclasses
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpuaco.model.breaks import Window
from gpuaco.model.commitments import Commitments
from gpuaco.model.conversions import Length, Lengths, PointsInTime
from gpuaco.model.loads import Load
from gpuaco.model.metrics import METRICS, ROUNDINGS, Floats
from gpuaco.model.opening_hours import Windows
from gpuaco.model.profiles import Profile
from gpuaco.model.sources import Request, Server, Source
from gpuaco.model.traffic import Periods, Traffic, periods_of
from gpuaco.model.vehicle import Vehicle
from gpuaco.text.escaping import one_line
from gpuaco.text.figures import rounded, rounded_apart, time_with_seconds

Mask = NDArray[np.bool_]

# Defaults that `Problem` turns into arrays once it knows the number of nodes.
_ZEROS, _UNBOUNDED, _NOT_GIVEN = (cast(Floats, each) for each in (0, math.inf, math.nan))


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Fields:
    """The fields of a `Problem`. docs/python.md describes each."""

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
    show: Sequence[str] = ()  # the further `extras` that drivers may see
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
    shipments: Sequence[tuple[int, int]] = ()  # the rows of a pickup and of its delivery
    release: Floats = _ZEROS
    windows: Sequence[Windows] | None = None  # by node; empty for a stop that has only one
    setup: Floats = _ZEROS
    locations: Sequence[str] | None = None
    request: Request | None = None
    locked: Sequence[str] | None = None
    server: Server | None = None
    files: Sequence[str] = ()  # that it was read from, which no output may replace
    warnings: Sequence[str] = ()  # of its reading, which each of its plans repeats
    usual_start: Floats = _ZEROS  # by depot: when vehicles leave, unless a window needs them sooner
    max_ride: Floats = _UNBOUNDED
    after: Sequence[int] | None = None  # the row of the stop that comes earlier, or 0
    position: Sequence[str] | None = None
    together: Sequence[str] | None = None
    goods: Sequence[str] | None = None
    traffic: Traffic | None = None
    durations_from: Mapping[float, Floats] = dataclasses.field(default_factory=dict)
    profiles: Mapping[str, Profile] = dataclasses.field(default_factory=dict)
    late_cost: Floats = _NOT_GIVEN  # for each hour
    max_late: Floats = _UNBOUNDED
    service_by_type: Mapping[str, Floats] = dataclasses.field(default_factory=dict)
    setup_by_type: Mapping[str, Floats] = dataclasses.field(default_factory=dict)
    commitments: Commitments | None = dataclasses.field(default=None, init=False)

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
            show: Collection[str] = (),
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
            shipments: Collection[Sequence[int]] = (),
            release: PointsInTime = 0,
            windows: Collection[Window | Sequence[Window] | None] | None = None,
            setup: Lengths = 0,
            locations: Collection[object] | None = None,
            request: Request | None = None,
            locked: Collection[object] | None = None,
            server: Server | None = None,
            files: Sequence[str] = (),
            warnings: Sequence[str] = (),
            usual_start: ArrayLike = 0,
            max_ride: Lengths = math.inf,
            after: Collection[object] | None = None,
            position: Collection[object] | None = None,
            together: Collection[object] | None = None,
            goods: Collection[object] | None = None,
            traffic: Traffic | None = None,
            durations_from: Mapping[Any, Lengths] = ...,
            profiles: Mapping[str, Profile] = ...,
            late_cost: ArrayLike | Sequence[float | None] | None = math.nan,
            max_late: Lengths | Sequence[Length | None] | None = math.inf,
            service_by_type: Mapping[str, Lengths] = ...,
            setup_by_type: Mapping[str, Lengths] = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        """The constructor calls this only if it exists here, though `Problem` does the work."""

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle has no derived values, so that a changed copy works them out anew."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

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
    def mates(self) -> NDArray[np.int64]:
        """By node: the other stop of its shipment, or else the node itself."""
        mates = np.arange(self.nodes)
        pickups, deliveries = np.array(self.shipments, np.int64).reshape(-1, 2).T
        mates[pickups], mates[deliveries] = deliveries, pickups
        return mates

    @cached_property
    def is_shipped(self) -> Mask:
        return np.asarray(self.mates != np.arange(self.nodes))

    @cached_property
    def is_pickup(self) -> Mask:
        """Whether each node is the pickup of a shipment."""
        return np.isin(np.arange(self.nodes), [pickup for pickup, _ in self.shipments])

    @cached_property
    def has_prize(self) -> Mask:
        """A prize on either stop of a shipment makes both optional."""
        return np.asarray(self.prize + self.prize[self.mates] > 0)

    @cached_property
    def is_required(self) -> Mask:
        required = ~self.is_depot & ~self.has_prize & (not self.partial)
        return required | self.commitments.is_locked if self.commitments else required

    @cached_property
    def delivers(self) -> Mask:
        """Whether each node gets goods from a depot."""
        delivers = np.any([load.delivery > 0 for load in self.all_loads], axis=0)
        return np.asarray(delivers & ~self.is_shipped)

    @cached_property
    def collects(self) -> Mask:
        """Whether each node has goods for a depot."""
        collects = np.any([load.pickup > 0 for load in self.all_loads], axis=0)
        return np.asarray(collects & ~self.is_shipped)

    @cached_property
    def is_supplied(self) -> Mask:
        """Whether each node is served from a depot. A customer with no load counts as one."""
        return np.asarray(~(self.is_depot | self.is_shipped) & (self.delivers | ~self.collects))

    @cached_property
    def limits_rides(self) -> bool:
        return bool(np.isfinite(self.max_ride).any())

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The rows that have each text of `together`."""
        groups = dict[str, list[int]]()
        for row, text in enumerate(self.together or ()):
            if text:
                groups.setdefault(text, []).append(row)
        return groups

    @cached_property
    def is_soft(self) -> Mask:
        """Whether each node may be served after its last window has closed."""
        has_terms = ~np.isnan(self.late_cost) | np.isfinite(self.max_late)
        can_be_late = np.isfinite(self.latest) & (self.max_late > 0) & ~self.is_depot
        return np.asarray(has_terms & can_be_late)

    @cached_property
    def deadlines(self) -> Floats:
        """By node: the last time at which its service may start, be it late."""
        return np.where(self.is_soft, self.latest + self.max_late, self.latest)

    @cached_property
    def late_rates(self) -> Floats:
        """By node: the cost of a minute of lateness."""
        return np.asarray(np.nan_to_num(self.late_cost) * self.is_soft / 60)

    @cached_property
    def periods(self) -> Periods:
        timed = self.durations_from, *(each.durations_from for each in self.profiles.values())
        return periods_of(self.traffic, (time for each in timed for time in each))

    @property
    def has_traffic(self) -> bool:
        """Whether any travel time depends on the time of day, or on a factor for its arc."""
        return bool(self.periods.starts[1:] or (self.periods.slowdowns != 1).any())

    @property
    def servers(self) -> list[Server]:
        return list(filter(None, [self.server, *(each.server for each in self.profiles.values())]))

    def windows_of(self, node: int) -> Windows:
        several = self.windows[node] if self.windows else ()
        return several or ((float(self.earliest[node]), float(self.latest[node])),)

    @cached_property
    def has_windows(self) -> bool:
        has_shifts = any(vehicle.shift not in (None, (0, math.inf)) for vehicle in self.fleet)
        waits = any(vehicle.breaks for vehicle in self.fleet) or self.release.any() or self.windows
        has_bounds = self.earliest.any() or np.isfinite(self.latest).any()
        return bool(has_shifts or waits or has_bounds or self.has_traffic)

    @property
    def on_globe(self) -> bool:
        """Whether `coords` are longitudes and latitudes."""
        return self.metric == "great-circle" and self.coords is not None

    @property
    def in_kilometres(self) -> bool:
        return self.request.has_distances if self.request else self.on_globe

    @property
    def has_clock(self) -> bool:
        """Whether times mean anything: kilometres alone are no time."""
        return not self.on_globe or self.in_minutes

    @property
    def in_minutes(self) -> bool:
        has_speed = self.speed or any(vehicle.speed for vehicle in self.fleet)
        matrices = self.durations, *(each.durations for each in self.profiles.values())
        has_durations = any(each is not None for each in matrices)
        return bool(has_speed or self.request) or (self.on_globe and has_durations)

    @property
    def has_times_of_day(self) -> bool:
        return self.in_minutes and self.has_windows

    @property
    def keeps_times(self) -> bool:
        """Whether a stored plan's times matter to the next plan."""
        return self.has_times_of_day or bool(self.locked)

    def time_text(self, time: float) -> str:
        """A time of day where windows are in minutes; else the plain number."""
        if self.has_times_of_day and math.isfinite(time):
            return "{:02}:{:02}".format(*divmod(round(time), 60))
        return rounded(time)

    def times_apart(self, late: float, due: float) -> tuple[str, str]:
        """A time and the deadline that it misses, in as much detail as tells them apart."""
        if not self.in_minutes:
            return rounded_apart(late, due)
        if self.time_text(late) != self.time_text(due):
            return self.time_text(late), self.time_text(due)
        return time_with_seconds(math.ceil(60 * late)), time_with_seconds(math.floor(60 * due))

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
