"""Pair the rows that have the same text in a column of shipments."""

import re
from collections.abc import Sequence

from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.hints import ROLES
from gpuaco.formats.sheets.loads import ways_of
from gpuaco.formats.sheets.roles import NO_RULE
from gpuaco.formats.sheets.table import PLACE_ROLES, StopTable
from gpuaco.model.loads import Load
from gpuaco.text.figures import rounded_apart
from gpuaco.text.vocabulary import stop_rule

_END_MARK = re.compile(r"(?<=\d)[-_ /]?(p|d|pu|do|pickup|delivery)$")  # as in S1-P and S1-D
_HOW_TO_TELL = "say in a column 'type' which row is the pickup"


def choose_shipments(table: StopTable) -> None:
    """A column in which each stop has a text of its own just names them."""
    titled = (column for column in table.unread if stop_rule(column.title) == "shipment")
    found = [
        column
        for column in titled
        if not column.has_distinct_cells or any(rows[1:] for rows in _groups_in(column))
    ]
    if len(found) > 1 and not table["shipment"]:
        table.refuse_tie("shipment", found)
    if found and not table["shipment"]:
        found[0].role = "shipment"


def read_shipments(table: StopTable, loads: Sequence[Load]) -> list[tuple[int, int]]:
    """The rows of each pickup and its delivery. An amount that only one of them gives is copied."""
    if not (column := table["shipment"]):
        _question_unread_pairs(table, loads)
        return []
    ways = [way or _way_by_load(loads, row) for row, way in enumerate(ways_of(table))]
    groups = _groups_in(column)
    if column.phrase.has("order") and not stop_rule(column.title):  # each order has a number
        groups = [rows for rows in groups if rows[1:]]
    told = {ways[row] for rows in groups for row in rows}
    if column.options:
        for rows in (rows for rows in groups if len({ways[row] for row in rows}) == 1):
            ways[rows[0]], ways[rows[-1]] = "", ""
            ways[rows[0 if "pickup-first" in column.options else -1]] = "pickup"
    elif told in ({"delivery"}, {""}):
        if all(len(rows) == 2 and not _share_place(table, rows) for rows in groups):
            cures = [table.role_cure("shipment", column, each) for each in ROLES["shipment"]]
            cause = f"nothing says which row of each shipment in {column} is its pickup"
            table.doubt(cause, cures + [table.label_cure(column)] * (not column.told))
        elif column.told:
            table.refuse(f"no shipment in {column} has a pickup; {_HOW_TO_TELL}")
        elif not all(_share_place(table, rows) for rows in groups):  # as an order's lines do
            cause = f"rows share a text in {column}, but none is marked as a pickup"
            table.doubt(f"{cause}, so they would not share a vehicle", [table.label_cure(column)])
        column.role, column.ignored = "", True
        return []
    pairs = [_pair(table, column, rows, ways) for rows in groups]
    for pickup, delivery in pairs:
        for load in loads:
            _share_amount(table, column, load, pickup, delivery)
    return pairs


def _share_place(table: StopTable, rows: list[int]) -> bool:
    axes = [column for role in PLACE_ROLES if (column := table[role])]
    return bool(axes) and all(len({axis.texts[row] for row in rows}) == 1 for axis in axes)


def _question_unread_pairs(table: StopTable, loads: Sequence[Load]) -> None:
    """Ask about a column that gives each pickup the text of one delivery at another place."""
    if not table["type"] and not any(load.pickup.any() for load in loads):
        return
    ways = [way or _way_by_load(loads, row) for row, way in enumerate(ways_of(table))]
    for column in table.columns if "pickup" in ways else ():
        may_pair = column.is_free or (column.role in ("id", "name") and not column.told)
        if not may_pair or not column.phrase.has("order id number") or column.phrase.has(NO_RULE):
            continue
        groups = [rows for rows in _groups_in(column) if "pickup" in {ways[row] for row in rows}]
        if groups and all(
            sorted(ways[row] for row in rows) == ["delivery", "pickup"]
            and not _share_place(table, rows)
            for rows in groups
        ):
            cause = f"each pickup shares its text in {column} with a delivery, as in a shipment"
            return table.doubt(
                cause, [table.role_cure("shipment", column), table.label_cure(column)]
            )


def _groups_in(column: Column) -> list[list[int]]:
    groups = dict[str, list[int]]()
    has_marks = all(_END_MARK.search(t.casefold()) for t in column.values)
    for row, text in enumerate(column.texts):
        if text not in ("", "-"):
            key = " ".join(text.casefold().split())
            groups.setdefault(_END_MARK.sub("", key) if has_marks else key, []).append(row)
    return list(groups.values())


def _way_by_load(loads: Sequence[Load], row: int) -> str:
    ways = [way for way in ("pickup", "delivery") if any(getattr(x, way)[row] for x in loads)]
    return ways[0] if len(ways) == 1 else ""


def _pair(table: StopTable, column: Column, rows: list[int], ways: list[str]) -> tuple[int, int]:
    name = f"the shipment {column.texts[rows[0]][:40]!r}"
    if len(rows) != 2:
        count = "only one row" if len(rows) == 1 else f"{len(rows)} rows"
        table.refuse_cell(
            column, rows[-1], f"{name} has {count}, and needs a pickup and a delivery"
        )
    first, second = rows
    if "depot" in (ways[first], ways[second]):
        table.refuse_cell(column, second, f"{name} is at a depot", "give it a row of its own there")
    if ways[first] and ways[first] == ways[second]:
        table.refuse_cell(column, second, f"both rows of {name} are a {ways[first]}", _HOW_TO_TELL)
    is_turned = ways[first] == "delivery" or ways[second] == "pickup"
    return (second, first) if is_turned else (first, second)


def _share_amount(table: StopTable, column: Column, load: Load, pickup: int, delivery: int) -> None:
    name, amounts = f"the shipment {column.texts[pickup][:40]!r}", []
    for row in (pickup, delivery):
        if load.pickup[row] and load.delivery[row]:
            cause = f"a row of {name} has both a pickup and a delivery"
            table.refuse_cell(column, row, cause, "give the other goods a row of their own")
        amounts.append(load.pickup[row] + load.delivery[row])
        load.pickup[row] = load.delivery[row] = 0
    if all(amounts) and amounts[0] != amounts[1]:
        cause = "{} picks up {} but delivers {}".format(name, *rounded_apart(*amounts))
        table.refuse_cell(column, max(pickup, delivery), cause, "correct one of them")
    load.pickup[pickup] = load.delivery[delivery] = max(amounts)
