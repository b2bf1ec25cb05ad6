"""The numbers and times of a fleet sheet, in the problem's units. A blank cell is None."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from gpuaco.formats.fleets.table import FleetTable
from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.loads import scale_of
from gpuaco.formats.sheets.time_styles import CLOCK_DIGITS, clock_digits, style_of
from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.values.numbers import is_number, parse_number, split_unit
from gpuaco.formats.values.times import (
    MINUTES_IN,
    is_no_time,
    parse_length,
    parse_moment,
    window_sides,
)
from gpuaco.model.metrics import KILOMETRES_IN
from gpuaco.model.traffic import DAY
from gpuaco.text.vocabulary import means, unit_of, words_in

Figures = list[float | None]

_SPEED = re.compile(r"(.*\d) ?(km/h|kmh|kph|mph|m/s)", re.IGNORECASE)
_KMH_IN = {"mph": KILOMETRES_IN["mi"], "m/s": 3.6}
# The role of a column that gives both ends, and an example of its cells.
_PERIODS = {
    "shift": ("shift", "08:00-17:00"),
    "break": ("break window", "11:30-13:30"),
    "period": ("period", "07:00-09:00"),
}
_CURRENCY_FIRST = re.compile(r"^[€$£] ?")


def _read(table: FleetTable, column: Column | None, parse: Callable[[Any, str], float]) -> Figures:
    if not column:
        return [None] * len(table)
    mark = table.mark(column, [split_unit(_bare(cell))[0] for cell in column.cells])

    def figure(cell: Any) -> float | None:
        if cell in ("", "-"):
            return None
        if isinstance(cell, str) and (cell == "∞" or means(cell, "unlimited")):
            return math.inf
        if (value := parse(_bare(cell), mark)) < 0:
            raise ValueError(f"{text_of(cell)!r} is negative")
        return value

    return table.parsed(column, figure)


def _bare(cell: Any) -> Any:
    return _CURRENCY_FIRST.sub("", cell) if isinstance(cell, str) else cell


def _in_unit(table: FleetTable, column: Column | None, factors: Mapping[str, float]) -> Figures:
    """Read a column's numbers. `factors` convert the units that the title or a cell may name."""

    def parse(cell: Any, mark: str) -> float:
        assert column
        number, unit = split_unit(cell)
        if unit and unit not in factors:
            raise ValueError(f"{text_of(cell)[:40]!r} is not a number in a unit that fits")
        return parse_number(number, mark) * factors.get(unit or column.unit, 1)

    return _read(table, column, parse)


def counts(table: FleetTable, role: str) -> Figures:
    return _in_unit(table, table[role], {"x": 1})


def distances(table: FleetTable) -> Figures:
    return _in_unit(table, table["max distance"], KILOMETRES_IN)


def capacities(table: FleetTable, column: Column, unit: str) -> Figures:
    """Read capacities in the `unit` of the stops' loads, or else in the column's own unit."""
    written = {split_unit(cell)[1] for cell in column.cells} - {""}
    known = sorted(filter(scale_of, written))
    unit = unit or (column.unit if scale_of(column.unit) else known[0] if known else "")
    scale = scale_of(unit)
    if scale_of(column.unit) not in ({}, scale):
        table.refuse(f"{column} is in {column.unit}, but the stops' loads are in {unit}")
    things = dict.fromkeys([each for each in written if not unit_of(each)] if not scale else [], 1)
    return _in_unit(table, column, things | {each: scale[each] / scale[unit] for each in scale})


def costs(table: FleetTable, role: str) -> Figures:
    """Read costs for a kilometre or an hour, converted from the unit that the title names."""
    column, factor = table[role], 1.0
    for unit in map(unit_of, words_in(column.wording or column.title) if column else ()):
        if role == "cost per km" and unit == "mi":
            factor = 1 / KILOMETRES_IN[unit]
        if role in ("cost per hour", "overtime cost") and unit == "min":
            factor = 60
    found = _in_unit(table, column, {"currency": 1})
    return [cost and cost * factor for cost in found]


def speeds(table: FleetTable) -> Figures:
    column = table["speed"]

    def parse(cell: Any, mark: str) -> float:
        assert column
        found = _SPEED.fullmatch(cell) if isinstance(cell, str) else None
        unit = (
            found[2].lower()
            if found
            else "mph" * ("mph" in words_in(column.wording or column.title))
        )
        return parse_number(found[1] if found else cell, mark) * _KMH_IN.get(unit, 1)

    return _read(table, column, parse)


def durations(table: FleetTable, role: str, in_minutes: bool, most_hours: float = 24) -> Figures:
    """A bare number up to `most_hours` is in doubt."""
    column = table[role]

    def parse(cell: Any, mark: str) -> float:
        assert column
        if (minutes := parse_length(cell)) is not None:
            return minutes
        value = parse_number(cell, mark)
        if in_minutes and column.unit not in MINUTES_IN and 0 < value <= most_hours:
            row = column.cells.index(cell)
            cause = table.in_cell(column, row, f"{value:g} may be hours or minutes")
            table.refuse_in_doubt(
                cause, [table.role_cure(role, column, u) for u in ("h", "min")], row
            )
        return value * MINUTES_IN.get(column.unit, 1)

    return _read(table, column, parse)


def periods(table: FleetTable, what: str, in_minutes: bool) -> list[tuple[float, float] | None]:
    """Read each "shift", "break" window or "period". One that ends first passes midnight."""
    whole, example = _PERIODS[what]

    def sides(cell: Any) -> tuple[str, str]:
        if found := ("", "") if is_no_time(cell) else window_sides(cell):
            return found
        raise ValueError(f"{text_of(cell)[:40]!r} is not a {what} such as {example}")

    bounds = [(column, 0, column.cells) for column in filter(None, [table[f"{what} start"]])]
    bounds += [(column, 1, column.cells) for column in filter(None, [table[f"{what} end"]])]
    if column := table[whole]:
        pairs = table.parsed(column, sides)
        bounds += [(column, side, [pair[side] for pair in pairs]) for side in (0, 1)]
    cells = [cell for _, _, each in bounds for cell in each if not is_no_time(cell)]
    numbers = list(filter(is_number, cells))
    style = style_of(numbers, in_minutes, len(numbers) < len(cells))

    def minutes(cell: Any) -> float | None:
        if is_no_time(cell):
            return None
        if not is_number(cell):
            moment = parse_moment(cell)
            if not moment or moment.minutes is None:
                raise ValueError(f"{text_of(cell)[:40]!r} is not a time such as 08:30")
            return moment.minutes
        if style.likely == "h":  # no shift lies in the first minutes after midnight
            return 60 * parse_number(cell, "?")
        if style.doubt:
            raise ValueError(f"{text_of(cell)!r} {style.doubt}; write it as a time such as 08:30")
        return clock_digits(cell) if style.unit == CLOCK_DIGITS else parse_number(cell, "?")

    starts, ends = [0.0] * len(table), [math.inf] * len(table)
    for column, side, own in bounds:
        for row, time in enumerate(table.parsed(column, minutes, own)):
            if time is not None and side:
                is_whole_day = what == "shift" or (what == "period" and not time)
                wraps = time < starts[row] or (is_whole_day and time == starts[row])
                ends[row] = min(ends[row], time + DAY * (wraps and in_minutes))
            elif time is not None:
                starts[row] = max(starts[row], time)
    return [None if pair == (0, math.inf) else pair for pair in zip(starts, ends, strict=True)]
