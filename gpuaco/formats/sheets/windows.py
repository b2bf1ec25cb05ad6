"""Each stop's time window, from all the columns that bound it."""

from string import ascii_lowercase
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from gpuaco.formats.sheets.bounds import BY_CLOCK, Bound, read_bounds
from gpuaco.formats.sheets.hints import column_flag, ignore_flag
from gpuaco.formats.sheets.midnight import Span, past_midnight
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.sheets.window_columns import FURTHER_WINDOW_ROLES, WINDOW_ROLES
from gpuaco.metrics import Floats
from gpuaco.opening_hours import Windows, merged

_MORNING = 6 * 60


def read_windows(
    table: StopTable, depots: list[int], in_minutes: bool, has_shifts: bool
) -> dict[str, Any]:
    """The arguments of `Problem` that its times give, and whether they are `by_clock`."""
    depot, roles = depots[0], (*WINDOW_ROLES, *FURTHER_WINDOW_ROLES, "release")
    columns = [column for role in roles if (column := table[role])]
    spans = _spans(read_bounds(table, columns, in_minutes))
    styles = {column.read_as for column in columns}
    if styles & {BY_CLOCK, "h"}:
        past_midnight(table, spans, depot)
    fields: dict[str, Any] = {"by_clock": BY_CLOCK in styles}
    if table["release"]:
        fields["release"] = np.nan_to_num(spans.pop().opens)
    if any(span.turn or span.columns[0].role in FURTHER_WINDOW_ROLES for span in spans):
        fields["windows"] = windows = _several(table, spans)
        for row in (row for row in depots if windows[row][1:]):
            table.refuse(f"{table.stop(row)} is a depot, and may have only one window", row)
        earliest, latest = np.transpose([(each[0][0], each[-1][1]) for each in windows])
    else:
        earliest, latest = _overlap(table, spans)
        for row in np.flatnonzero(latest < earliest)[:1]:
            _refuse_empty(table, spans, row)
    is_a_day = BY_CLOCK in styles or (in_minutes and _MORNING <= latest.min() < np.inf)
    if is_a_day and not has_shifts and all(np.isnan(span.opens[depot]) for span in spans):
        table.warn(
            "the depot has no opening time, so vehicles may leave as early as midnight; "
            "give its row a window",
            depot,
        )
    return fields | {"earliest": earliest, "latest": latest}


def _overlap(table: StopTable, spans: list[Span]) -> tuple[Floats, Floats]:
    earliest, latest = np.zeros(len(table)), np.full(len(table), np.inf)
    for span in spans:
        earliest, latest = np.fmax(earliest, span.opens), np.fmin(latest, span.closes)
    return earliest, latest


def _several(table: StopTable, spans: list[Span]) -> list[Windows]:
    """Each row's windows. Its first columns all hold at once, and a deadline holds for all."""

    def of(*roles: str) -> list[Span]:
        return [span for span in spans if span.columns[0].role in roles]

    def is_filled(among: list[Span]) -> NDArray[np.bool_]:
        sides = [side for span in among for side in (span.opens, span.closes)]
        return np.asarray(~np.isnan([np.full(len(table), np.nan), *sides]).all(axis=0))

    ranges, sides, deadlines = of("window"), of("earliest", "latest"), of("deadline")
    if not ranges and not sides:  # a deadline alone is the first window
        sides, deadlines = deadlines, []
    # For each choice: the spans that give it, those that narrow it, and the rows that have it.
    choices = [([span], sides + deadlines, is_filled([span])) for span in ranges]
    choices += [([span], deadlines, is_filled([span])) for span in of(*FURTHER_WINDOW_ROLES)]
    choices.append((sides, deadlines, is_filled(sides) & ~is_filled(ranges)))
    found = [list[tuple[float, float]]() for _ in range(len(table))]
    for own, limits, has_it in choices:
        opens, closes = _overlap(table, own)
        for row in np.flatnonzero(closes < opens)[:1]:
            _refuse_empty(table, own, row)
        opens, closes = _overlap(table, own + limits)
        for row in np.flatnonzero(has_it & (opens <= closes)).tolist():
            found[row].append((float(opens[row]), float(closes[row])))
    for row in np.flatnonzero(np.any([has_it for *_, has_it in choices], axis=0)).tolist():
        if not found[row]:
            _refuse_empty(table, spans, row)
    last = _overlap(table, deadlines)[1].tolist()
    return [merged(each or [(0.0, closes)]) for each, closes in zip(found, last, strict=True)]


def _spans(bounds: list[Bound]) -> list[Span]:
    """Pair each opening with its own closing, since only those two can wrap past midnight."""
    spans, rest = [], list(bounds)
    while rest:
        first = rest.pop(0)
        is_pair = not first.closes and rest and rest[0].closes
        is_pair = is_pair and _number_of(first) == _number_of(rest[0])
        last = rest.pop(0) if is_pair else first
        blank = np.full(len(first.minutes), np.nan)
        opens = blank if first.closes else first.minutes
        closes = last.minutes if last.closes else blank
        spans.append(Span([first.column, last.column], opens, closes, last.dated, first.turn))
    return spans


def _number_of(bound: Bound) -> str:
    return bound.column.role.lstrip(ascii_lowercase)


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
