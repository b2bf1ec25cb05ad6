"""Speeds that change in the course of a day."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.errors import InputError
from gpuaco.model.conversions import PointInTime, as_numbers, as_switch
from gpuaco.model.metrics import Floats
from gpuaco.model.opening_hours import without_dates
from gpuaco.pickles import stored

DAY = 1440  # minutes
MOST_CHANGES = 1440
LEAST_FACTOR, MOST_FACTOR = 0.01, 100

_MOST_CLASSES = 256


@stored
@dataclass(frozen=True, eq=False, kw_only=True)
class Traffic:
    """Speeds are multiplied by a factor, which takes its next value at each of the `changes`.

    There is one factor more than there are changes. With a matrix of `classes`, `factors` has a row
    for each class of arc. A `daily` pattern starts again at each midnight.
    """

    changes: Sequence[PointInTime]
    factors: ArrayLike
    classes: ArrayLike | None = None
    daily: bool = True

    def __post_init__(self) -> None:
        daily = as_switch("daily", self.daily)
        changes = valid_changes("changes", self.changes, daily)
        factors = _valid_factors(self.factors, len(changes) + 1)
        classes = _valid_classes(self.classes, len(factors))
        vars(self).update(changes=changes, factors=factors, classes=classes, daily=daily)


class Periods(NamedTuple):
    """The times between which no vehicle's speed changes on any road."""

    starts: tuple[float, ...]  # the first is 0
    cycle: float  # after which they repeat, or inf
    slowdowns: Floats  # by class of arc and period: what travel times are multiplied by


def periods_of(traffic: Traffic | None, other_changes: Iterable[float]) -> Periods:
    """Join the traffic's changes with those at which another matrix of travel times applies."""
    own: Any = traffic.changes if traffic else ()
    starts = sorted({0.0, *own, *other_changes})
    factors = np.asarray(traffic.factors if traffic else [[1.0]], np.float64)
    is_daily = len(starts) > 1 and (not traffic or traffic.daily)
    slowdowns = 1 / factors[:, np.searchsorted(own, starts, "right")]
    return Periods(tuple(starts), DAY if is_daily else math.inf, slowdowns)


def valid_changes(field: str, given: Any, is_daily: bool) -> tuple[float, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{field} must be a list of times, not {given!r}")
    if len(listed := list(given)) > MOST_CHANGES:
        raise InputError(f"{field} may have {MOST_CHANGES:,} times at most, not {len(listed):,}")
    times = [time for time, _ in without_dates(field, [(each, None) for each in listed])]
    if times != sorted(set(times)):
        raise InputError(f"the times of {field} must rise, with none given twice")
    if is_daily and times and times[-1] >= DAY:
        cure = "; for a pattern that does not repeat, give daily=False" * (field == "changes")
        raise InputError(f"the times of {field} must lie before 24:00, which is {DAY}{cure}")
    return tuple(times)


def _valid_factors(given: Any, periods: int) -> Floats:
    factors = np.array(as_numbers("factors", given), ndmin=2)
    if factors.shape[1:] != (periods,) or not 1 <= len(factors) <= _MOST_CLASSES:
        raise InputError(
            f"factors must be {periods} numbers, one more than the changes, "
            f"or a row of so many for each of up to {_MOST_CLASSES} classes"
        )
    for factor in factors[~((factors >= LEAST_FACTOR) & (factors <= MOST_FACTOR))][:1]:
        raise InputError(f"factors must be from {LEAST_FACTOR} to {MOST_FACTOR}, not {factor:g}")
    factors.flags.writeable = False
    return factors


def _valid_classes(given: Any, count: int) -> Any:
    if given is None:
        if count > 1:
            raise InputError("with several rows of factors, classes must give each arc's row")
        return None
    classes = as_numbers("classes", given)
    if not np.isin(classes, np.arange(count)).all():
        raise InputError(f"classes must be rows of factors, from 0 to {count - 1}")
    whole = classes.astype(np.uint8)
    whole.flags.writeable = False
    return whole
