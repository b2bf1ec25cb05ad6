"""Several windows for one stop or one break."""

import datetime
import math
from collections.abc import Sequence
from typing import Any

from gpuaco.errors import InputError
from gpuaco.model.conversions import holds_times, is_missing, windows_in_minutes
from gpuaco.model.validation import valid_cost

Windows = tuple[tuple[float, float], ...]  # in order, and apart from one another


def as_pairs(field: str, given: Any) -> list[tuple[Any, Any]]:
    """One pair of a start and an end, or several. None is no pair."""
    try:
        items = [] if given is None else list(given)
        is_one_pair = items and not hasattr(items[0], "__len__")
        return [(start, end) for start, end in ([items] if is_one_pair else items)]
    except (TypeError, ValueError):
        raise InputError(f"{field} must be pairs of a start and an end, not {given!r}") from None


def in_minutes(field: str, pairs: Sequence[tuple[Any, Any]]) -> list[tuple[float, float]]:
    """A missing bound is none."""
    starts, ends = [start for start, _ in pairs], [end for _, end in pairs]
    if holds_times(field, starts) or holds_times(field, ends):
        starts, ends = (side.tolist() for side in windows_in_minutes(starts, ends))
    checked = []
    for start, end in zip(starts, ends, strict=True):
        opens = valid_cost(f"the start of {field}", 0 if is_missing(start) else start)
        is_open_ended = is_missing(end) or end == math.inf
        closes = math.inf if is_open_ended else valid_cost(f"the end of {field}", end)
        if closes < opens:
            raise InputError(f"{field} ends at {closes:g}, before it starts at {opens:g}")
        checked.append((opens, closes))
    return checked


def without_dates(field: str, pairs: Sequence[tuple[Any, Any]]) -> list[tuple[float, float]]:
    """Turn a vehicle's times into minutes. It cannot know on which date its problem starts."""
    if any(isinstance(time, datetime.date) for pair in pairs for time in pair):
        raise InputError(f"{field} has times of day or minutes from midnight, and no dates")
    return in_minutes(field, pairs)


def merged(pairs: Sequence[tuple[float, float]]) -> Windows:
    """Windows that overlap become one."""
    windows = list[tuple[float, float]]()
    for opens, closes in sorted(pairs):
        if windows and opens <= windows[-1][1]:
            windows[-1] = windows[-1][0], max(windows[-1][1], closes)
        else:
            windows.append((opens, closes))
    return tuple(windows)


def clipped(windows: Windows, earliest: float, latest: float) -> Windows:
    cut = ((max(opens, earliest), min(closes, latest)) for opens, closes in windows)
    return tuple((opens, closes) for opens, closes in cut if opens <= closes)
