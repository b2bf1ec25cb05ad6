"""The cells of a window's columns, as minutes after midnight on the first day."""

from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.sheets.time_styles import CLOCK_DIGITS, Style, clock_digits, style_of
from gpuaco.formats.tables.cells import Uncalculated, text_of
from gpuaco.formats.values.numbers import is_number, parse_number, rough_number
from gpuaco.formats.values.times import (
    MINUTES_IN,
    Moment,
    all_windows,
    first_window,
    is_no_time,
    parse_length,
    parse_moment,
)
from gpuaco.model.metrics import Floats
from gpuaco.model.traffic import DAY
from gpuaco.model.validation import MAX_VALUE

BY_CLOCK = "times of day"
_SINCE_AN_EPOCH = 400 * DAY


@dataclass(eq=False)
class Bound:
    """One side of a window, for every stop."""

    column: Column
    closes: bool
    turn: int  # which of its cells' windows it bounds, from 0
    cells: list[Any]
    moments: list[Moment | None]  # of the cells that are no plain numbers
    numbers: list[Any]  # the different cells that are
    minutes: Floats  # NaN is no bound
    dated: NDArray[np.bool_]


def read_bounds(table: StopTable, columns: list[Column], in_minutes: bool) -> list[Bound]:
    bounds = [bound for column in columns for bound in _sides_of(table, column)]
    _read_numbers(table, bounds, in_minutes)
    _read_moments(table, [bound for bound in bounds if any(bound.moments)])
    for bound in bounds:
        table.within(bound.column, bound.minutes, 0, MAX_VALUE)
    return bounds


def _sides_of(table: StopTable, column: Column) -> list[Bound]:
    def sides(cell: Any) -> list[tuple[str, str]]:
        if is_no_time(cell):
            return []
        if found := all_windows(cell):
            return found[:1] if "first" in column.options else found
        if "first" in column.options and (first := first_window(cell)):
            return [first]
        raise ValueError(f"{text_of(cell)[:40]!r} is not a window such as 08:00-12:00")

    halves = {(0, not column.role.startswith(("earliest", "release"))): column.cells}
    if column.role.startswith("window"):
        windows = table.parsed(column, sides)
        halves = {
            (turn, closes): [each[turn][closes] if turn < len(each) else "" for each in windows]
            for turn in range(max(1, *map(len, windows)))
            for closes in (False, True)
        }
    return [
        Bound(
            column=column,
            closes=closes,
            turn=turn,
            cells=cells,
            moments=table.parsed(column, _moment, cells),
            numbers=list(filter(is_number, dict.fromkeys(cells))),
            minutes=np.full(len(cells), np.nan),
            dated=np.zeros(len(cells), bool),
        )
        for (turn, closes), cells in halves.items()
    ]


def _moment(cell: Any) -> Moment | None:
    if is_number(cell) or is_no_time(cell):
        return None
    if isinstance(cell, Uncalculated):
        raise ValueError(cell.cause)
    if found := parse_moment(cell):
        if found.minutes is None:
            raise ValueError(f"{cell!r} has no time of day")
        return found
    if (minutes := parse_length(cell)) is None:
        raise ValueError(f"{text_of(cell)[:40]!r} is not a time such as 08:30")
    return Moment(minutes)


def _minutes(cell: Any, unit: str, mark: str) -> float:
    if not is_number(cell):
        return np.nan
    if unit == CLOCK_DIGITS:
        return clock_digits(cell)
    value = parse_number(cell, mark)
    if unit == "unix":
        return value / (60_000 if value > 1e11 else 60)  # some count milliseconds
    return value * MINUTES_IN.get(unit, 1)


def _read_numbers(table: StopTable, bounds: list[Bound], in_minutes: bool) -> None:
    # "Hours" in a title is weak evidence: opening hours may be written 0800-1200.
    unsure = [
        each for each in bounds if not each.column.told_unit and each.column.unit in ("", "h")
    ]
    numbers = [cell for bound in unsure for cell in bound.numbers]
    among_clocks = any(any(bound.moments) for bound in bounds)
    style = style_of(numbers, in_minutes, among_clocks)
    may_be_hours = max(map(rough_number, numbers), default=0) <= 72
    if doubted := [each for each in unsure if not (each.column.unit and may_be_hours)]:
        _question(table, doubted, style)
    for bound in bounds:
        column, unit = bound.column, bound.column.unit
        if bound in unsure:
            unit = style.unit or (unit if may_be_hours else "")
        if bound.numbers:
            parse = partial(_minutes, unit=unit, mark=table.mark(column, bound.numbers))
            bound.minutes = np.array(table.parsed(column, parse, bound.cells), float)
        if any(bound.moments) or (bound.numbers and unit in (CLOCK_DIGITS, "unix", "days")):
            column.read_as = BY_CLOCK
        elif bound.numbers and not column.read_as:
            column.read_as = unit or ("minutes" if in_minutes else "")
    counted = [each.minutes for each in bounds if each.column.told_unit in ("unix", "days")]
    first = min((each[each > _SINCE_AN_EPOCH].min(initial=np.inf) for each in counted), default=0)
    for minutes in counted if np.isfinite(first) else ():
        minutes[minutes > _SINCE_AN_EPOCH] -= first // DAY * DAY


def _question(table: StopTable, bounds: list[Bound], style: Style) -> None:
    bounds = [each for each in bounds if style.doubt and any(map(rough_number, each.numbers))]
    if not bounds:
        return

    def flags(unit: str) -> str:
        columns = dict.fromkeys(bound.column for bound in bounds)
        return " ".join(table.role_cure(column.role, column, unit) for column in columns)

    column, cell = bounds[0].column, next(filter(rough_number, bounds[0].numbers))
    cause, row = f"{text_of(cell)!r} {style.doubt}", bounds[0].cells.index(cell)
    table.refuse_in_doubt(
        table.in_cell(column, row, cause), [flags(style.likely), flags("min")], row
    )


def _days_from_first(table: StopTable, moments: set[Moment]) -> dict[Moment | None, float]:
    """Each date as days after the first one.

    Day and month are read in the order that keeps the dates closest, since 03/04 and 04/04 are more
    likely a day apart than a month.
    """
    readings = [{each: each.days[order] or 0 for each in moments if each.days} for order in (0, 1)]
    if not (possible := [days for days in readings if all(days.values())]):
        table.refuse("the windows' dates mix day first and month first; write them like 2026-03-04")
    days = min(possible, key=lambda days: np.ptp(list(days.values()) or [0]))
    first = min(days.values(), default=0)
    return {moment: day - first for moment, day in days.items()}


def _looked_up(values: dict[Moment | None, float], moments: list[Moment | None]) -> Floats:
    if not values:
        return np.full(len(moments), np.nan)
    return np.array(list(map(values.get, moments, repeat(np.nan))), float)


def _read_moments(table: StopTable, bounds: list[Bound]) -> None:
    if not bounds:
        return
    moments = [each for bound in bounds for each in dict.fromkeys(bound.moments) if each]
    zone = next((each.zone for each in moments if each.zone is not None), 0)
    clock: dict[Moment | None, float] = {
        each: (each.minutes or 0) + (0 if each.zone is None else zone - each.zone)
        for each in moments
    }
    days = _days_from_first(table, set(moments))
    own_days = np.array([_looked_up(days, bound.moments) for bound in bounds])
    day_of_row = np.nan_to_num(np.fmin.reduce(own_days))  # for the 12:00 of "2 Mar 8:00-12:00"
    for bound, own in zip(bounds, own_days, strict=True):
        bound.dated = ~np.isnan(own)
        minutes = _looked_up(clock, bound.moments)
        minutes += DAY * np.where(bound.dated, own, day_of_row)
        bound.minutes = np.fmax(bound.minutes, minutes)
