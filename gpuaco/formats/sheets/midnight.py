"""Times of day that fall after midnight."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.table import StopTable
from gpuaco.model.metrics import Floats
from gpuaco.model.traffic import DAY

_LONGEST_NIGHT = 12 * 60  # 14:00 to 09:00 is more likely a slip than a window of 19 hours
_SMALL_HOURS = 3 * 60
_NOON, _EVENING = 12 * 60, 20 * 60


class Span(NamedTuple):
    """A window for every stop, in minutes. NaN is no bound."""

    columns: list[Column]
    opens: Floats
    closes: Floats
    dated: NDArray[np.bool_]  # a time with a date is where it says
    turn: int = 0  # which of its cells' windows it is


def past_midnight(table: StopTable, spans: list[Span], depot: int, has_night_shift: bool) -> None:
    """Move into the next day the times that must be meant for it."""
    moved = np.zeros(len(table), bool)
    works_nights = has_night_shift or any(_spans_a_night(span, depot) for span in spans)
    for span in spans:
        moved |= _wrap(table, span, works_nights)
    opens = np.fmax.reduce([span.opens[depot] for span in spans])
    closes = np.fmin.reduce([span.closes[depot] for span in spans])
    end = opens + _LONGEST_NIGHT if np.isnan(closes) else closes
    if opens < DAY < end:
        depot_is_dated = any(span.dated[depot] for span in spans)
        for span in spans:
            moved |= _into_shift(span, opens, end, ~(span.dated & depot_is_dated))
    if moved.any() and not closes > DAY:  # a depot that is open past midnight leaves no doubt
        row = int(moved.argmax())
        others = f", and so are {moved.sum() - 1:,} more" if moved.sum() > 1 else ""
        table.warn(f"the window of {table.stop(row)} is taken to end after midnight{others}", row)


def _may_be_afternoon(span: Span) -> NDArray[np.bool_]:
    """Which windows close before they open, but would not if 1:00 meant 13:00."""
    opens, closes = span.opens, span.closes
    return np.asarray(
        (closes < opens) & (closes > 0) & (closes + _NOON > opens) & (closes < _NOON) & ~span.dated
    )


def _spans_a_night(span: Span, row: int) -> bool:
    wraps = 0 < span.closes[row] < span.opens[row] and not _may_be_afternoon(span)[row]
    return bool(wraps or span.closes[row] > DAY)


def _wrap(table: StopTable, span: Span, works_nights: bool) -> NDArray[np.bool_]:
    opens, closes, last = span.opens, span.closes, span.columns[-1]
    closes[(closes == 0) & ~span.dated] = DAY
    told = {option for column in span.columns for option in column.options}
    is_told, unclear = "overnight" in told, _may_be_afternoon(span)
    if "afternoon" not in told and not is_told and not works_nights and unclear.any():
        row = int(unclear.argmax())
        cause = f"the window of {table.stop(row)} closes before it opens"
        cures = [table.role_cure(last.role, last, each) for each in ("afternoon", "overnight")]
        cures = cures if closes[row] + _NOON < _EVENING else cures[::-1]
        table.doubt(f"{cause}, and may end in the afternoon or after midnight", cures, row)
    if "afternoon" in told or not (is_told or works_nights):
        closes[unclear] += _NOON
    is_likely = (closes + DAY - opens <= _LONGEST_NIGHT) | (closes <= _SMALL_HOURS)
    wraps = (closes < opens) & (is_told | (is_likely & ~span.dated))
    closes[wraps] += DAY
    return wraps & (not is_told)


def _into_shift(
    span: Span, start: float, end: float, movable: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Move windows a day on if that brings them into the shift, and return which moved.

    In a shift from 22:00 to 06:00, for example, 01:00 means the next day.
    """
    opens, closes = span.opens, span.closes
    closes[(opens == 0) & (closes >= DAY - 1) & (closes <= DAY)] = np.nan  # open all day
    begins = np.where(np.isnan(opens), closes - _SMALL_HOURS, opens)
    is_over = np.where(np.isnan(closes), opens > 0, closes < start)
    moves = movable & is_over & (begins + DAY <= end) & (begins < start)
    opens[moves] += DAY
    closes[moves] += DAY
    return moves
