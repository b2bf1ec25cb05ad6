"""Depots that are given outside the rows of stops: on a sheet, in columns, or by their places."""

import re
from collections.abc import Sequence
from itertools import compress
from typing import Any

from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.depot import rows_called
from gpuaco.formats.sheets.hints import depot_flag, ignore_flag
from gpuaco.formats.sheets.names import label_columns, read_names
from gpuaco.formats.sheets.places import choose_places
from gpuaco.formats.sheets.rules import FleetNeeds, Rules
from gpuaco.formats.sheets.table import OutsideDepot, StopTable
from gpuaco.formats.sheets.unread import question_unread
from gpuaco.formats.sheets.window_columns import WINDOW_ROLES, choose_windows
from gpuaco.formats.values.degrees import point_in
from gpuaco.formats.values.numbers import is_number
from gpuaco.model.metrics import METRICS

_FEW_DEPOTS = 10
_FLEET = "the fleet"
_SAME_YARD = 0.03  # km


def add_outside_depots(
    table: StopTable,
    labels: list[Column],
    marked: list[int],
    told: Sequence[str],
    fleet: FleetNeeds | None,
    depots: StopTable | None,
    depot_columns: dict[str, Column],
) -> list[int]:
    """Make such depots the table's first rows. Return the rows that are then known as depots.

    The places that a fleet names join the `told` depots, or else the usual ones.
    """
    bases, own_places = (fleet.depots, fleet.places) if fleet else ((), {})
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
    if depots and not found and marked and not told:
        _question_depot_sheet(table, labels, depots)
    unplaced = set(absent) - {depot.called for depot in found}
    for name, text in own_places.items():
        if name in unplaced and (place := _place_in(text)):
            places[name] = place
    usual = list(range(len(found))) if wants_all else []
    for name, place in places.items():
        origin = "--depot" if name in told else _FLEET
        shown = "" if len(told) + len(bases) == 1 and _place_in(name) else name
        found.append(OutsideDepot(_cells_of_place(table, *place), origin, shown, name))
    for depot in found:
        table.add_depot(depot)
    return [*usual, *(row + len(found) for row in marked)]


def depots_at_homes(table: StopTable, places: dict[str, Any], depots: list[int]) -> dict[int, int]:
    """A place of the fleet may lie at a depot, whose hours must then hold. Map its row to that."""
    homes = [row for row, each in enumerate(table.outside) if each.origin == _FLEET]
    same = dict[int, int]()
    for depot in set(depots).difference(homes) if homes and places else ():
        apart = METRICS[places["metric"]](places["coords"][homes], places["coords"][depot])
        same |= dict.fromkeys(compress(homes, apart <= _SAME_YARD * table.is_on_globe), depot)
    return same


def _question_depot_sheet(table: StopTable, labels: list[Column], depots: StopTable) -> None:
    """A worksheet of depots may go unread only if it adds nothing to the rows among the stops."""
    names = [column.texts for column in label_columns(depots)]
    are_listed = any(all(rows_called(table, labels, name) for name in each) for each in names)
    if not are_listed or any(map(depots.candidates, ("service", *WINDOW_ROLES))):
        cause = f"both the stops and the sheet {depots.title!r} say what the depot is"
        cures = [
            ignore_flag(depots.title),
            *(depot_flag(each[0]) for each in names[:1] if not are_listed),
        ]
        depots.doubt(cause, cures)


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
        question_unread(depots, Rules())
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
