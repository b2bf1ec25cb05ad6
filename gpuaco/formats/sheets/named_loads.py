"""Find the columns of the loads that a fleet or `--capacity NAME=Q` names."""

from typing import NoReturn

from gpuaco.formats.sheets.column import CellType, Column
from gpuaco.formats.sheets.hints import find_title
from gpuaco.formats.sheets.load_columns import choose_loads
from gpuaco.formats.sheets.roles import NO_RULE, is_label
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.sheets.table import StopTable
from gpuaco.text.vocabulary import UNKNOWN, stems_in, understand

_WAYS = ("delivery", "pickup")


def choose_named_loads(table: StopTable, rules: Rules) -> dict[str, list[Column]]:
    """Each load's column of deliveries, of pickups, or both."""
    found = {}
    for name in rules.load_names:
        found[name] = [column for way in _WAYS if (column := _choose(table, name, way))]
        is_vague = rules.fleet and name in rules.fleet.may_be_any_load
        if len(rules.load_names) == 1 and (table["delivery"] or table["pickup"] or is_vague):
            choose_loads(table, rules.load_limit)
            found[name] = [column for way in _WAYS if (column := table[way])]
            for column in found[name] if is_vague else ():
                if not column.told and _measures_other(column, name):
                    _refuse(table, rules, name, f"{column} holds another kind of load")
        if not found[name]:
            _refuse(table, rules, name)
    for column in table.columns:
        if column.role in _WAYS and not any(column in columns for columns in found.values()):
            table.refuse(
                f"{column} is given as {column.role}, but the loads are {', '.join(found)}"
            )
    return found


def _choose(table: StopTable, name: str, way: str) -> Column | None:
    among = [
        column
        for column in table.columns
        if (column.is_free and column.phrase.has("pickup") == (way == "pickup"))
        or (column.told and column.role == way)
    ]
    exact = [among[place] for place in find_title([each.title for each in among], name)]
    found = exact or [column for column in among if _holds(column, name)]
    found = [column for column in found if column.told] or found
    if len(found) > 1:
        table.refuse_in_doubt(
            f"{found[0]} and {found[1]} both look like the {name} to {way}",
            [table.label_cure(*(each for each in found if each is not kept)) for kept in found],
        )
    if not found or (table[way] and table[way].told and not found[0].told and len(among) == 1):  # type: ignore[union-attr]
        return None
    found[0].role = way
    return found[0]


def _holds(column: Column, name: str) -> bool:
    phrase, wanted = column.phrase, understand(name)
    if phrase.has(f"{NO_RULE} each limit time") or is_label(phrase):
        return False
    if column.cell_type not in (CellType.NUMBER, CellType.BLANK):
        return False
    measure = wanted.first_of("weight volume")
    return phrase.has(measure) if measure else stems_in(name) <= stems_in(column.title)


def _measures_other(column: Column, name: str) -> bool:
    """Kilograms cannot limit pallets. A bare "demand" may be in any unit."""
    own = column.phrase.first_of("weight volume count")
    return bool(own) and not understand(name).has(own)


def _refuse(table: StopTable, rules: Rules, name: str, cause: str = "") -> NoReturn:
    numeric = ", ".join(str(each) for each in table.unread if each.cell_type is CellType.NUMBER)
    cause = cause or "the stops have no such column" + (
        f"; their unread numbers are in {numeric}" if numeric else ""
    )
    if rules.fleet and name in rules.fleet.capacities:
        # Only a column whose title names no other kind of load could be the missing one.
        unknown = (
            each
            for each in table.unread
            if each.cell_type is CellType.NUMBER and each.phrase.is_only(UNKNOWN)
        )
        cures = [table.role_cure("delivery", each) for each in unknown if not rules.load_names[1:]]
        counts = (
            each.title
            for each in table.unread
            if _holds(each, each.title) and each.phrase.is_only("count")
        )
        rules.fleet.refuse_load(
            name, cause, cures, list(counts) if understand(name).has("count") else []
        )
    table.refuse(f"--capacity names the load {name!r}, but {cause}")
