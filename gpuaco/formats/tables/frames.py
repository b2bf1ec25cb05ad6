"""A data frame or a dictionary of columns as rows. Whoever has a frame has imported pandas."""

import datetime
import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.tables.cells import Row, trimmed

_EXACT = 2**53  # a longer whole number is an id, which a float would change


def is_frame(given: Any) -> bool:
    return isinstance(given, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def is_table_of_columns(given: Mapping[Any, Any]) -> bool:
    """Whether each value lists cells. A problem of VROOM's and a plan list objects or routes."""

    def is_column(values: Any) -> bool:
        is_list = isinstance(values, list | tuple | range) or getattr(values, "ndim", 0) == 1
        return is_list and len(values) > 0 and not isinstance(next(iter(values)), Mapping)

    return bool(given) and "routes" not in given and all(map(is_column, given.values()))


def rows_of_columns(name: str, columns: Mapping[Any, Any]) -> list[Row]:
    lengths = {len(values): title for title, values in columns.items()}
    if len(lengths) > 1:
        sizes = " and ".join(f"{title!r} has {size}" for size, title in list(lengths.items())[:2])
        raise InputError(f"its columns must have as many values each, but {sizes}", name)
    cells = [
        _cells(values) if hasattr(values, "isna") else list(map(_cell_or_blank, values))
        for values in columns.values()
    ]
    return _rows(list(map(str, columns)), cells)


def frame_rows(given: Any) -> list[Row]:
    levels = [level for level in given.index.names if level and level not in given.columns]
    if levels:
        given = given.reset_index(levels)
    elif len(given) and all(isinstance(label, str) for label in given.index):
        has_names = any(str(title).casefold() == "name" for title in given.columns)
        given = given.reset_index(names="index" if has_names else "name", allow_duplicates=True)
    titles = [" ".join(map(str, t if isinstance(t, tuple) else [t])).strip() for t in given.columns]
    return _rows(titles, [_cells(given.iloc[:, place]) for place in range(len(titles))])


def _rows(titles: list[str], columns: list[list[Any]]) -> list[Row]:
    listed = enumerate([titles, *map(list, zip(*columns, strict=True))], 1)
    return [Row(line, cells) for line, cells in listed if cells.count("") < len(cells)]


def _cell_or_blank(value: Any) -> Any:
    if isinstance(value, np.float32):  # whose 48.1 would become 48.099998
        value = float(str(value))
    elif isinstance(value, np.datetime64 | np.timedelta64):  # whose nanoseconds would be a number
        value = value.astype(f"{value.dtype.kind}8[us]").item()
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else _cell(value)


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
