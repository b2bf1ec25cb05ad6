"""A table of stops, whose columns are given roles one by one."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from gpuaco.errors import InputError, warn_at
from gpuaco.figures import rounded
from gpuaco.files import PathLike
from gpuaco.formats.sheets.column import Column, Kind
from gpuaco.formats.sheets.hints import (
    Hints,
    column_flag,
    find_column,
    find_title,
    ignore_flag,
)
from gpuaco.formats.sheets.roles import Fit, fit
from gpuaco.formats.tables.cells import Row, text_of
from gpuaco.formats.tables.reading import as_columns
from gpuaco.formats.values.numbers import (
    DECIMAL_MARKS,
    AmbiguousNumberError,
    decimal_marks,
    default_mark,
    may_be_thousands,
    split_unit,
    told_marks,
)
from gpuaco.metrics import Floats

Value = TypeVar("Value")

PLACE_ROLES = ("lat", "lon", "x", "y", "coordinates")


class OutsideDepot(NamedTuple):
    cells: Mapping[str, Any]  # by role
    origin: str
    name: str = ""
    called: str = ""  # by the user or the fleet


class StopTable:
    def __init__(
        self,
        path: PathLike,
        header: Row,
        body: Iterable[Row],
        hints: Hints,
        delimiter: str,
        title: str,
    ) -> None:
        self.path, self.header_line, self.delimiter, self.title = (
            path,
            header.line,
            delimiter,
            title,
        )
        self.lines, by_column = as_columns(body, len(header.cells), all_text=bool(delimiter))
        self.names: list[str] = []
        self.outside: list[OutsideDepot] = []  # the first rows, which are not of this table
        titles = [" ".join(text_of(cell).split()) for cell in header.cells]
        uses, seen = Counter(titles), set()
        self.columns = []
        for place, (text, cells) in enumerate(zip(titles, by_column, strict=True)):
            handle = text if text and uses[text] == 1 else f"#{place + 1}"
            self.columns.append(Column(place, text, cells, handle, is_repeat=text in seen))
            seen.add(text)
        self.unmet = self._follow(hints, titles)

    def _follow(self, hints: Hints, titles: list[str]) -> list[str]:
        """Give the columns the user's roles, and return the titles that are not here."""
        unmet = []
        for title in hints.ignore:
            for place in find_title(titles, title.strip()):
                self.columns[place].ignored = True
        for role, given in hints.columns.items():
            places, options = find_column(titles, role, given)
            if not places:
                unmet.append(given)
                continue
            column = self.columns[places[0]]
            if len(places) > 1:
                flags = " or ".join(column_flag(role, f"#{place + 1}") for place in places)
                self.refuse(f"several columns are called {column}; give {flags}")
            if not column.is_free:
                self.refuse(f"{column} cannot be both {role} and {column.role or 'ignored'}")
            column.role, column.told, column.options = role, True, options
        return unmet

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, role: str) -> Column | None:
        return next((column for column in self.columns if column.role == role), None)

    @property
    def is_on_globe(self) -> bool:
        return bool(self["lat"] or self["coordinates"])

    @property
    def unread(self) -> list[Column]:
        return [each for each in self.columns if each.is_free and each.kind is not Kind.BLANK]

    def candidates(self, role: str) -> list[tuple[Fit, Column]]:
        """The columns that could have the role, the best first."""
        if column := self[role]:
            return [(Fit.TOLD if column.told else fit(column, role) or Fit.USUAL, column)]
        fits = [(fit(column, role), column) for column in self.columns if column.is_free]
        found = [(each, column) for each, column in fits if each is not None]
        filled = [pair for pair in found if pair[1].kind is not Kind.BLANK]
        return sorted(filled or found[:1], key=lambda pair: pair[0])

    def choose(self, role: str, required: bool = False) -> Column | None:
        """Give the role to the column that fits best. Of two that only may fit, neither gets it."""
        found = self.candidates(role)
        best = [column for each, column in found if each == found[0][0]]
        if len(best) > 1:
            if required or found[0][0] <= Fit.COMMON:
                self.refuse_tie(role, best)
            return None
        for column in best:
            column.role = role
        return self[role]

    def refuse_tie(self, role: str, columns: Sequence[Column]) -> NoReturn:
        flags = " or ".join(column_flag(role, column.handle) for column in columns)
        both = "both" if len(columns) == 2 else "all"
        self.refuse(
            f"{' and '.join(map(str, columns))} {both} look like the {role} column; give {flags}"
        )

    def refuse_unread(self, lack: str, contents: str, role: str, columns: list[Column]) -> NoReturn:
        """Refuse the sheet for a missing role, and name the unread columns that could have it."""
        flags = " or ".join(column_flag(role, column.handle) for column in columns)
        ignore = " ".join(ignore_flag(column.handle) for column in columns)
        self.refuse(
            f"{lack}, and the {contents} in {' and '.join(map(str, columns))} are not read; "
            f"give {flags}, or else {ignore}"
        )

    def add_depot(self, depot: OutsideDepot) -> None:
        """Put its row after those of the other outside depots."""
        row = len(self.outside)
        self.outside.append(depot)
        self.lines.insert(row, self.header_line)
        for role in depot.cells:
            if not self[role]:
                self.columns.append(
                    Column(len(self.columns), role, [""] * (len(self) - 1), role, role)
                )
        for column in self.columns:
            column.cells.insert(row, depot.cells.get(column.role, ""))
            vars(column).pop("texts", None)

    def _placed(self, cause: str, row: int | None) -> tuple[str, PathLike, int | None]:
        if row is not None and row < len(self.outside):
            return f"{self.outside[row].origin}: {cause}", self.path, None
        return cause, self.path, self.header_line if row is None else self.lines[row]

    def refuse(self, cause: str, row: int | None = None) -> NoReturn:
        """Raise an InputError that names the row, or else the header."""
        raise InputError(*self._placed(cause, row))

    def warn(self, cause: str, row: int | None = None) -> None:
        warn_at(*self._placed(cause, row))

    def stop(self, row: int) -> str:
        """What a message that already gives the line calls a stop."""
        name = self.names[row] if self.names else ""
        return "this stop" if name in ("", f"row {self.lines[row]}") else repr(name)

    def refuse_cell(self, column: Column, row: int, cause: str, cure: str = "") -> NoReturn:
        if not cure and column.role not in PLACE_ROLES:
            cure = f"correct it, or leave the column out with {ignore_flag(column.handle)}"
        stop = "" if self.stop(row) == "this stop" else f" for {self.stop(row)}"
        self.refuse(f"{cause}, in column {column}{stop}" + (f"; {cure}" if cure else ""), row)

    def parsed(
        self, column: Column, parse: Callable[[Any], Value], cells: Sequence[Any] | None = None
    ) -> list[Value]:
        """Parse each different cell once. A ValueError becomes a refusal that names the row."""
        cells = column.cells if cells is None else cells
        if not self.delimiter:  # as keys, True and 1 would be one
            cells = [str(cell) if type(cell) is bool else cell for cell in cells]
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = parse(cell)
            except InputError:
                raise
            except AmbiguousNumberError as error:
                self.refuse_cell(column, cells.index(cell), str(error), self.marks_cure(column))
            except ValueError as error:
                self.refuse_cell(column, cells.index(cell), str(error))
        return list(map(values.__getitem__, cells))

    def marks_cure(self, column: Column) -> str:
        flags = (column_flag(column.role, column.handle, name) for name in DECIMAL_MARKS)
        return f"give {' or '.join(flags)}"

    def own_mark(self, column: Column) -> str:
        """The decimal mark that the user gave, or that the column's own cells prove."""
        marks = told_marks(column.options) or list(
            decimal_marks(split_unit(cell)[0] for cell in set(column.cells))
        )
        return marks[0] if len(marks) == 1 else ""

    def mark(self, column: Column, numbers: Sequence[Any]) -> str:
        """What 1.200 means among these numbers of the column."""
        if not any(
            may_be_thousands(cell.lstrip("'")) for cell in set(numbers) if type(cell) is str
        ):
            return "?"
        return self.own_mark(column) or self._mark_of_the_file

    @cached_property
    def _mark_of_the_file(self) -> str:
        """The file's decimal mark. Windows do not count, since 08.30 is a time in any file."""
        roles = (*PLACE_ROLES, "delivery", "pickup", "service")
        columns = [column for column in self.columns if column.role in roles]
        return default_mark({cell for each in columns for cell in each.cells}, self.delimiter)

    def within(
        self, column: Column, values: Floats, low: float, high: float, cure: str = ""
    ) -> Floats:
        for row in np.flatnonzero((values < low) | (values > high))[:1]:
            cause = f"{rounded(values[row], 6)} is out of the range {low:g} to {high:g}"
            self.refuse_cell(column, row, cause, cure)
        return values
