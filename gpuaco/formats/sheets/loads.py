"""Deliveries and pickups, each load in one unit."""

import difflib
import re
from collections.abc import Mapping
from statistics import median
from typing import Any

import numpy as np

from gpuaco.formats.sheets.column import CellType, Column
from gpuaco.formats.sheets.roles import NO_RULE
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.values.numbers import (
    either_way,
    may_be_thousands,
    parse_number,
    plain_numbers,
    split_unit,
)
from gpuaco.model.loads import Load
from gpuaco.model.metrics import Floats
from gpuaco.model.validation import MAX_VALUE
from gpuaco.text.vocabulary import means, understand, unit_of

_SCALES: tuple[dict[str, float], ...] = (
    {"kg": 1, "g": 0.001, "t": 1000, "lb": 0.45359237},
    {"m3": 1, "l": 0.001},
)
_LETTERS = {"d": "delivery", "p": "pickup", "c": "pickup"}
_SPELLED = {
    **dict.fromkeys(("pickup", "collection", "abholung", "recogida", "collecte"), "pickup"),
    **dict.fromkeys(("delivery", "lieferung", "entrega", "livraison"), "delivery"),
}
_MOST_TYPES = 12


def read_loads(
    table: StopTable, loads: Mapping[str, list[Column]], limit: float | None
) -> list[Load]:
    """Read each load's amounts. `loads` has the columns of each, by the load's name."""
    amounts = [_read_load(table, columns, limit) for columns in loads.values()]
    _apply_types(table, amounts)
    return [Load(name, **each, capacity=None) for name, each in zip(loads, amounts, strict=True)]


def _read_load(table: StopTable, columns: list[Column], limit: float | None) -> dict[str, Floats]:
    plain = {column: plain_numbers(column.cells) for column in columns}
    parts = {each: table.parsed(each, split_unit) for each in columns if plain[each] is None}
    goal = _common_unit(columns, {unit for pairs in parts.values() for _, unit in pairs} - {""})
    loads = {role: np.zeros(len(table)) for role in ("delivery", "pickup")}
    for column, values in plain.items():
        column.read_as = goal
        if values is None:
            values = _numbers(table, column, [number for number, _ in parts[column]], limit)
        values *= _factors(table, column, [unit for _, unit in parts.get(column, [(0, "")])], goal)
        if len(columns) == 1 and (shipments := table["shipment"]) and (values < 0).any():
            # As in Li and Lim's files, a shipment's load is negative where it leaves the vehicle.
            is_shipped = np.array([text not in ("", "-") for text in shipments.texts])
            table.within(column, np.where(is_shipped, abs(values), values), 0, MAX_VALUE)
            is_pickup = np.where(is_shipped, values > 0, column.role == "pickup")
            return {"delivery": abs(values) * ~is_pickup, "pickup": abs(values) * is_pickup}
        loads[column.role] = table.within(column, values, 0, MAX_VALUE)
    return loads


def scale_of(unit: str) -> dict[str, float]:
    return next((scale for scale in _SCALES if unit in scale), {})


def _common_unit(columns: list[Column], in_cells: set[str]) -> str:
    """The capacity's unit: a title's, else the cells', or kg or m3 where those are mixed."""
    if titled := [column.unit for column in columns if scale_of(column.unit)]:
        return titled[0]
    written = sorted(filter(scale_of, in_cells))
    return next(iter(scale_of(written[0]))) if len(written) > 1 else "".join(written)


def _factors(table: StopTable, column: Column, units: list[str], goal: str) -> Floats:
    scale, factors = scale_of(goal), dict[str, float]()
    things = {re.sub("(es|en|s|n|e)$", "", unit) for unit in set(units) if unit}  # 1 box, 2 boxes
    for unit in dict.fromkeys(units):
        meant = unit or column.unit
        if meant in scale:
            factors[unit] = scale[meant] / scale[goal]
        elif not unit or (not goal and len(things) == 1 and not unit_of(unit)):
            factors[unit] = 1
        else:
            row, others = units.index(unit), f"loads in {goal}" if goal else "the other loads"
            table.refuse_cell(column, row, f"{column.texts[row]!r} cannot be added to {others}")
    return np.array(list(map(factors.__getitem__, units)))


def _numbers(table: StopTable, column: Column, cells: list[Any], limit: float | None) -> Floats:
    mark = table.mark(column, cells)
    values = table.parsed(
        column, lambda cell: 0 if cell in ("", "-") else parse_number(cell, mark), cells
    )
    by_cell = dict(zip(cells, values, strict=True))
    doubtful = [cell for cell in by_cell if may_be_thousands(cell) and by_cell[cell] < 1000]
    if doubtful and not table.own_mark(column):
        # Coordinates are often pasted in with points, in a sheet whose thousands have points too.
        whole = [value for cell, value in by_cell.items() if value and not may_be_thousands(cell)]
        is_padded = any(cell.endswith("0") for cell in doubtful)
        is_dwarfed = 1000 * max(map(by_cell.__getitem__, doubtful)) <= (limit or 0)
        if is_dwarfed or (whole and (is_padded or median(whole) >= 100)):
            table.refuse_marks(column, cells.index(doubtful[0]), either_way(doubtful[0]))
    return np.array(values, np.float64)


def _way_of(column: Column, text: str) -> str:
    """Pickup, delivery or depot; "" where the cell says none of them."""
    if column.phrase.has("pickup") and not column.phrase.has("delivery"):
        if text in ("1", "True") or means(text, "yes"):
            return "pickup"
        if text in ("", "0") or means(text, "not"):
            return "delivery"
    ways = [way for way in ("pickup", "delivery", "depot") if understand(text).has(way)]
    if len(ways) == 1 and len(understand(text).words) <= 2:
        return ways[0]
    return _LETTERS.get(text.lower(), "") if column.phrase.has("type pickup") or column.told else ""


def _tells_ways(column: Column) -> bool:
    is_flag = column.phrase.is_only("pickup")
    if column.phrase.has(f"{NO_RULE} name") or not (is_flag or column.cell_type is CellType.TEXT):
        return False
    texts = set(column.texts) - {""}
    ways = {_way_of(column, text) for text in texts} if len(texts) <= _MOST_TYPES else set()
    if "" in ways and any(len(text) == 1 for text in texts):  # types A, B, C and D
        return False
    if "delivery" in ways and any(_nearest_way(text) == "pickup" for text in texts):
        return True
    return "pickup" in ways and (column.phrase.has("type") or len(ways) > 2 or "" not in ways)


def _nearest_way(text: str) -> str:
    """The way that a mistyped word is closest to, or ""."""
    near = difflib.get_close_matches(text.casefold(), _SPELLED, 1, 0.75)
    return _SPELLED[near[0]] if near else ""


def ways_of(table: StopTable) -> list[str]:
    """What the column of types, if there is one, says of each row."""
    if not (column := table["type"]):
        return [""] * len(table)
    other = next((way for way in ("pickup", "delivery") if way in column.options), "")
    return table.parsed(
        column, lambda text: _way_of(column, text) or other * bool(text), column.texts
    )


def _apply_types(table: StopTable, amounts: list[dict[str, Floats]]) -> None:
    """Turn deliveries into pickups on the rows where a column of types says so."""
    column = table["type"] or next(filter(_tells_ways, table.unread), None)
    if not column:
        return
    column.role = "type"
    ways = np.array(ways_of(table))
    moves = (ways == "pickup") & ~np.any([each["pickup"] for each in amounts], axis=0)
    for loads in amounts:
        loads["pickup"][moves], loads["delivery"][moves] = loads["delivery"][moves], 0
    odd = {text for text in column.values if not understand(text).is_only("stop order")}
    is_filled = np.array([text in odd for text in column.texts])
    unclear = (ways == "") & is_filled & np.any([each["delivery"] for each in amounts], axis=0)
    for row in np.flatnonzero(unclear)[:1]:
        likely = _nearest_way(column.texts[row]) or "delivery"
        table.doubt(
            f"{column.texts[row]!r} in column {column} is neither a pickup nor a delivery, so "
            f"correct it or say what such rows are ({unclear.sum():,} in all)",
            [table.role_cure("type", column, way) for way in (likely, "pickup", "delivery")],
            row,
        )
