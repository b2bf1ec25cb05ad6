"""Read a planner's sheet of stops, and say how it was read."""

import logging
import warnings
from typing import Any

import numpy as np

from gpuaco.errors import GpuacoWarning
from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.depot import (
    choose_depot,
    depot_cells,
    marked_rows,
    place_in,
    rows_called,
)
from gpuaco.formats.sheets.header import stop_tables
from gpuaco.formats.sheets.hints import Hints, depot_flag, find_title, ignore_flag
from gpuaco.formats.sheets.load_columns import choose_loads, require_load
from gpuaco.formats.sheets.loads import read_loads
from gpuaco.formats.sheets.names import label_columns, read_names
from gpuaco.formats.sheets.places import check_outliers, choose_places, read_places
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.sheets.service import read_service
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.sheets.unread import warn_of_unread
from gpuaco.formats.sheets.window_columns import choose_windows
from gpuaco.formats.sheets.windows import read_windows
from gpuaco.formats.tables import read_tables
from gpuaco.formats.text import PathLike
from gpuaco.problem import MAX_CUSTOMERS, Source
from gpuaco.vocabulary import understand


def read_stops(path: PathLike, data: bytes, hints: Hints, rules: Rules) -> dict[str, Any]:
    """The arguments of `Problem` that the sheet gives, in its own order.

    With them come the `depot`'s row, the rows of `other_depots`, and `by_clock`.
    """
    sheets = read_tables(path, data)
    table, depots = _stops_and_depots(stop_tables(path, sheets, hints, rules.has_matrix), hints)
    _warn_of_fleet_sheets(path, [sheet.title for sheet in sheets if sheet.title != table.title])
    _require_rows_and_titles(table, hints)

    depot_columns = _give_roles(table, rules)
    choose_loads(table, rules.load_limit)
    labels = label_columns(table)
    marked = marked_rows(table, labels)
    depot_name = _add_depot(table, labels, marked, hints.depot, depots, depot_columns, rules)
    marked = [row + bool(table.depot_origin) for row in marked]
    name_column = read_names(table, labels, depot_name)

    in_minutes = table.is_on_globe or rules.has_pace
    places = read_places(table, rules)
    loads = read_loads(table, rules.load_limit)
    if rules.load_limit:
        require_load(table, loads)
    warn_of_unread(table)
    service = read_service(table, in_minutes)
    carried = loads["delivery"] + loads["pickup"]
    depot, how_known = choose_depot(table, labels, marked, hints.depot, carried, service)
    check_outliers(table, places, depot)
    windows = read_windows(table, depot, in_minutes)
    other_depots = [row for row in marked if row != depot and not carried[row]]
    for row in other_depots:
        table.warn(f"{table.stop(row)} is another depot, and is left out", row)

    extras = _extras(table)
    reading = _reading(table)
    sheet = f" (sheet {table.title})" if table.title else ""
    copied = [title for title, column in extras.items() if not column.role]
    logging.getLogger("gpuaco").info(
        f"{path}{sheet}: columns used: {reading}; "
        f"ignored, but copied to the plan: {', '.join(copied) or 'none'}"
    )
    source = Source(
        rows=table.lines,
        reading=f"{reading}; {table.names[depot]!r} as the depot ({how_known})",
        name_title=name_column.title if name_column else "",
        label_titles=[title for title, column in extras.items() if column in labels],
    )
    return {
        **places,
        **loads,
        **windows._asdict(),
        **_without_capacity(table, rules, carried),
        "names": table.names,
        "service": service,
        "loading": float(service[depot]),
        "extras": {title: column.texts for title, column in extras.items()},
        "source": source,
        "depot": depot,
        "other_depots": other_depots,
    }


def _stops_and_depots(tables: list[StopTable], hints: Hints) -> tuple[StopTable, StopTable | None]:
    """A workbook may keep its depot on a sheet of its own."""
    named = [table for table in tables if understand(table.title).has("depot")]
    rest = [table for table in tables if table not in named and len(table)]
    if not named and len(rest) == 2 and sorted(map(len, rest))[0] == 1 < max(map(len, rest)):
        named, rest = [min(rest, key=len)], [max(rest, key=len)]
    if not rest:
        named, rest = [], [max(named, key=len) if named else tables[0]]
    stops = min(rest, key=lambda table: len(table.unmet))
    depots = next((table for table in named if len(table)), None)
    for table in tables:
        if table not in (stops, depots) and len(table):
            table.warn(f"the sheet {table.title!r} has stops too, but only {stops.title!r} is read")
    return stops, depots


def _warn_of_fleet_sheets(path: PathLike, titles: list[str]) -> None:
    for title in titles:
        if understand(title).is_only("vehicle"):
            message = f"{path}: the sheet {title!r} is not read; give --vehicles and --capacity"
            warnings.warn(message, GpuacoWarning, stacklevel=2)


def _require_rows_and_titles(table: StopTable, hints: Hints) -> None:
    titles = [column.title for column in table.columns]
    if table.unmet:
        listed = ", ".join(map(repr, filter(None, titles)))
        table.refuse(f"no column is called {table.unmet[0]!r}; the titles are {listed}")
    for title in hints.ignore:
        if not find_title(titles, title.strip()):
            table.warn(f"{ignore_flag(title)} names no column")
    if not 1 <= len(table) <= MAX_CUSTOMERS + 1:
        table.refuse(f"below the header there must be a depot and at most {MAX_CUSTOMERS:,} stops")


def _give_roles(table: StopTable, rules: Rules) -> dict[str, Column]:
    """Places and times. Returns the columns that hold the depot's place, if it has its own."""
    depot_columns = choose_places(table)
    table.choose("service")
    choose_windows(table, rules.has_pace)
    return depot_columns


def _add_depot(
    table: StopTable,
    labels: list[Column],
    marked: list[int],
    told: str | None,
    depots: StopTable | None,
    depot_columns: dict[str, Column],
    rules: Rules,
) -> str:
    """Where the depot is given outside the rows of stops, make it the first. Returns its name."""
    if told is not None and rows_called(table, labels, told):
        return ""
    if told is not None and (place := place_in(told)):
        first, second = place
        cells: dict[str, Any] = (
            {"x": first, "y": second} if table["x"] else {"lat": first, "lon": second}
        )
        table.add_depot(
            {"coordinates": (second, first)} if table["coordinates"] else cells, "--depot"
        )
    elif depots and (told is not None or not marked):
        return _add_depot_from_sheet(table, labels, marked, told, depots, rules)
    elif depot_columns and not marked and told is None:
        cells = {role: column.sample[0] for role, column in depot_columns.items()}
        table.add_depot(cells, " and ".join(map(str, depot_columns.values())))
    elif depots:
        depots.warn(f"the sheet {depots.title!r} is not read, as the depot is among the stops")
    return ""


def _add_depot_from_sheet(
    table: StopTable,
    labels: list[Column],
    marked: list[int],
    told: str | None,
    depots: StopTable,
    rules: Rules,
) -> str:
    _give_roles(depots, rules)
    own_labels = label_columns(depots)
    read_names(depots, own_labels)
    rows = list(range(len(depots))) if told is None else rows_called(depots, own_labels, told)
    if len(rows) != 1:
        choices = " or ".join(map(depot_flag, depots.names[:10]))
        cause = "several depots are not supported" if rows else f"no depot is called {told!r}"
        depots.refuse(f"sheet {depots.title!r}: {cause}; give {choices}")
    cells, name = depot_cells(depots, rows[0]), depots.names[rows[0]]
    places = [
        (column, cells.get(role)) for role in ("lat", "lon", "x", "y") if (column := table[role])
    ]
    for row in rows_called(table, labels, name):
        if places and all(column.cells[row] == cell for column, cell in places):
            marked[:] = [row]  # it is listed among the stops as well
            depots.warn(f"the sheet {depots.title!r} is not read, as the depot is among the stops")
            return ""
    warn_of_unread(depots)
    table.add_depot(cells, f"the sheet {depots.title!r}")
    return "" if name.startswith("row ") else name


def _without_capacity(table: StopTable, rules: Rules, loads: np.ndarray) -> dict[str, float]:
    """A column that only may be a load does not make a capacity a must."""
    columns = [column for role in ("delivery", "pickup") if (column := table[role])]
    if rules.capacity is not None or not loads.any():
        return {}
    if any(column.told or column.role in column.phrase.usual for column in columns):
        return {}
    table.warn(
        f"{columns[0]} looks like a load, but without --capacity a vehicle carries any amount"
    )
    return {"capacity": np.inf}


def _extras(table: StopTable) -> dict[str, Column]:
    """The columns that are copied to the plan, by titles that differ."""
    extras: dict[str, Column] = {}
    for column in table.columns:
        if column.role in ("", "type") and (column.title or column.sample):
            is_clear = column.title and column.title not in extras
            title = column.title if is_clear else f"{column.title} column {column.place + 1}"
            extras[title.strip()] = column
    return extras


def _reading(table: StopTable) -> str:
    return ", ".join(
        f"{column.title or column} as {column.role}"
        + (f" ({column.read_as})" if column.read_as else "")
        for column in table.columns
        if column.role
    )
