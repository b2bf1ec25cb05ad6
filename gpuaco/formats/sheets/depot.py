"""Which row is the depot."""

import re
from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from gpuaco.doubts import PLACE
from gpuaco.formats.sheets.column import CellType, Column
from gpuaco.formats.sheets.hints import depot_flag
from gpuaco.formats.sheets.table import StopTable
from gpuaco.model.metrics import Floats
from gpuaco.text.vocabulary import means, understand

_CURE = "give --depot NAME, or --depot LAT,LON if it has no row"
_JUST_DEPOT = re.compile(r"\W*d[eé]p[oô]t\W*", re.IGNORECASE)
_MOST_NAMES_JUDGED = 2000


class Signs(NamedTuple):
    """The figures of each row that may tell a depot from an order."""

    loads: Floats
    service: Floats
    opens: Floats
    closes: Floats


def _rows_where(column: Column, test: Callable[[str], bool]) -> list[int]:
    passing = set(filter(test, set(column.texts)))
    return [row for row, text in enumerate(column.texts) if text in passing] if passing else []


def rows_called(table: StopTable, labels: list[Column], name: str) -> list[int]:
    def is_like(text: str) -> bool:
        return text.casefold().split() == name.casefold().split()

    for test in (name.__eq__, is_like) if name else ():
        for column in labels:
            if rows := _rows_where(column, test):
                return rows
    line = re.search(r"(?:^|\()row (\d+)\)?$", name)
    return [row for row, each in enumerate(table.lines) if line and each == int(line[1])]


def marked_rows(table: StopTable, labels: list[Column]) -> list[int]:
    """The rows that a column marks as depots, or else those called just "depot"."""
    for column in sorted(table.columns, key=lambda column: not column.told):
        is_flag = column.role == "depot" or (column.is_free and _may_be_flag(column))
        is_type = column.role == "type" or (column.is_free and column.phrase.has("type"))
        if not is_flag and not is_type:
            continue
        rows = _rows_where(column, _is_mark if is_flag else is_depot_word)
        if rows and not (is_flag and len(rows) == len(table) > 1):  # all served from "Depot"
            column.role = "depot" if is_flag else column.role
            return rows
    for column in labels:
        if rows := list(compress(range(len(table)), map(_JUST_DEPOT.fullmatch, column.texts))):
            return rows
    return []


def _may_be_flag(column: Column) -> bool:
    """Whether the column could mark the depot's row. One of 1, 2 and 3 assigns depots instead."""
    return column.phrase.is_only("depot") and (
        column.cell_type is not CellType.NUMBER or set(column.texts) <= {"", "0", "1"}
    )


def _is_mark(text: str) -> bool:
    return text == "1" or means(text, "yes") or is_depot_word(text)


def is_depot_word(text: str) -> bool:
    phrase = understand(text)
    return phrase.has("depot") and phrase.is_only("depot qualifier")


def row_of_depot(table: StopTable, labels: list[Column], name: str) -> list[int]:
    """The rows that a user or a fleet may mean by this name."""
    outside = [row for row, depot in enumerate(table.outside) if name in (depot.called, depot.name)]
    return outside if name and outside else rows_called(table, labels, name)


def choose_depots(
    table: StopTable,
    labels: list[Column],
    marked: list[int],
    told: Sequence[str],
    bases: Sequence[int],
    signs: Signs,
    has_limits: bool,
) -> tuple[list[int], str]:
    """The depots' rows, and how we know. `bases` are the rows that a fleet names."""
    if told:
        rows = [_told_row(table, labels, name) for name in told]
        how = f"from {table.outside[0].origin}" if rows[0] < len(table.outside) else "as given"
    elif marked:
        rows = marked
        how = f"from {table.outside[0].origin}" if rows[0] < len(table.outside) else "marked so"
    elif bases:
        rows, how = [], "named by the fleet"
    else:
        row, how = _guess(table, labels, signs, has_limits)
        rows = [row]
    return list(dict.fromkeys([*rows, *bases])), how


def _told_row(table: StopTable, labels: list[Column], name: str) -> int:
    rows = row_of_depot(table, labels, name)
    if len(rows) != 1:
        lines = " or ".join(f"--depot 'row {table.lines[row]}'" for row in rows[:5])
        several = f"several stops are called {name!r}; give {lines}"
        table.refuse(several if rows else f"no stop is called {name!r}; {_CURE}")
    return rows[0]


def _guess(
    table: StopTable, labels: list[Column], signs: Signs, has_limits: bool
) -> tuple[int, str]:
    """The likeliest depot where nothing marks one, and the reason for the choice.

    Names and loads count together, since a shop called Home Depot has a load like any other.
    """
    loads, service = signs.loads, signs.service
    idle = (loads if loads.any() else service) == 0
    rows = np.flatnonzero(idle).tolist() if loads.any() else list(range(len(table)))
    if len(rows) > _MOST_NAMES_JUDGED:  # a depot stands at one end
        rows = rows[:100] + rows[-100:]
    texts = {row: [column.texts[row] for column in labels] for row in rows}
    named = [row for row in rows if any(understand(text).has("depot") for text in texts[row])]
    plainly = [row for row in named if any(map(is_depot_word, texts[row]))]
    named = plainly or [row for row in named if idle[row]] or named
    row = named[0] if len(named) == 1 else 0
    objection = _objection(signs, row)
    if not objection and len(named) == 1:
        if row == 0 or (plainly and idle[row] and not idle[0]):
            return row, "named so"
        leads = any("depot" in word for text in texts[row] for word in understand(text).words[:1])
        if plainly or leads or (idle[row] and not idle[0]):
            table.warn(f"{table.stop(row)} is taken as the depot, by its name", row)
            return row, "guessed from its name"
    objection = _objection(signs, 0) or "comes after one that is left out" * bool(
        table.positions[0]
    )
    rivals = [row for row in named if row] if not _stands_out(table, signs) else []
    if objection or rivals or (has_limits and not _stands_out(table, signs)):
        rivals = rivals or (np.flatnonzero(idle).tolist() if idle.sum() == 1 else [])
        cures = [depot_flag(table.names[row]) for row in rivals[:3]]
        cures.append(depot_flag(PLACE))
        cures.insert(len(cures) if objection else 0, depot_flag(table.names[0]))
        cause = f", and the first, {table.names[0]!r}, {objection}" if objection else ""
        table.doubt(f"no row is marked as the depot{cause}", cures, 0)
    else:
        table.warn(f"no row is marked as the depot, so the first row, {table.names[0]!r}, is", 0)
    return 0, "guessed, as it is the first row"


def _objection(signs: Signs, row: int) -> str:
    """Why this row looks like an order, if it does."""
    if signs.loads[row]:
        return "has a load"
    times = np.r_[signs.opens[signs.opens > 0], signs.closes[np.isfinite(signs.closes)]]
    length = signs.closes[row] - signs.opens[row]
    is_narrow = times.size and 2 * length < np.ptp(times)
    shuts_out = signs.closes[row] < signs.opens.max() or signs.opens[row] > signs.closes.min()
    return "has a narrow window" if is_narrow or shuts_out else ""


def _stands_out(table: StopTable, signs: Signs) -> bool:
    """Whether the first row lacks what most others have, or is marked in a customary way."""
    spans = signs.closes - signs.opens
    if spans[1:].size and np.median(spans[1:]) < spans[0] == spans.max():
        return True
    if any(not each[0] and 2 * np.count_nonzero(each) >= len(each) - 1 > 0 for each in signs[:2]):
        return True
    axes = [column.texts[0] for role in ("x", "y") if (column := table[role])]
    return table.names[0] == "0" or axes == ["0", "0"]


def likely_depots(table: StopTable, labels: list[Column], names: Sequence[str]) -> list[int]:
    """The rows that are marked as depots, or that the user or the fleet calls so."""
    called = (row for name in names for row in rows_called(table, labels, name))
    found = [*marked_rows(table, labels), *called]
    if not found and len(table) <= _MOST_NAMES_JUDGED:
        found = [row for column in labels for row in _rows_where(column, is_depot_word)]
    return list(dict.fromkeys(found))
