"""Pair the rows that have the same text in a column of shipments."""

from collections.abc import Sequence

from gpuaco.figures import rounded_apart
from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.hints import ignore_flag
from gpuaco.formats.sheets.loads import ways_of
from gpuaco.formats.sheets.table import StopTable
from gpuaco.loads import Load
from gpuaco.vocabulary import stop_rule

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
        named = (each for each in table.columns if stop_rule(each.title) == "shipment")
        for column in (each for each in named if not each.ignored and any(each.texts)):
            if any(load.pickup.any() for load in loads) or "pickup" in ways_of(table):
                table.warn(f"no two rows share a text in {column}, so there are no shipments")
        return []
    ways = [way or _way_by_load(loads, row) for row, way in enumerate(ways_of(table))]
    groups = _groups_in(column)
    told = {ways[row] for rows in groups for row in rows}
    if told == {"delivery"} and not column.told:
        column.role = ""
        table.warn(
            f"column {column} looks like shipments, but none of them has a pickup, so the plan "
            f"does not keep to it; {_HOW_TO_TELL}, or give {ignore_flag(column.handle)}"
        )
        return []
    pairs = [_pair(table, column, rows, ways) for rows in groups]
    if told == {""}:
        table.warn(
            f"the upper row of each shipment is taken for its pickup; if not, {_HOW_TO_TELL}"
        )
    for pickup, delivery in pairs:
        for load in loads:
            _share_amount(table, column, load, pickup, delivery)
    return pairs


def _groups_in(column: Column) -> list[list[int]]:
    groups = dict[str, list[int]]()
    for row, text in enumerate(column.texts):
        if text not in ("", "-"):
            groups.setdefault(" ".join(text.casefold().split()), []).append(row)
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
