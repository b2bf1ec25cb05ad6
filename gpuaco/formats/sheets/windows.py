"""Each stop's time window, from all the columns that bound it."""

import datetime
from string import ascii_lowercase
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from gpuaco.formats.sheets.bounds import BY_CLOCK, Bound, read_bounds
from gpuaco.formats.sheets.midnight import Span, past_midnight
from gpuaco.formats.sheets.selection import picking_cures
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.sheets.window_columns import FURTHER_WINDOW_ROLES, WINDOW_ROLES
from gpuaco.formats.values.times import days_of
from gpuaco.model.metrics import Floats
from gpuaco.model.opening_hours import Windows, merged
from gpuaco.model.traffic import DAY

USUAL_START = 8 * 60  # from a depot that has no opening time

_MORNING = 6 * 60
_LONGEST_DAY = 16 * 60  # between the first window's opening and the last one's


def read_spans(table: StopTable, in_minutes: bool) -> list[Span]:
    """The windows as they are written, with any release times last."""
    roles = (*WINDOW_ROLES, *FURTHER_WINDOW_ROLES, "release")
    columns = [column for role in roles if (column := table[role])]
    return _spans(read_bounds(table, columns, in_minutes))


def first_windows(table: StopTable, spans: list[Span]) -> tuple[Floats, Floats]:
    """Roughly when each row opens and closes, before it is known which is the depot."""
    opens, closes = _overlap(
        table, [each for each in spans if each.columns[0].role in WINDOW_ROLES and not each.turn]
    )
    return opens, np.where(closes < opens, closes + DAY, closes)


def read_windows(
    table: StopTable, spans: list[Span], depots: list[int], in_minutes: bool, has_night_shift: bool
) -> dict[str, Any]:
    """The arguments of `Problem` that its times give, and whether they are `by_clock`."""
    styles = {column.read_as for span in spans for column in span.columns}
    if styles & {BY_CLOCK, "h"}:
        past_midnight(table, spans, depots[0], has_night_shift)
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
    if is_a_day:
        _question_days(table, spans, depots)
        unstated = [row for row in depots if all(np.isnan(span.opens[row]) for span in spans)]
        fields["usual_start"] = np.isin(np.arange(len(table)), unstated) * float(USUAL_START)
    return fields | {"earliest": earliest, "latest": latest}


def _question_days(table: StopTable, spans: list[Span], depots: list[int]) -> None:
    """Windows on several dates are one plan only in a night, or if the depot stays open."""
    for span in (span for span in spans if span.dated.any()):
        column, times = span.columns[0], np.fmin(span.opens, span.closes)[span.dated]
        is_told = any("overnight" in each.options for other in spans for each in other.columns)
        stays_open = any(
            (each.closes[depots] >= times.max()).any() and (each.opens[depots] <= times.min()).any()
            for each in spans
        )
        if np.ptp(times // DAY) and np.ptp(times) > _LONGEST_DAY and not (is_told or stays_open):
            days = sorted({days_of(text)[0] for text in column.values if days_of(text)})
            dates = [datetime.date.fromordinal(day).isoformat() for day in days]
            cures = [
                *picking_cures(column, dates),
                table.role_cure(column.role, column, "overnight"),
            ]
            return table.doubt(f"the windows in {column} lie on several days", cures)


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
            cures = [table.role_cure(column.role, column, "overnight"), table.label_cure(column)]
            cause = f"the window closes before it opens for {table.stop(row)}"
            table.refuse_in_doubt(
                f"{cause}, so correct it unless it runs past midnight", cures, row
            )
    columns = dict.fromkeys(column for span in spans for column in span.columns)
    cause = f"{' and '.join(map(str, columns))} leave {table.stop(row)} no time"
    cures = [table.label_cure(column) for column in columns]
    table.refuse_in_doubt(f"{cause}, as all of them hold", cures, row)
