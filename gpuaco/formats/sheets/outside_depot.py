"""Depots that are given outside the rows of stops: on a sheet, in columns, or by their places."""

import re
from collections.abc import Sequence
from typing import Any

from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.depot import is_depot_word, rows_called
from gpuaco.formats.sheets.hints import depot_flag
from gpuaco.formats.sheets.names import label_columns, read_names
from gpuaco.formats.sheets.places import choose_places
from gpuaco.formats.sheets.table import OutsideDepot, StopTable
from gpuaco.formats.sheets.unread import warn_of_unread
from gpuaco.formats.sheets.window_columns import choose_windows
from gpuaco.formats.values.degrees import point_in
from gpuaco.formats.values.numbers import is_number
from gpuaco.vocabulary import understand

_FEW_DEPOTS = 10


def stops_and_depots(tables: list[StopTable]) -> tuple[StopTable, StopTable | None]:
    """Of a workbook's tables, the one with the stops and the one with the depot."""
    filled = [table for table in tables if len(table)] or tables[:1]
    longest = max(map(len, filled))

    def holds_depots(table: StopTable) -> bool:
        is_short = len(table) < longest and len(table) <= _FEW_DEPOTS
        says_so = is_depot_word(table.title) or (is_short and understand(table.title).has("depot"))
        return says_so or (is_short and len(table) == 1 and len(filled) == 2)

    rest = [table for table in filled if not holds_depots(table)] or [max(filled, key=len)]
    stops = min(rest, key=lambda table: len(table.unmet))
    depots = next((table for table in filled if table not in rest), None)
    for table in filled:
        if table not in (stops, depots):
            table.warn(f"the sheet {table.title!r} has stops too, but only {stops.title!r} is read")
    return stops, depots


def add_outside_depots(
    table: StopTable,
    labels: list[Column],
    marked: list[int],
    told: Sequence[str],
    bases: Sequence[str],
    depots: StopTable | None,
    depot_columns: dict[str, Column],
) -> list[int]:
    """Make such depots the table's first rows. Return the rows that are then known as depots.

    `bases` are the names in a fleet sheet. They join the `told` depots, or else the usual ones.
    """
    absent = [
        name for name in dict.fromkeys([*told, *bases]) if not rows_called(table, labels, name)
    ]
    places = {name: place for name in absent if (place := _place_in(name))}
    found, wants_all = list[OutsideDepot](), not told and not marked
    if depots and (wants_all or absent != list(places)):
        names = [name for name in absent if name not in places]
        found, listed = _from_sheet(table, labels, depots, names, told, wants_all)
        marked = [*marked, *listed]
    elif depot_columns and wants_all:
        cells = {role: column.sample[0] for role, column in depot_columns.items()}
        found = [OutsideDepot(cells, " and ".join(map(str, depot_columns.values())))]
    if depots and not found:
        depots.warn(f"the sheet {depots.title!r} is not read, as the depot is among the stops")
    usual = list(range(len(found))) if wants_all else []
    for name, place in places.items():
        origin = "--depot" if name in told else "the fleet"
        shown = "" if len(told) + len(bases) == 1 else name
        found.append(OutsideDepot(_cells_of_place(table, *place), origin, shown, name))
    for depot in found:
        table.add_depot(depot)
    return [*usual, *(row + len(found) for row in marked)]


def _place_in(text: str) -> tuple[float, float] | None:
    """The two numbers of --depot 50.1,8.6."""
    if found := re.fullmatch(r"(-?\d+(?:\.\d+)?) ?, ?(-?\d+(?:\.\d+)?)", text):
        return float(found[1]), float(found[2])
    return point[:2] if (point := point_in(text)) else None


def _cells_of_place(table: StopTable, first: float, second: float) -> dict[str, Any]:
    if table["coordinates"]:
        return {"coordinates": (second, first)}
    if table["x"]:
        return {"x": first, "y": second}
    return {"lat": first, "lon": second} if table["lat"] else {}


def _from_sheet(
    table: StopTable,
    labels: list[Column],
    depots: StopTable,
    names: list[str],
    told: Sequence[str],
    wants_all: bool,
) -> tuple[list[OutsideDepot], list[int]]:
    """The depots that have a worksheet of their own, and the rows of those among the stops too."""
    choose_places(depots)
    depots.choose("service")
    choose_windows(depots, has_pace=False)
    own_labels = label_columns(depots)
    read_names(depots, own_labels)
    called = dict.fromkeys(range(len(depots)) if wants_all else (), "")
    for name in names:
        rows = rows_called(depots, own_labels, name)
        if len(rows) == 1:
            called[rows[0]] = name
        elif name in told:
            choices = " or ".join(map(depot_flag, depots.names[:_FEW_DEPOTS]))
            cause = f"{'several depots are' if rows else 'no depot is'} called {name!r}"
            depots.refuse(f"sheet {depots.title!r}: {cause}; give {choices}")
    found, listed = [], []
    axes = [column for role in ("lat", "lon", "x", "y") if (column := table[role])]
    for row, alias in called.items():
        cells, name = _cells_by_role(depots, row), depots.names[row]
        twins = [
            twin
            for twin in rows_called(table, labels, name)
            if axes and all(column.cells[twin] == cells.get(column.role) for column in axes)
        ]
        listed += twins[:1]
        if not twins:
            shown = "" if name.startswith("row ") else name
            found.append(OutsideDepot(cells, f"the sheet {depots.title!r}", shown, alias))
    if found:
        warn_of_unread(depots)
    return found, listed


def _cells_by_role(source: StopTable, row: int) -> dict[str, Any]:
    """One row's cells, for another table. Times get the unit that their titles gave them."""
    cells = {}
    for column in source.columns:
        cell = column.cells[row]
        if column.role in ("service", "earliest", "latest") and is_number(cell):
            unit = column.unit or ("min" if column.role == "service" else "")
            cell = f"{column.texts[row]} {unit}" if unit in ("s", "min", "h") else cell
        if column.role not in ("", "id", "name", "depot", "type") and cell != "":
            cells[column.role] = cell
    return cells
