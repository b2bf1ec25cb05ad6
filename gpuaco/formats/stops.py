"""A planner's sheet of stops."""

import logging
import re
import warnings
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from gpuaco.errors import GpuacoWarning, InputError
from gpuaco.formats.columns import Sheet, find_sheet, words_of
from gpuaco.formats.numbers import decimal_marks, default_mark, parse_number
from gpuaco.formats.tables import Row, text_of
from gpuaco.formats.text import PathLike
from gpuaco.formats.times import clock_minutes, window_ends
from gpuaco.metrics import Floats
from gpuaco.problem import MAX_CUSTOMERS, MAX_VALUE

_SYNONYMS = {
    "id": (
        "id, stop id, customer id, location id, node id, order id",
        "no, nr, number, code, ref, node",
    ),
    "name": (
        "name, stop name, customer name, location name",
        "stop, customer, client, location, label",
    ),
    "x": ("x, x coord, x coordinate, coord x, easting",),
    "y": ("y, y coord, y coordinate, coord y, northing",),
    "lat": ("lat, latitude, breitengrad, latitud",),
    "lon": ("lon, lng, long, longitude, längengrad, longitud",),
    "delivery": (
        "delivery, deliveries, deliver, demand, drop off, linehaul, delivery demand, "
        "delivery quantity, delivery qty, delivery amount, delivery weight",
        "quantity, qty, load, amount, weight, volume, pallets, parcels, units, menge",
    ),
    "pickup": (
        "pickup, pickups, collect, collection, backhaul, pickup demand, pickup quantity, "
        "pickup qty, pickup amount, pickup weight",
        "return, returns",
    ),
    "service": (
        "service, service time, service duration, stop time",
        "duration, dwell, dwell time",
    ),
    "earliest": (
        "earliest, earliest time, earliest arrival, ready, ready time, window start, tw start, "
        "time window start, tw early, tw open, opens, opening, opening time, open time, not before",
        "open, from, time from, start, start time, von",
    ),
    "latest": (
        "latest, latest time, latest arrival, due, due time, due date, window end, tw end, "
        "time window end, tw late, tw close, closes, closing, closing time, close time, deadline",
        "close, to, time to, until, end, end time, bis",
    ),
    "window": ("window, time window, opening hours, delivery window",),
    "depot": ("depot, is depot", "type, kind, role, stop type"),
}
_NUMERIC = ("x", "y", "lat", "lon", "delivery", "pickup", "service", "earliest", "latest")
_DEPOT_WORDS = {"depot", "warehouse", "hub"}
_YES_WORDS = {"1", "x", "y", "yes", "true", "ja", "wahr", "oui", "vrai"}
_TOTAL_WORDS = {"total", "totals", "sum", "grand total", "summe", "gesamt"}
_MINUTES_IN = {"h|hrs|hours": 60, "s|sec|seconds": 1 / 60}
_COMPASS = re.compile(r"(.*?)\s*°?\s*([NSEW]?)", re.DOTALL)


def read_stops(path: PathLike, has_matrix: bool) -> dict[str, Any]:
    """The arguments of `Problem` that the sheet gives, in its own order, and the `depot`'s row."""

    def enough(roles: set[str]) -> bool:
        placed = roles >= {"x", "y"} or roles >= {"lat", "lon"}
        return placed or (has_matrix and bool(roles & {"id", "name", "delivery", "pickup"}))

    wanted = "the columns x and y, or lat and lon (or give --matrix)"
    return _Reader(path, find_sheet(path, _SYNONYMS, enough, wanted)).fields()


class _Reader:
    def __init__(self, path: PathLike, sheet: Sheet) -> None:
        self.path, self.used = path, dict[str, str]()
        self.by_clock = False
        self.sheet = sheet._replace(
            body=[row for row in sheet.body if not self._is_remark(sheet, row)]
        )
        if not 1 <= len(self.sheet.body) <= MAX_CUSTOMERS + 1:
            cause = f"below the header there must be a depot and at most {MAX_CUSTOMERS:,} stops"
            raise InputError(cause, path, sheet.header.line)
        numbers = [
            cell for role in _NUMERIC if role in sheet.columns for cell in self.sheet.cells(role)
        ]
        self.mark = default_mark(numbers, sheet.table.delimiter)

    def _is_remark(self, sheet: Sheet, row: Row) -> bool:
        """A line of totals, or a comment. Any other row without a place is an error."""
        first = next(text_of(cell) for cell in row.cells if cell != "")
        places = [row.cells[k] for role, k in sheet.columns.items() if role in _NUMERIC[:4]]
        lone = sum(cell != "" for cell in row.cells) == 1
        if (words_of(first) in _TOTAL_WORDS and (not any(places) or row is sheet.body[-1])) or (
            lone and first[0] == "#"
        ):
            self._warn(row.line, f"{first[:40]!r} is not taken as a stop")
            return True
        return False

    def _fail(self, row: int, cause: str) -> NoReturn:
        raise InputError(cause, self.path, self.sheet.body[row].line)

    def _warn(self, line: int, cause: str) -> None:
        warnings.warn(str(InputError(cause, self.path, line)), GpuacoWarning, stacklevel=2)

    def _take(self, role: str) -> list[Any]:
        self.used[role] = self.sheet.title(role)
        return self.sheet.cells(role)

    def fields(self) -> dict[str, Any]:
        names = self._names()
        fields = {"names": names, "depot": self._depot(names), **self._places(names)}
        fields |= {role: self._amounts(role) for role in ("delivery", "pickup", "service")}
        fields |= self._windows()
        used = {self.sheet.columns[role] for role in self.used}
        extras: dict[str, list[str]] = {}
        for k, title in enumerate(map(text_of, self.sheet.header.cells)):
            cells = [text_of(row.cells[k]) for row in self.sheet.body]
            if k not in used and (title or any(cells)):
                extras[
                    title if title and title not in extras else f"{title} column {k + 1}".strip()
                ] = cells
        sheet = f" (sheet {self.sheet.table.title})" if self.sheet.table.title else ""
        logging.getLogger("gpuaco").info(
            f"{self.path}{sheet}: columns used: "
            + ", ".join(f"{title} as {role}" for role, title in self.used.items())
            + f"; ignored, but copied to the plan: {', '.join(extras) or 'none'}"
        )
        return fields | {"extras": extras, "by_clock": self.by_clock}

    def _names(self) -> list[str]:
        role = next((role for role in ("id", "name") if role in self.sheet.columns), None)
        given = map(text_of, self._take(role)) if role else [""] * len(self.sheet.body)
        lines: dict[str, int] = {}
        for row, (name, (line, _)) in enumerate(zip(given, self.sheet.body, strict=True)):
            name = name or f"row {line}"
            if name in lines:
                cause = f"the {role} {name!r} is repeated; it is also on line {lines[name]}"
                if role == "id":
                    self._fail(row, cause)
                while name in lines:
                    name = f"{name} (row {line})"
                self._warn(line, f"{cause}, so this stop is called {name!r}")
            lines[name] = line
        return list(lines)

    def _depot(self, names: list[str]) -> int:
        sheet, marked = self.sheet, []
        if "depot" in sheet.columns:
            words = _DEPOT_WORDS | (
                _YES_WORDS if "depot" in words_of(sheet.title("depot")) else set()
            )
            marked = [
                row for row, cell in enumerate(sheet.cells("depot")) if words_of(cell) in words
            ]
            if marked:
                self._take("depot")
        labels = [names] + [sheet.cells(role) for role in ("name",) if role in sheet.columns]
        for column in labels:
            marked = marked or [row for row, name in enumerate(column) if words_of(name) == "depot"]
        if len(marked) > 1:
            first = sheet.body[marked[0]].line
            self._fail(marked[1], f"several depots are not supported; line {first} is one too")
        return marked[0] if marked else 0

    def _parsed(self, role: str, cells: list[Any], parse: Callable[[Any], Any]) -> list[Any]:
        values = []
        for row, cell in enumerate(cells):
            try:
                values.append(parse(cell))
            except ValueError as error:
                self._fail(row, f"column {self.used[role]!r}: {error}")
        return values

    def _numbers(self, role: str, cells: list[Any], blank: float | None = None) -> Floats:
        marks = decimal_marks(cells)
        mark = marks.pop() if len(marks) == 1 else self.mark

        def parse(cell: Any) -> float:
            if cell not in ("", "-"):
                return _degrees(cell) if role in ("lat", "lon") else parse_number(cell, mark)
            if blank is None:
                raise ValueError("the cell is blank")
            return blank

        return np.array(self._parsed(role, cells, parse))

    def _times(self, role: str, cells: list[Any], blank: float) -> Floats:
        """Clock times become minutes, and so do numbers under a title in hours or seconds."""
        clock = np.array(self._parsed(role, cells, clock_minutes), float)
        by_clock = ~np.isnan(clock)
        values = self._numbers(
            role,
            [0 if is_time else cell for cell, is_time in zip(cells, by_clock, strict=True)],
            np.nan,
        )
        self._within(role, values, 0, MAX_VALUE)
        self.by_clock |= role != "service" and bool(by_clock.any())
        title = words_of(self.used[role])
        factor = next(
            (k for units, k in _MINUTES_IN.items() if re.search(rf"\b({units})\b", title)), 1
        )
        if factor == 1 and self.by_clock and role != "service":
            for row in np.flatnonzero(values > 0)[:1]:
                self._fail(row, f"{cells[row]!r} stands among clock times; write it like 08:30")
        return np.where(by_clock, clock, np.nan_to_num(values * factor, nan=blank, posinf=np.inf))

    def _windows(self) -> dict[str, Floats]:
        roles, blanks = ["earliest", "latest"], [""] * len(self.sheet.body)
        sides = [self._take(role) if role in self.sheet.columns else blanks for role in roles]
        if "window" in self.sheet.columns and not self.used.keys() & set(roles):
            ends = self._parsed("window", self._take("window"), window_ends)
            roles, sides = ["window"] * 2, [list(side) for side in zip(*ends, strict=True)]
        for _ in range(2):  # clock times in the second column bear on the first too
            earliest, latest = (
                self._times(role, cells, blank) if role in self.used else np.full(len(cells), blank)
                for role, cells, blank in zip(roles, sides, (0.0, np.inf), strict=True)
            )
        for row in np.flatnonzero(latest < earliest)[:1]:
            self._fail(
                row, "the window closes before it opens; past midnight, write 25:30 for 01:30"
            )
        return {"earliest": earliest, "latest": latest}

    def _within(self, role: str, values: Floats, low: float, high: float, hint: str = "") -> Floats:
        for row in np.flatnonzero((values < low) | (values > high))[:1]:
            self._fail(
                row,
                f"{self.used[role]} is {values[row]:g}, out of the range {low:g} to {high:g}{hint}",
            )
        return values

    def _amounts(self, role: str) -> Floats:
        if role not in self.sheet.columns:
            return np.zeros(len(self.sheet.body))
        if role == "service":
            return self._times(role, self._take(role), 0)
        return self._within(role, self._numbers(role, self._take(role), 0), 0, MAX_VALUE)

    def _places(self, names: list[str]) -> dict[str, Any]:
        roles = set(self.sheet.columns)
        on_globe = roles >= {"lat", "lon"}
        if not on_globe and not roles >= {"x", "y"}:
            return {}
        limits = {"lon": 180.0, "lat": 90.0} if on_globe else {"x": MAX_VALUE, "y": MAX_VALUE}
        hint = "; are the columns swapped?" * on_globe
        axes = [
            self._within(role, self._numbers(role, self._take(role)), -top, top, hint)
            for role, top in limits.items()
        ]
        coords = np.column_stack(axes)
        at_zero = ~coords.any(axis=1)
        if at_zero.any() and (~at_zero).sum() > (0 if on_globe else 2):
            others, row = coords[~at_zero], int(at_zero.argmax())
            if np.abs(others).max(axis=1).min() > max(3 * np.ptp(others, axis=0).max(), on_globe):
                cause = f"{names[row]!r} is at 0,0, far from the rest; was its address not found?"
                if on_globe:
                    self._fail(row, cause)
                self._warn(self.sheet.body[row].line, cause)
        return {"coords": coords, "metric": "great-circle" if on_globe else "euclidean"}


def _degrees(cell: Any) -> float:
    """Degrees never reach a thousand, so either mark is decimal. S and W are negative."""
    found = _COMPASS.fullmatch(cell) if type(cell) is str else None
    if not found or not found[1]:
        return parse_number(cell, ".")
    value = parse_number(found[1], "," if "," in found[1] else ".")
    return -abs(value) if found[2] in ("S", "W") else value
