"""Each stop's time window, from all the columns that bound it."""

from typing import NamedTuple, NoReturn

import numpy as np

from gpuaco.formats.sheets.bounds import BY_CLOCK, Bound, read_bounds
from gpuaco.formats.sheets.hints import column_flag, ignore_flag
from gpuaco.formats.sheets.midnight import Span, past_midnight
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.sheets.window_columns import WINDOW_ROLES
from gpuaco.metrics import Floats

_MORNING = 6 * 60


class Windows(NamedTuple):
    earliest: Floats
    latest: Floats
    by_clock: bool


def read_windows(table: StopTable, depot: int, in_minutes: bool, has_shifts: bool) -> Windows:
    columns = [column for role in WINDOW_ROLES if (column := table[role])]
    spans = _spans(read_bounds(table, columns, in_minutes))
    styles = {column.read_as for column in columns}
    if styles & {BY_CLOCK, "h"}:
        past_midnight(table, spans, depot)
    earliest, latest = np.zeros(len(table)), np.full(len(table), np.inf)
    for span in spans:
        earliest, latest = np.fmax(earliest, span.opens), np.fmin(latest, span.closes)
    for row in np.flatnonzero(latest < earliest)[:1]:
        _refuse_empty(table, spans, row)
    is_a_day = BY_CLOCK in styles or (in_minutes and _MORNING <= latest.min() < np.inf)
    if is_a_day and not has_shifts and all(np.isnan(span.opens[depot]) for span in spans):
        table.warn(
            "the depot has no opening time, so vehicles may leave as early as midnight; "
            "give its row a window",
            depot,
        )
    return Windows(earliest, latest, BY_CLOCK in styles)


def _spans(bounds: list[Bound]) -> list[Span]:
    """Pair each opening with its own closing, since only those two can wrap past midnight."""
    spans, rest = [], list(bounds)
    while rest:
        first = rest.pop(0)
        last = rest.pop(0) if not first.closes and rest and rest[0].closes else first
        blank = np.full(len(first.minutes), np.nan)
        opens = blank if first.closes else first.minutes
        closes = last.minutes if last.closes else blank
        spans.append(Span([first.column, last.column], opens, closes, last.dated))
    return spans


def _refuse_empty(table: StopTable, spans: list[Span], row: int) -> NoReturn:
    for span in spans:
        if span.closes[row] < span.opens[row]:
            column = span.columns[-1]
            night = column_flag(column.role, column.handle, "overnight")
            table.refuse(
                f"the window closes before it opens for {table.stop(row)}; if it runs past "
                f"midnight give {night}, or else {ignore_flag(column.handle)}",
                row,
            )
    columns = dict.fromkeys(column for span in spans for column in span.columns)
    flags = " or ".join(ignore_flag(column.handle) for column in columns)
    cause = f"{' and '.join(map(str, columns))} leave {table.stop(row)} no time"
    table.refuse(f"{cause}, as all of them hold; give {flags}", row)
