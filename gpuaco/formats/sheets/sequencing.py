"""The columns for rules on the order of stops: max ride, after, position, together and goods."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from gpuaco.formats.sheets.column import CellType, Column
from gpuaco.formats.sheets.depot import rows_called
from gpuaco.formats.sheets.roles import is_label
from gpuaco.formats.sheets.service import minutes_in
from gpuaco.formats.sheets.table import StopTable
from gpuaco.model.sequencing import FIRST, LAST, SEQUENCING_RULES
from gpuaco.text.vocabulary import means, stop_rule

ROLES = tuple(rule.replace("_", " ") for rule in SEQUENCING_RULES)

_FEW = 20


def claim_columns(table: StopTable, roles: Sequence[str]) -> None:
    """Claim these rules' columns first, since their titles also suit windows and places."""
    for role in (role for role in roles if not table[role]):
        found = [
            each
            for each in table.unread
            if stop_rule(each.title) == role and _suits(table, each, role)
        ]
        if found[1:]:
            table.refuse_tie(role, found)
        for column in found:
            column.role = role


def _suits(table: StopTable, column: Column, role: str) -> bool:
    if role == "position":
        return any(means(text, FIRST) or means(text, LAST) for text in column.values[:_FEW])
    if role == "after" and column.cell_type is not CellType.TEXT:
        labels = (each for each in table.columns if each is not column and is_label(each.phrase))
        return any(set(column.values) - {"-"} <= set(each.texts) for each in labels)
    return role != "goods" or column.cell_type is CellType.TEXT


def read_sequencing(table: StopTable, labels: list[Column], in_minutes: bool) -> dict[str, Any]:
    """The arguments of `Problem` that these columns give."""
    fields: dict[str, Any] = {}
    for role in ("position", "together", "goods"):
        if column := table[role]:
            fields[role] = table.parsed(column, partial(_word, role), column.texts)
    if column := table["after"]:
        fields["after"] = table.parsed(column, partial(_name_of, table, labels), column.texts)
    if column := table["max ride"]:
        minutes = minutes_in(table, column, in_minutes)
        fields["max_ride"] = np.where([text in ("", "-") for text in column.texts], np.inf, minutes)
    return fields


def _word(role: str, text: str) -> str:
    if text in ("", "-") or means(text, "anytime"):
        return ""
    if role != "position":
        return "" if means(text, "not") else text
    for position in (FIRST, LAST):
        if means(text, position):
            return position
    raise ValueError(f"{text[:40]!r} is neither first nor last")


def _name_of(table: StopTable, labels: list[Column], text: str) -> str:
    """A row with two places is over at its delivery."""
    if text in ("", "-"):
        return ""
    rows = rows_called(table, labels, text) or rows_called(table, labels, f"{text} delivery")
    if len(rows) != 1:
        raise ValueError(
            f"{'several' if rows else 'none'} of the stops to plan are called {text[:40]!r}"
        )
    return table.names[rows[0]]
