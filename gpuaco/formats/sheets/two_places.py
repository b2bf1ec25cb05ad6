"""A row with two places is a shipment. It becomes a row for its pickup and one for its delivery."""

from itertools import pairwise
from typing import Any

from gpuaco.formats.sheets.column import CellType, Column
from gpuaco.formats.sheets.roles import LOADS, NO_RULE, fit
from gpuaco.formats.sheets.table import PLACE_ROLES, StopTable
from gpuaco.formats.sheets.window_columns import WINDOW_ROLES
from gpuaco.model.sequencing import FIRST
from gpuaco.text.vocabulary import means, stop_rule, understand, words_in

PICKUP, DELIVERY = "pickup", "delivery"

Places = dict[str, tuple[Column, Column]]

_WAYS = (("lat", "lon"), ("x", "y"), ("coordinates",))
_PICKUP_WORDS = {"pick", "up", "loading"}
_DELIVERY_WORDS = {"dest", "destination", "destino", "ziel", "recipient", "consignee", "receiver"}
_DELIVERY_WORDS |= {"empfanger", "destinataire", "destinatario", "target", "off", "unloading"}


def _side_of(column: Column) -> str:
    """The end of a shipment that a column is about, or "" if it does not say."""
    phrase = column.phrase
    if told := [way for way in (PICKUP, DELIVERY) if way in column.options]:
        return told[0]
    if column.role.startswith("pickup ") or (
        phrase.has("pickup origin") and not phrase.has(DELIVERY)
    ):
        return PICKUP
    if phrase.has(DELIVERY) or _DELIVERY_WORDS.intersection(words_in(column.title)) - {"off"}:
        return DELIVERY
    # Beside a time, "from" and "to" are the sides of a window instead.
    is_place = (
        phrase.has("lat lon x y place detail name stop") or column.cell_type is CellType.POINT
    )
    if is_place and not column.may_be_clock and not phrase.has("time window depot"):
        return {"start": PICKUP, "end": DELIVERY}.get(phrase.first_of("start end"), "")
    return ""


def _without_side(column: Column) -> str:
    """The title's other words, by which the columns of the two ends find each other."""
    sides = "pickup origin delivery" + " start end" * (
        column.cell_type in (CellType.TEXT, CellType.POINT)
    )
    return " ".join(
        word
        for word in words_in(column.title)
        if word not in _PICKUP_WORDS | _DELIVERY_WORDS and not understand(word).is_only(sides)
    )


def _ends(table: StopTable, role: str) -> tuple[Column, Column] | None:
    """The columns that give this coordinate for the pickup and for the delivery."""
    found = [
        column
        for column in table.unread
        if fit(column, role) is not None
        or (role == "coordinates" and column.cell_type is CellType.POINT)
        if not column.phrase.has("money depot")
    ]
    firsts = [column for column in found if _side_of(column) == PICKUP]
    seconds = [column for column in found if _side_of(column) == DELIVERY]
    seconds = seconds or [column for column in found if not _side_of(column)]
    firsts = [told] if (told := table[f"pickup {role}"]) else firsts
    seconds = [told] if (told := table[role]) else seconds
    return (firsts[0], seconds[0]) if len(firsts) == len(seconds) == 1 else None


def two_places(table: StopTable) -> Places:
    """Find the pickup's and the delivery's column of each coordinate, if the table has both."""
    for way in _WAYS:
        if len(pairs := {role: both for role in way if (both := _ends(table, role))}) == len(way):
            return pairs
    return {}


def split_shipments(
    table: StopTable, pairs: Places, labels: list[Column], depots: list[int], has_depot: bool
) -> None:
    """Split each row with two places into two stops, unless it is among the `depots`."""
    origins = list(zip(*(first.texts for first, _ in pairs.values()), strict=True))
    targets = list(zip(*(second.texts for _, second in pairs.values()), strict=True))
    if len(table) > 1 and len(set(origins)) == 1 and all(map(any, targets)) and not has_depot:
        for role, (first, _) in pairs.items():  # all goods come from one place, which is the depot
            first.role, first.wording = "", f"depot {role}"
            first.refill(first.cells)
        return
    ends = [
        (row, side)
        for row in range(len(table))
        for side in _sides_of(any(origins[row]), any(targets[row]), row in depots)
    ]
    if table["shipment"]:
        table.refuse("a sheet cannot have both two places in a row and a column of shipments")
    _split(table, pairs, labels, ends, depots)


def _sides_of(has_origin: bool, has_target: bool, is_depot: bool) -> list[str]:
    if has_origin and has_target and not is_depot:
        return [PICKUP, DELIVERY]
    return [PICKUP if has_origin and not has_target else DELIVERY]


def _split(
    table: StopTable,
    places: Places,
    labels: list[Column],
    ends: list[tuple[int, str]],
    depots: list[int],
) -> None:
    twins, names = _twins(table, places), _names(table, labels)
    rows, sides = [row for row, _ in ends], [side for _, side in ends]
    paired = {row for row, after in pairwise(rows) if row == after}
    for column in table.columns:
        if column.role in ("type", "shipment") or stop_rule(column.title) == "shipment":
            column.role, column.told, column.ignored = "", False, True
    own_sides = {
        column: _only_for(table, column)
        for column in table.columns
        if column not in (*twins, *twins.values())
    }
    table.keep(rows)
    table.pickup_twins = twins
    for second, first in twins.items():
        both = zip(first.cells, second.cells, sides, strict=True)
        table.columns.remove(first)
        if second.is_free and second.cell_type is CellType.TEXT:
            second.title = _without_side(second) or "address"
        second.refill([one if side == PICKUP else other for one, other, side in both])
    for column, own in own_sides.items():
        cells = zip(column.cells, ends, strict=True)
        if own:
            column.refill(
                [c if side == own or row not in paired else "" for c, (row, side) in cells]
            )
        elif column.role == "position":  # a shipment opens a route by its pickup
            column.refill(
                [
                    c if row not in paired or means(str(c), FIRST) == (side == PICKUP) else ""
                    for c, (row, side) in cells
                ]
            )
    for role, (_, second) in places.items():
        second.role = role
    for column in labels:
        column.role, column.told = "", False

    def added(role: str, cells: list[Any]) -> None:
        table.add_column(role, cells).told = True

    added("name", [f"{names[row]} {side}" if row in paired else names[row] for row, side in ends])
    added("type", ["depot" if row in depots else side for row, side in ends])
    added("shipment", [names[row] if row in paired else "" for row in rows])


def _names(table: StopTable, labels: list[Column]) -> list[str]:
    """A name for each row that no other has."""
    column = next((each for each in labels if each.has_distinct_cells), None)
    texts = column.texts if column else [""] * len(table)
    return [text or f"row {line}" for text, line in zip(texts, table.lines, strict=True)]


def _twins(table: StopTable, places: Places) -> dict[Column, Column]:
    """Pair each column about the delivery with the one that says as much of the pickup."""
    twins = {second: first for first, second in places.values()}
    rest = [
        each for each in table.columns if not each.ignored and each not in (*twins, *twins.values())
    ]

    def subject(column: Column) -> str:
        roles = (role for role in ("service", *WINDOW_ROLES) if fit(column, role) is not None)
        return column.role or next(roles, "") or f"title {_without_side(column)}"

    for first in (each for each in rest if _side_of(each) == PICKUP):
        is_load = first.cell_type is CellType.NUMBER and fit(first, PICKUP) is not None
        alike = [
            each for each in rest if _side_of(each) != PICKUP and subject(each) == subject(first)
        ]
        alike = [each for each in alike if _side_of(each) == DELIVERY] or alike
        if (
            len(alike) == 1
            and alike[0] not in twins
            and not is_load
            and first.unit == alike[0].unit
        ):
            twins[alike[0]] = first
    return twins


def _only_for(table: StopTable, column: Column) -> str:
    """The one end for which a column without a twin holds, or "" if it holds for both."""
    if column.role in PLACE_ROLES or column.role.startswith("pickup ") or column.ignored:
        return ""
    if column.phrase.has(LOADS) and not column.phrase.has(NO_RULE):
        return _side_of(column)
    if column.role in ("after", "max ride"):
        return PICKUP if column.role == "after" else DELIVERY
    if stop_rule(column.title) == "prize" or column.role == "prize":
        return DELIVERY
    roles = [role for role in WINDOW_ROLES if column.role == role or fit(column, role) is not None]
    if _side_of(column) or not roles or column.cell_type is CellType.BLANK:
        return _side_of(column)
    if "ready" in words_in(column.title):
        return PICKUP
    if roles[0] != "deadline" and not column.told:
        cures = [table.role_cure(roles[0], column, side) for side in (DELIVERY, PICKUP)]
        table.doubt(f"{column} does not say which end of a shipment it is for", cures)
    return DELIVERY
