"""A driver's break, as a caller describes it and as it fits into a shift."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from gpuaco.errors import InputError
from gpuaco.model.conversions import Length, PointInTime, length_in_minutes
from gpuaco.model.opening_hours import Windows, as_pairs, clipped, merged, without_dates
from gpuaco.model.validation import valid_capacity, valid_cost
from gpuaco.pickles import stored

MOST_BREAKS = 15
# In minutes: the break of Regulation (EC) 561/2006, article 7, and the first of its two parts.
FULL_BREAK, FIRST_PART = 45, 15

Window = tuple[PointInTime | None, PointInTime | None]


@stored
@dataclass(frozen=True, kw_only=True)
class Break:
    """A rest of `length` that starts within `window`: a start and an end, or a list of those."""

    length: Length
    window: Window | Sequence[Window]
    max_load: float | Mapping[str, float] | None = None  # that may be aboard during it

    def __post_init__(self) -> None:
        length = length_in_minutes("length", self.length)
        if not (pairs := as_pairs("a break's window", self.window)):
            raise InputError("a break needs a window in which it starts")
        object.__setattr__(self, "length", valid_cost("the length of a break", length))
        object.__setattr__(self, "max_load", valid_capacity("max_load", self.max_load))
        object.__setattr__(self, "window", merged(without_dates("a break's window", pairs)))

    @property
    def windows(self) -> Windows:
        """The periods in which the break may start, in minutes."""
        return cast(Windows, self.window)


class DueBreak(NamedTuple):
    """A break whose windows leave room for the other breaks of its shift."""

    length: float
    windows: Windows
    max_loads: tuple[float, ...] = ()  # by load, if it has such a limit

    @property
    def latest(self) -> float:
        return self.windows[-1][1]

    @property
    def over_at(self) -> float:
        """A route that starts from then on does not include the break."""
        return max(self.latest, self.windows[0][0] + self.length)


def valid_breaks(given: Any) -> tuple[Break, ...]:
    """Check a vehicle's breaks, and sort them by their windows into the order of taking."""
    listed = [given] if isinstance(given, Break) else given
    if not isinstance(listed, list | tuple) or not all(isinstance(b, Break) for b in listed):
        raise InputError("breaks must be a list of gpuaco.Break")
    if len(listed) > MOST_BREAKS:
        raise InputError(f"a vehicle has at most {MOST_BREAKS} breaks, not {len(listed)}")
    return tuple(sorted(listed, key=lambda each: each.windows))


def within_shift(breaks: Sequence[Break], start: float, end: float) -> tuple[DueBreak, ...]:
    due = [DueBreak(cast(float, each.length), each.windows) for each in breaks]

    def narrow(place: int, earliest: float, latest: float) -> DueBreak:
        if not (windows := clipped(due[place].windows, earliest, latest)):
            what = "breaks do" if due[1:] else "break does"
            raise InputError(f"its {what} not fit into its shift")
        due[place] = due[place]._replace(windows=windows)
        return due[place]

    for place, each in enumerate(due):
        start = narrow(place, start, math.inf).windows[0][0] + each.length
    for place in reversed(range(len(due))):
        end = narrow(place, 0, end - due[place].length).latest
    # Two breaks on one leg are timed as if neither waited for its window, which needs this.
    ready = 0.0
    for each in due:
        if ready > each.windows[0][1]:
            raise InputError("a break has a window that lies after a window of the next break")
        ready = max(ready, each.windows[-1][0]) + each.length
    return tuple(due)
