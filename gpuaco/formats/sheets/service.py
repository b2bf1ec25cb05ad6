"""How long each stop takes."""

import datetime
from typing import Any

import numpy as np

from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.values.numbers import is_number, parse_number
from gpuaco.formats.values.times import MINUTES_IN, parse_length
from gpuaco.model.metrics import Floats
from gpuaco.model.validation import MAX_VALUE
from gpuaco.text.figures import rounded

_LONG_STOP = 120  # minutes


def read_service(table: StopTable, in_minutes: bool) -> Floats:
    """Minutes, where the column or its cells name a unit."""
    column = table["service"]
    if not column:
        return np.zeros(len(table))
    minutes, unit = minutes_in(table, column, in_minutes), column.unit
    # "Minutes" in a title leaves open what 05:00 is.
    is_open = not unit or (unit == "min" and not column.told and ":" in "".join(column.texts))
    if in_minutes and is_open and minutes.any():
        _question_length(table, column, minutes)
    return minutes


def minutes_in(table: StopTable, column: Column, in_minutes: bool) -> Floats:
    """A column of lengths of time, in which a blank is 0."""
    unit, mark = column.unit, table.mark(column, column.cells)
    is_mm_ss = unit == "mm:ss" or column.told_unit == "min"

    def parse(cell: Any) -> float:
        if cell in ("", "-"):
            return 0
        if (minutes := parse_length(cell, "mm:ss" if is_mm_ss else "hh:mm")) is not None:
            return minutes
        return parse_number(cell, mark) * MINUTES_IN.get(unit, 1)

    minutes = table.within(column, np.array(table.parsed(column, parse), float), 0, MAX_VALUE)
    if unit == "mm:ss":
        minutes = _as_typed(column, minutes)
    column.read_as = unit or ("minutes" if in_minutes else "")
    return minutes


def _as_typed(column: Column, minutes: Floats) -> Floats:
    """Read 05:00 as five minutes where a spreadsheet has stored it as five hours."""
    is_time = np.array(
        [
            isinstance(cell, datetime.time | datetime.timedelta) or str(cell).count(":") == 2
            for cell in column.cells
        ]
    )
    typed = minutes[is_time & (minutes > 0)]
    were_hours = typed.size and np.median(typed) >= 60 and not (typed % 1).any()
    return np.where(is_time, minutes / 60, minutes) if were_hours else minutes


def _question_length(table: StopTable, column: Column, minutes: Floats) -> None:
    typical, are_numbers = np.median(minutes[minutes > 0]), all(map(is_number, column.sample))
    if typical >= _LONG_STOP and (are_numbers or any(":" in text for text in column.texts)):
        other = "s" if are_numbers else "mm:ss"
    elif minutes.max() < 1 and are_numbers:
        other = "days" if minutes.max() < 0.05 else "h"
    else:
        return
    own = "min" if are_numbers else "hh:mm"
    table.doubt(
        f"by column {column} a typical stop takes {rounded(typical)} minutes",
        [table.role_cure("service", column, unit) for unit in (other, own)],
    )
