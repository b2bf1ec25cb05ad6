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
    holds_times,
    in_order_of,
    is_real,
    lengths_in_minutes,
    windows_in_minutes,
)
from gpuaco.errors import GpuacoWarning, InputError
from gpuaco.escaping import one_line
from gpuaco.figures import rounded, rounded_apart, time_with_seconds
from gpuaco.metrics import METRICS, ROUNDINGS, Floats
from gpuaco.validation import (
    MAX_CUSTOMERS,
    MAX_VALUE,
    valid_amounts,
    valid_coords,
    valid_matrix,
    valid_windows,
)

LOAD_DIGITS = 12


class Loads(NamedTuple):
    """Loads as whole numbers of `1 / scale`, so that their sums are exact."""

    delivery: NDArray[np.int64]
    pickup: NDArray[np.int64]
    capacity: int
    scale: float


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
    """A routing problem. Row 0 of every array is the depot; rows 1..n are the customers.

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

    if TYPE_CHECKING:
        # The fields above are what a problem holds. It can be made from much more than that.
        def __init__(
            self,
            *,
            coords: ArrayLike | None = None,
            distances: ArrayLike | None = None,
            durations: Lengths | None = None,
            delivery: ArrayLike = 0,
            pickup: ArrayLike = 0,
            service: Lengths = 0,
            loading: Length = 0.0,
            earliest: PointsInTime = 0,
            latest: PointsInTime = math.inf,
            capacity: float | None = None,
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
        ) -> None: ...

    def __post_init__(self) -> None:
        given = {field: getattr(self, field) for field in ("distances", "durations")}
        self._convert_times()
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
        for field in ("delivery", "pickup", "service"):
            self._freeze(field, valid_amounts(field, getattr(self, field), nodes))
        earliest, latest = valid_windows(self.earliest, self.latest, nodes)
        self._freeze("earliest", earliest)
        self._freeze("latest", latest)
        if not self.has_clock and (self.max_duration or self.has_windows):
            raise InputError(
                "distances are kilometres, so a limit on time needs --speed or --durations"
            )
        both = np.flatnonzero((self.delivery > 0) & (self.pickup > 0))
        if self.backhauls == "last" and both.size:
            raise InputError(
                "with backhauls last, no customer may have both a delivery and a pickup; "
                f"use --backhauls mixed, or split {self.describe(both)}"
            )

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
        if self.source and len(self.source.rows) != nodes:  # a copy that was given other stops
            object.__setattr__(self, "source", None)

    def _check_settings(self) -> None:
        for field in ("open", "fewest_vehicles"):
            object.__setattr__(self, field, as_switch(field, getattr(self, field)))
        choices = {"backhauls": ("mixed", "last"), "metric": METRICS, "rounding": ROUNDINGS}
        for field, allowed in choices.items():
            if (value := getattr(self, field)) not in allowed:
                raise InputError(f"{field} must be one of {', '.join(allowed)}, not {value!r}")
        for field in ("capacity", "vehicles", "max_duration", "speed"):
            value = getattr(self, field)
            if value is None or (value == math.inf and field != "speed"):
                object.__setattr__(self, field, None)
            elif not is_real(value) or not 0 < float(value) <= MAX_VALUE:
                raise InputError(f"{field} must be above 0 and at most 1e15, not {value!r}")
            elif field == "vehicles" and float(value) % 1:
                raise InputError(f"vehicles must be a whole number, not {value!r}")
            else:
                kind = int if field == "vehicles" else float
                object.__setattr__(self, field, kind(float(value)))
        for field in ("vehicle_cost", "loading"):
            value = getattr(self, field)
            if not is_real(value) or not 0 <= float(value) <= MAX_VALUE:
                raise InputError(f"{field} must be from 0 to 1e15, not {value!r}")
            object.__setattr__(self, field, float(value))
        if self.speed and self.durations is not None:
            raise InputError("give a speed or a matrix of durations, not both")

    def _freeze(self, field: str, array: Floats) -> None:
        array.flags.writeable = False
        object.__setattr__(self, field, array)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {self.customers} customers>"

    @property
    def customers(self) -> int:
        return len(self.delivery) - 1

    @cached_property
    def has_windows(self) -> bool:
        return bool(self.earliest.any() or np.isfinite(self.latest).any())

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
        return bool(self.speed) or (self.on_globe and self.durations is not None)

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
        """The nodes that a route drives through."""
        return [0, *stops] if self.open else [0, *stops, 0]

    def name_of(self, node: int) -> str:
        return one_line(self.names[node]) if self.names else str(node) if node else "depot"

    def distance(self, origin: ArrayLike, target: ArrayLike) -> Floats:
        """Rounded lengths of arcs, given as node arrays that broadcast; inf is no road."""
        origin, target = np.asarray(origin), np.asarray(target)
        if self.distances is not None:
            length = self.distances[origin, target]
        else:
            assert self.coords is not None
            length = METRICS[self.metric](self.coords[origin], self.coords[target])
        return np.where(self._free(origin, target), 0.0, ROUNDINGS[self.rounding](length))

    def duration(self, origin: ArrayLike, target: ArrayLike) -> Floats:
        """Travel times of arcs: from `durations`, else minutes at `speed`, else the distance."""
        if self.durations is None:
            distance = self.distance(origin, target)
            return distance * (60 / self.speed) if self.speed else distance
        origin, target = np.asarray(origin), np.asarray(target)
        return np.where(self._free(origin, target), 0.0, self.durations[origin, target])

    def _free(self, origin: NDArray[Any], target: NDArray[Any]) -> NDArray[np.bool_]:
        return (origin == target) | (target == 0) if self.open else origin == target

    @cached_property
    def loads(self) -> Loads:
        """Loads scaled by the least power of ten that keeps 12 digits of the largest."""
        largest = max(self.delivery.max(), self.pickup.max(), self.capacity or 0) or 1.0
        total = max(self.delivery.sum() + self.pickup.sum(), largest)
        digits = max(0, LOAD_DIGITS - math.ceil(math.log10(largest)))
        digits = min(digits, 18 - math.ceil(math.log10(total)), 300)
        amounts = np.concatenate([self.delivery, self.pickup, [self.capacity or 0]])
        whole = np.rint(amounts * 10.0**digits).astype(np.int64)
        while digits > 0 and not (whole % 10).any():
            whole, digits = whole // 10, digits - 1
        delivery, pickup = np.split(whole[:-1], 2)
        capacity = whole[-1] if self.capacity else whole.sum()
        return Loads(delivery, pickup, int(capacity), 10.0**digits)

    def label(self, node: int) -> str:
        """What messages call a node."""
        if node == 0:
            return "the depot"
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
