"""The columns that make a stop's window soft: a price for lateness, and a limit on it."""

from typing import Any

import numpy as np

from gpuaco.formats.sheets.service import minutes_in
from gpuaco.formats.sheets.stop_rules import amounts_in
from gpuaco.formats.sheets.table import StopTable
from gpuaco.text.vocabulary import unit_of, words_in

ROLES = ("late cost", "max late")


def read_lateness(table: StopTable, in_minutes: bool) -> dict[str, Any]:
    """The arguments of `Problem` that these columns give."""
    fields: dict[str, Any] = {}
    if column := table["late cost"]:
        units = [column.told_unit] if column.told_unit else map(unit_of, words_in(column.title))
        column.read_as = "a minute" if "min" in units else "an hour"
        costs = amounts_in(table, column) * (60 if column.read_as == "a minute" else 1)
        fields["late_cost"] = np.where(np.isin(column.texts, ("", "-")), np.nan, costs)
    if column := table["max late"]:
        minutes = minutes_in(table, column, in_minutes)
        fields["max_late"] = np.where(np.isin(column.texts, ("", "-")), np.inf, minutes)
    return fields
