"""What is asked: one model for every kind of routing problem."""

import dataclasses
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpuaco.conversions import (
    as_coords,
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
from gpuaco.metrics import METRICS, ROUNDINGS, Floats

MAX_CUSTOMERS = 1_000_000
MAX_MATRIX_NODES = 20_000
MAX_VALUE = 1e15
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


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Problem:
    """A routing problem. Row 0 of every array is the depot; rows 1..n are the customers.

    Give `coords`, `distances` or both; with both, the coordinates only draw the map.
    docs/python.md describes each field. Arrays are copied, and the copies are read-only.
    """

    coords: Any = None
    distances: Any = None
    durations: Any = None
    delivery: Any = 0
    pickup: Any = 0
    service: Any = 0
    loading: float = 0.0
    earliest: Any = 0
    latest: Any = math.inf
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
                self._freeze(field, _matrix(field, matrix, nodes))
        if self.coords is not None:
            self._freeze("coords", _coords(self.coords, nodes, self.metric))
        for field in ("delivery", "pickup", "service"):
            self._freeze(field, _per_node(field, getattr(self, field), nodes))
        earliest, latest = (
            _spread(field, getattr(self, field), nodes) for field in ("earliest", "latest")
        )
        valid = (earliest >= 0) & (earliest <= MAX_VALUE)
        self._freeze("earliest", _require("earliest", earliest, valid, "from 0 to 1e15"))
        self._freeze(
            "latest", _require("latest", latest, latest >= earliest, "no less than earliest")
        )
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
        return _with_seconds(math.ceil(60 * late)), _with_seconds(math.floor(60 * due))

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
        return f"customers {listed}" + f" and {len(nodes) - most} more" * (len(nodes) > most)


def rounded(value: float, decimals: int = 2) -> str:
    """A figure for a message: two decimals at most, or three digits of a small one."""
    if 0 < abs(value) < 1:
        return f"{value:.{decimals + 1}g}"
    return f"{round(value, decimals):.15g}"


def rounded_apart(first: float, second: float) -> tuple[str, str]:
    """Two figures, rounded no further than keeps them different."""
    decimals = next((k for k in range(2, 12) if rounded(first, k) != rounded(second, k)), 12)
    return rounded(first, decimals), rounded(second, decimals)


def _with_seconds(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _require(field: str, array: Floats, valid: NDArray[np.bool_], rule: str) -> Floats:
    if not valid.all():
        index = tuple(np.argwhere(~valid)[0].tolist())
        raise InputError(f"{field}{list(index)} is {array[index]:g}, but must be {rule}")
    return array


def _matrix(field: str, array: Floats, nodes: int) -> Floats:
    if array.shape != (nodes, nodes):
        raise InputError(f"{field} must have the shape {(nodes, nodes)}, not {array.shape}")
    if nodes > MAX_MATRIX_NODES:
        raise InputError(f"{field} has {nodes:,} rows; the limit is {MAX_MATRIX_NODES:,}")
    array = array.copy()
    np.fill_diagonal(array, 0)
    return _require(field, array, array >= 0, "0 or more (inf is no road)")


def _coords(values: ArrayLike, nodes: int, metric: str) -> Floats:
    array = as_coords(values, metric).copy()
    on_globe = metric in ("great-circle", "tsplib-geo")
    if array.shape not in [(nodes, 2)] + [(nodes, 3)] * (not on_globe):
        raise InputError(f"coords must have the shape {(nodes, 2)}, not {array.shape}")
    if metric == "great-circle":
        return _require("coords", array, abs(array) <= (180, 90), "a longitude and a latitude")
    return _require("coords", array, abs(array) <= MAX_VALUE, "from -1e15 to 1e15")


def _spread(field: str, values: ArrayLike, nodes: int) -> Floats:
    given = as_numbers(field, values)
    if given.shape not in ((), (nodes,)):
        raise InputError(f"{field} must have {nodes} entries, the depot first, not {given.shape}")
    return np.broadcast_to(given, nodes).copy()


def _per_node(field: str, values: ArrayLike, nodes: int) -> Floats:
    array = _spread(field, values, nodes)
    if np.ndim(values) and array[0] and field != "service":
        raise InputError(f"{field}[0] is {array[0]:g}, but row 0 is the depot and must be 0")
    array[0] = 0
    return _require(field, array, (array >= 0) & (array <= MAX_VALUE), "from 0 to 1e15")
