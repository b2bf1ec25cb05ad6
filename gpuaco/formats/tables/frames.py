"""A pandas data frame as a table. pandas is never imported: whoever has a frame has done so."""

import datetime
import math
import sys
from typing import Any

import numpy as np

from gpuaco.formats.tables.cells import Row, trimmed

_EXACT = 2**53  # a longer whole number is an id, which a float would change


class Frame(str):
    """A data frame's rows. It stands where a path would, as the frame's name in messages."""

    rows: list[Row]

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)  # an error holds it, and may be pickled


def is_frame(given: Any) -> bool:
    return isinstance(given, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def as_source(given: Any, name: str) -> Any:
    """A data frame as a `Frame`. Its rows count as in a sheet, where the titles are line 1."""
    if not is_frame(given):
        return given
    levels = [level for level in given.index.names if level and level not in given.columns]
    if levels:
        given = given.reset_index(levels)
    elif len(given) and all(isinstance(label, str) for label in given.index):
        has_names = any(str(title).casefold() == "name" for title in given.columns)
        given = given.reset_index(names="index" if has_names else "name", allow_duplicates=True)
    titles = [" ".join(map(str, t if isinstance(t, tuple) else [t])).strip() for t in given.columns]
    columns = [_cells(given.iloc[:, place]) for place in range(len(titles))]
    listed = enumerate([titles, *map(list, zip(*columns, strict=True))], 1)
    frame = Frame(name)
    frame.rows = [Row(line, cells) for line, cells in listed if cells.count("") < len(cells)]
    return frame


def _cells(column: Any) -> list[Any]:
    # As a float32, 48.1 would become 48.099998.
    values = column.astype(str).astype(float) if column.dtype == np.float32 else column
    return [
        "" if is_blank else _cell(value)
        for value, is_blank in zip(values.tolist(), column.isna().tolist(), strict=True)
    ]


def _cell(value: Any) -> Any:
    """Turn a data frame's value into the cell that a workbook would hold."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool | datetime.time):
        return value
    if isinstance(value, int):
        return float(value) if abs(value) < _EXACT else str(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, datetime.datetime):
        return datetime.datetime(*value.timetuple()[:6])  # the time on the clock where it was given
    if isinstance(value, datetime.timedelta):
        return datetime.timedelta(seconds=value.total_seconds())
    if isinstance(value, datetime.date):
        return value
    if isinstance(value, list | tuple | set | frozenset):
        items = value if isinstance(value, list | tuple) else sorted(value, key=str)
        return ", ".join(map(str, items))
    return trimmed(str(value))
