"""A kind of vehicle, as a caller describes it."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gpuaco.errors import InputError
from gpuaco.model.breaks import FULL_BREAK, Break, valid_breaks
from gpuaco.model.conversions import Length, PointInTime, as_words, is_real, length_in_minutes
from gpuaco.model.opening_hours import without_dates
from gpuaco.model.profiles import profile_name
from gpuaco.model.validation import MAX_CUSTOMERS, valid_capacity, valid_cost, valid_limit
from gpuaco.pickles import stored

OPEN = "open"  # as a start or an end: the route begins at its first stop, or ends at its last

_LEAST_DRIVING = 10  # minutes between breaks; a lower figure was surely meant as hours


@stored
@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """`count` vehicles that are alike. A field left at None takes the problem's value, if any.

    `start` and `end` are depots, by row or by name, or "open". docs/python.md describes each field.
    """

    name: str = ""
    count: int | None = 1  # None is as many as are needed
    capacity: float | Mapping[str, float] | None = None
    start: int | str = 0
    end: int | str | None = None  # None is back at the start
    shift: tuple[PointInTime | None, PointInTime | None] | None = None
    loading: Length | None = None
    max_duration: Length | None = None
    max_distance: float | None = None
    max_stops: int | None = None
    speed: float | None = None
    fixed_cost: float | None = None
    distance_cost: float = 1.0
    time_cost: float | None = None  # for each hour on route
    skills: Collection[str] = ()
    customers: Collection[int] | None = None  # the only ones that it may serve
    reloads: int | None = 0  # the most on one route; None is any number
    reload_depots: Sequence[int | str] = ()  # if none is given, the one that it starts from
    reload_time: Length | None = None  # None is as long as `loading`
    breaks: Sequence[Break] = ()
    max_driving: Length | None = None
    driving_cost: float = 0.0  # for each hour at the wheel
    speed_factor: float = 1.0  # divides its travel times
    break_after_driving: Length | None = None
    break_length: Length = FULL_BREAK  # of that break
    overtime_after: Length | None = None
    overtime_cost: float | None = None  # for each hour from then on, in place of `time_cost`
    profile: str = ""  # the name of its roads among the problem's `profiles`
    type: str = ""  # the name of its times in the problem's `service_by_type` and `setup_by_type`
    service_cost: float = 0.0  # for each hour of service and setup

    def __post_init__(self) -> None:
        max_driving = length_in_minutes("max_driving", self.max_driving)
        checked: dict[str, Any] = {
            "name": str(self.name),
            "count": 0 if self.count == 0 else valid_limit("count", self.count, whole=True),
            "capacity": valid_capacity("capacity", self.capacity),
            "shift": _valid_shift(self.shift),
            "max_duration": _valid_duration(self.max_duration),
            "max_distance": valid_limit("max_distance", self.max_distance),
            "max_stops": valid_limit("max_stops", self.max_stops, whole=True),
            "speed": valid_limit("speed", self.speed, may_be_infinite=False),
            "distance_cost": valid_cost("distance_cost", self.distance_cost),
            "skills": as_words("skills", self.skills),
            "reloads": 0 if self.reloads == 0 else valid_limit("reloads", self.reloads, whole=True),
            "reload_depots": _valid_depots(self.reload_depots),
            "breaks": valid_breaks(self.breaks),
            "max_driving": valid_limit("max_driving", max_driving),
            "driving_cost": valid_cost("driving_cost", self.driving_cost),
            "speed_factor": _valid_factor(self.speed_factor),
            "profile": profile_name(self.profile),
            "type": str(self.type or ""),
            "service_cost": valid_cost("service_cost", self.service_cost),
            **_valid_hours(self),
        }
        if checked["reload_depots"] and checked["reloads"] == 0:
            raise InputError("it has depots to reload at, but no reloads")
        if (checked["count"] or 0) > MAX_CUSTOMERS:
            raise InputError(f"count must be at most {MAX_CUSTOMERS:,}, not {self.count!r}")
        for field in ("fixed_cost", "time_cost", "overtime_cost"):
            if (cost := getattr(self, field)) is not None:
                checked[field] = valid_cost(field, cost)
        for field in ("loading", "reload_time", "overtime_after"):
            if (length := getattr(self, field)) is not None:
                checked[field] = valid_cost(field, length_in_minutes(field, length))
        if self.customers is not None:
            checked["customers"] = _valid_customers(self.customers)
        for field, value in checked.items():
            object.__setattr__(self, field, value)


def valid_fleet(given: Any) -> tuple[Vehicle, ...]:
    if not isinstance(given, list | tuple) or not all(isinstance(v, Vehicle) for v in given):
        raise InputError("fleet must be a list of gpuaco.Vehicle; a number goes in vehicles")
    return tuple(given)


def _valid_hours(vehicle: Vehicle) -> dict[str, Any]:
    if (vehicle.overtime_after is None) != (vehicle.overtime_cost is None):
        raise InputError("give both overtime_after and overtime_cost, or neither")
    limit, length = (
        length_in_minutes(field, getattr(vehicle, field))
        for field in ("break_after_driving", "break_length")
    )
    if (limit := valid_limit("break_after_driving", limit)) and limit < _LEAST_DRIVING:
        raise InputError(f"break_after_driving must be {_LEAST_DRIVING} minutes or more")
    length = FULL_BREAK if length is None else length
    return {
        "break_after_driving": limit,
        "break_length": valid_limit("break_length", length, may_be_infinite=False),
    }


def _valid_duration(given: Any) -> float | None:
    """Check a limit on a route's duration. Unlike None, inf sets the problem's limit aside."""
    given = length_in_minutes("max_duration", given)
    return math.inf if given == math.inf else valid_limit("max_duration", given)


def _valid_shift(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"shift must be a pair of a start and an end, not {given!r}")
    start, end = given
    return without_dates("the shift", [(start, end)])[0]


def _valid_depots(given: Any) -> tuple[int | str, ...]:
    return (
        tuple(given) if isinstance(given, Collection) and not isinstance(given, str) else (given,)
    )


def _valid_factor(given: Any) -> float:
    if not is_real(given) or not 0.01 <= given <= 100:
        raise InputError(f"speed_factor must be from 0.01 to 100, not {given!r}")
    return float(given)


def _valid_customers(given: Any) -> frozenset[int]:
    try:
        return frozenset(stop.__index__() for stop in given)
    except (TypeError, AttributeError):
        raise InputError("customers must be a list of whole customer numbers") from None
