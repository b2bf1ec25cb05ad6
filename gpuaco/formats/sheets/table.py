"""A table of stops, whose columns are given roles one by one."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from gpuaco.doubts import doubt, refuse_in_doubt
from gpuaco.errors import InputError
from gpuaco.formats.sheets.column import CellType, Column
from gpuaco.formats.sheets.hints import (
    LABEL,
    ROLES,
    Hints,
    column_flag,
    find_column,
    find_title,
    ignore_flag,
)
from gpuaco.formats.sheets.roles import LOADS, Fit, fit
from gpuaco.formats.tables.cells import Merged, Row, text_of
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
from gpuaco.model.metrics import Floats
from gpuaco.notices import warn
from gpuaco.system.files import PathLike
from gpuaco.text.figures import rounded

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
        self.path = path
        self.header_line = header.line
        self.delimiter = delimiter
        self.title = title
        self.lines, by_column = as_columns(body, len(header.cells), all_text=bool(delimiter))
        self.names: list[str] = []
        self.listed = len(self.lines)  # the number of rows before any was left out
        self.positions: Sequence[int] = range(self.listed)  # of its own rows among those
        self.tabs: list[str] = []  # by row of its own, where several worksheets are joined
        self.hidden_lines: dict[str, Collection[int]] = {}  # by the title of each worksheet
        self.pickup_twins: dict[Column, Column] = {}  # whose cells a column has in rows of pickups
        self.fleet_titles: Sequence[str] = ()
        self.outside: list[OutsideDepot] = []  # the first rows, which are not of this table
        titles = [" ".join(text_of(cell).split()) for cell in header.cells]
        uses, seen = Counter(titles), set()
        self.columns = []
        for place, (text, cells) in enumerate(zip(titles, by_column, strict=True)):
            handle = text if text and uses[text] == 1 else f"#{place + 1}"
            self.columns.append(Column(place, text, cells, handle, is_repeat=text in seen))
            seen.add(text)
        self.unmet = self._follow(hints, titles)
        for column in () if delimiter else self.columns:
            if Merged in set(map(type, column.cells)):
                holds = self._holds_for_each_row(column)
                column.refill(
                    [(c.number if holds else "") if type(c) is Merged else c for c in column.cells]
                )

    def _holds_for_each_row(self, column: Column) -> bool:
        """Whether a number that is merged down rows does. A load would be counted twice."""
        if column.told:
            return column.role not in ("delivery", "pickup", "prize")
        is_sum = column.phrase.has(f"{LOADS} money priority")
        return not (is_sum or column.phrase.is_only("delivery pickup"))

    def _follow(self, hints: Hints, titles: list[str]) -> list[str]:
        """Give the columns the user's roles, and return the titles that are not here."""
        unmet = []
        for title in (*hints.ignore, *hints.labels):
            for place in find_title(titles, title.strip()):
                self.columns[place].ignored = True
        for role, given in hints.columns.items():
            places, options = find_column(titles, role, given, ROLES[role])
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

    def keep(self, rows: Sequence[int]) -> None:
        """Keep only these rows, which may repeat. No outside depot has been added yet."""
        for column in self.columns:
            column.refill([column.cells[row] for row in rows])
        self.lines = [self.lines[row] for row in rows]
        self.positions = [self.positions[row] for row in rows]
        self.tabs = [self.tabs[row] for row in rows] if self.tabs else []

    def add_column(self, role: str, cells: list[Any]) -> Column:
        self.columns.append(Column(len(self.columns), role, cells, role, role))
        return self.columns[-1]

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, role: str) -> Column | None:
        return next((column for column in self.columns if column.role == role), None)

    @property
    def is_on_globe(self) -> bool:
        return bool(self["lat"] or self["coordinates"])

    @property
    def unread(self) -> list[Column]:
        return [
            each for each in self.columns if each.is_free and each.cell_type is not CellType.BLANK
        ]

    def candidates(self, role: str) -> list[tuple[Fit, Column]]:
        """The columns that could have the role, the best first."""
        if column := self[role]:
            return [(Fit.TOLD if column.told else fit(column, role) or Fit.USUAL, column)]
        fits = [(fit(column, role), column) for column in self.columns if column.is_free]
        found = [(each, column) for each, column in fits if each is not None]
        filled = [pair for pair in found if pair[1].cell_type is not CellType.BLANK]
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

    def role_cure(self, role: str, column: Column, unit: str = "") -> str:
        """The option that gives the column this role, with all the units that it was given."""
        units = [*reversed(column.options), unit] if column.role == role else [unit]
        return column_flag(role, column.handle, ":".join(filter(None, dict.fromkeys(units))))

    def label_cure(self, *columns: Column) -> str:
        """The options that leave these columns unread, and no namesake in the fleet sheet."""
        return " ".join(
            column_flag(LABEL, column.handle)
            if find_title(self.fleet_titles, column.handle)
            else ignore_flag(column.handle)
            for column in columns
        )

    def refuse_tie(self, role: str, columns: Sequence[Column]) -> NoReturn:
        both = "both" if len(columns) == 2 else "all"
        self.refuse_in_doubt(
            f"{' and '.join(map(str, columns))} {both} look like the {role} column",
            [self.role_cure(role, column) for column in columns],
        )

    def refuse_unread(self, lack: str, contents: str, role: str, columns: list[Column]) -> NoReturn:
        """Refuse the sheet for a missing role, and name the unread columns that could have it."""
        self.refuse_in_doubt(
            f"{lack}, and the {contents} in {' and '.join(map(str, columns))} are not read",
            [*(self.role_cure(role, column) for column in columns), self.label_cure(*columns)],
        )

    def add_depot(self, depot: OutsideDepot) -> None:
        """Put its row after those of the other outside depots."""
        row = len(self.outside)
        self.outside.append(depot)
        self.lines.insert(row, self.header_line)
        for role in depot.cells:
            if not self[role]:
                self.add_column(role, [""] * (len(self) - 1))
        for column in self.columns:
            column.cells.insert(row, depot.cells.get(column.role, ""))
            vars(column).pop("texts", None)
            vars(column).pop("values", None)

    def _placed(self, cause: str, row: int | None) -> tuple[str, PathLike, int | None]:
        if row is not None and row < len(self.outside):
            return f"{self.outside[row].origin}: {cause}", self.path, None
        if self.tabs and row is not None:
            cause = f"sheet {self.tabs[row - len(self.outside)]!r}: {cause}"
        return cause, self.path, self.header_line if row is None else self.lines[row]

    def refuse(self, cause: str, row: int | None = None) -> NoReturn:
        """Raise an InputError that names the row, or else the header."""
        raise InputError(*self._placed(cause, row))

    def doubt(self, cause: str, cures: Sequence[str], row: int | None = None) -> None:
        doubt(*self._placed(cause, row), *cures)

    def refuse_in_doubt(self, cause: str, cures: Sequence[str], row: int | None = None) -> NoReturn:
        refuse_in_doubt(*self._placed(cause, row), *cures)

    def warn(self, cause: str, row: int | None = None) -> None:
        warn(*self._placed(cause, row))

    def stop(self, row: int) -> str:
        """What a message that already gives the line calls a stop."""
        name = self.names[row] if self.names else ""
        return "this stop" if name in ("", f"row {self.lines[row]}") else repr(name)

    def refuse_cell(self, column: Column, row: int, cause: str, cure: str = "") -> NoReturn:
        if not cure and column.role not in PLACE_ROLES:
            cure = f"correct it, or leave the column out with {self.label_cure(column)}"
        self.refuse(self.in_cell(column, row, cause) + (f"; {cure}" if cure else ""), row)

    def in_cell(self, column: Column, row: int, cause: str) -> str:
        stop = "" if self.stop(row) == "this stop" else f" for {self.stop(row)}"
        if (ways := self["type"]) and ways.texts[row] == "pickup":
            column = self.pickup_twins.get(column, column)
        return f"{cause}, in column {column}{stop}"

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
                self.refuse_marks(column, cells.index(cell), str(error))
            except ValueError as error:
                self.refuse_cell(column, cells.index(cell), str(error))
        return list(map(values.__getitem__, cells))

    def refuse_marks(self, column: Column, row: int, cause: str) -> NoReturn:
        """Refuse a number such as 1.200. Thousands are likelier than three decimals."""
        marks = sorted(DECIMAL_MARKS, key=lambda name: DECIMAL_MARKS[name] in column.texts[row])
        cures = [self.role_cure(column.role, column, name) for name in marks]
        self.refuse_in_doubt(self.in_cell(column, row, cause), cures, row)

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
