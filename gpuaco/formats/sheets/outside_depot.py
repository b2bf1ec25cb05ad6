"""A depot that is given outside the rows of stops: on a sheet, in columns, or by its place."""

import re
from typing import Any

from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.depot import is_depot_word, rows_called
from gpuaco.formats.sheets.hints import depot_flag
from gpuaco.formats.sheets.names import label_columns, read_names
from gpuaco.formats.sheets.places import choose_places
from gpuaco.formats.sheets.table import StopTable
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


def add_outside_depot(
    table: StopTable,
    labels: list[Column],
    marked: list[int],
    told: str | None,
    depots: StopTable | None,
    depot_columns: dict[str, Column],
) -> list[int]:
    """Make such a depot the table's first row. Returns the `marked` rows as they then stand."""
    is_among_stops = rows_called(table, labels, told) if told is not None else marked
    if told and not is_among_stops and (place := _place_in(told)):
        table.add_depot(_cells_of_place(table, *place), "--depot")
    elif depots and not is_among_stops:
        marked = _add_from_sheet(table, labels, told, depots) or marked
    elif depot_columns and not is_among_stops and told is None:
        cells = {role: column.sample[0] for role, column in depot_columns.items()}
        table.add_depot(cells, " and ".join(map(str, depot_columns.values())))
    if depots and not table.depot_origin:
        depots.warn(f"the sheet {depots.title!r} is not read, as the depot is among the stops")
    return [row + 1 for row in marked] if table.depot_origin else marked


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


def _add_from_sheet(
    table: StopTable, labels: list[Column], told: str | None, depots: StopTable
) -> list[int]:
    """Add the depot that has a worksheet of its own. If the stops list it too, return its row."""
    choose_places(depots)
    depots.choose("service")
    choose_windows(depots, has_pace=False)
    own_labels = label_columns(depots)
    read_names(depots, own_labels)
    rows = list(range(len(depots))) if told is None else rows_called(depots, own_labels, told)
    if len(rows) != 1:
        choices = " or ".join(map(depot_flag, depots.names[:_FEW_DEPOTS]))
        cause = "several depots are not supported" if rows else f"no depot is called {told!r}"
        depots.refuse(f"sheet {depots.title!r}: {cause}; give {choices}")
    cells, name = _cells_by_role(depots, rows[0]), depots.names[rows[0]]
    axes = [column for role in ("lat", "lon", "x", "y") if (column := table[role])]
    for row in rows_called(table, labels, name):
        if axes and all(column.cells[row] == cells.get(column.role) for column in axes):
            return [row]
    warn_of_unread(depots)
    table.add_depot(cells, f"the sheet {depots.title!r}", "" if name.startswith("row ") else name)
    return []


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
