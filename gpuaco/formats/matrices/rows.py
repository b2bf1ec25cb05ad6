"""The rows of a matrix. Its millions of numbers are parsed a row at a time, by NumPy."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from gpuaco.formats.tables.cells import Row, trimmed
from gpuaco.formats.tables.reading import Table, TextTable
from gpuaco.formats.values.numbers import parse_number
from gpuaco.model.metrics import Floats

_NO_ROAD = {"inf", "infinity", "∞", "null", "none"}


def parse_way(cell: Any, mark: str) -> float:
    """One cell's distance or time, or inf for no road. A bad cell raises ValueError."""
    if cell == "":
        raise ValueError("the cell is blank; write inf for no road")
    if type(cell) is str and cell.lower() in _NO_ROAD:
        return np.inf
    if (value := parse_number(cell, mark)) < 0:
        raise ValueError(f"{value:g} is negative; write inf for no road")
    return value


class MatrixRow:
    """A row that is already split into cells."""

    def __init__(self, row: Row) -> None:
        self.line, self._cells = row

    @property
    def cells(self) -> list[Any]:
        return self._cells

    @property
    def first(self) -> Any:
        return self.cells[0]

    @property
    def width(self) -> int:
        cells = self.cells
        return next(k for k in range(len(cells), 0, -1) if cells[k - 1] != "")

    def cell(self, place: int) -> Any:
        return self.cells[place] if place < len(self.cells) else ""

    def numbers(self, skip: int, places: Sequence[int], mark: str) -> Floats:
        """The cells at these rising places, counted after `skip` labels. NaN is no length."""
        cells = self.cells[skip:]
        cells += [""] * (places[-1] + 1 - len(cells))
        wanted = [cells[place] for place in places]
        if set(map(type, wanted)) == {float}:
            return np.array(wanted)
        return np.array([_way_or_nan(cell, mark) for cell in wanted])


def _way_or_nan(cell: Any, mark: str) -> float:
    try:
        return parse_way(cell, mark)
    except ValueError:  # told later, if the cell is needed
        return np.nan


class _TextRow(MatrixRow):
    """A line of text, split into cells only where NumPy cannot read it."""

    def __init__(self, table: TextTable, line: int, text: str) -> None:
        self._table, self.line, self._text = table, line, text
        delimiter = re.escape(table.delimiter)
        label = re.match(rf' *("(?:[^"]|"")*" *|[^"{delimiter}]*)(?:{delimiter}|$)', text)
        self._label = label[1] if label else None
        self._after_label = label.end() if label else 0

    @property
    def cells(self) -> list[Any]:
        return next(self._table.split([self._text], self.line)).cells

    @property
    def first(self) -> Any:
        if self._label is None:
            return self.cells[0]
        label = self._label.strip()
        return trimmed(label[1:-1].replace('""', '"') if label.startswith('"') else label)

    @cached_property
    def _is_plain(self) -> bool:
        return self._label is not None and self._text.find('"', self._after_label) < 0

    @property
    def width(self) -> int:
        delimiter = self._table.delimiter
        if not self._is_plain:
            return super().width
        rest = self._text[self._after_label :].rstrip(delimiter + " \t\xa0")
        if delimiter == " ":
            return 1 + len(rest.split())
        return 2 + rest.count(delimiter) if rest else 1

    def numbers(self, skip: int, places: Sequence[int], mark: str) -> Floats:
        delimiter, text = self._table.delimiter, self._text[self._after_label if skip else 0 :]
        if '"' in text and delimiter not in "".join(text.split('"')[1::2]):
            text = text.replace('"', "")
        has_commas, has_points = delimiter != "," and "," in text, "." in text
        is_clear = not has_points if mark == "," else not has_commas and (mark or not has_points)
        if is_clear and text and '"' not in text:
            with suppress(ValueError):  # some cell is more than a plain number
                return _loaded(text.replace(",", ".") if has_commas else text, delimiter, places)
        return super().numbers(skip, places, mark)


def _loaded(text: str, delimiter: str, places: Sequence[int]) -> Floats:
    if delimiter != " ":
        text = text.rstrip(delimiter + " ")
        text = "nan" + text if not text or text.startswith(delimiter) else text
        if 2 * delimiter in text:
            filled = f"{delimiter}nan{delimiter}"
            text = text.replace(2 * delimiter, filled).replace(2 * delimiter, filled)
    if "u" in text:
        text = text.replace("null", "inf")
    options: Any = {"delimiter": delimiter.strip(" ") or None, "comments": None, "ndmin": 1}
    if places[-1] >= len(places) or text[-1].isalpha() and not text.endswith(("inf", "nan")):
        return np.loadtxt([text], usecols=places, **options)
    values = np.loadtxt([text], **options)[: len(places)]
    missing = len(places) - len(values)  # a triangle's rows may stop short
    return np.r_[values, np.full(missing, np.nan)] if missing else values


def _has_line_break_in_cell(table: TextTable) -> bool:
    return any('"' in text and text.count('"') % 2 for text in table.lines)


def matrix_rows(table: Table) -> list[MatrixRow]:
    is_inset = all(row.cells[0] == "" for row in table.head(3))  # it starts in column B or later
    if not isinstance(table, TextTable) or is_inset or _has_line_break_in_cell(table):
        margin = min(next(k for k, c in enumerate(row.cells) if c != "") for row in table.rows)
        # An upper triangle with a blank diagonal only seems to be inset.
        is_triangle = all(row.cells[margin : margin + 1] in ([], [""]) for row in table.rows[1:])
        return [
            MatrixRow(Row(line, cells[0 if is_triangle else margin :]))
            for line, cells in table.rows
        ]
    filled = re.compile(rf'[^\s"\u200b-\u200f\u2060{re.escape(table.delimiter)}]').search
    rows = [_TextRow(table, line, text) for line, text in enumerate(table.lines, 1) if filled(text)]
    return [
        row
        for row in rows
        if row.first != "" or any(table.split([table.lines[row.line - 1]], row.line))
    ]
