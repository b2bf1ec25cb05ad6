"""A fleet sheet's reloads, breaks and drivers' hours."""

import math
from collections.abc import Sequence
from typing import Any

from gpuaco.formats.fleets import figures
from gpuaco.formats.fleets.table import FleetTable
from gpuaco.formats.sheets.column import is_ticked
from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.values.numbers import is_number, parse_number
from gpuaco.model.breaks import Break
from gpuaco.model.traffic import DAY
from gpuaco.text.vocabulary import means

_LONGEST_IN_HOURS = 2  # a longer break or reload is surely in minutes


def reloads(table: FleetTable) -> figures.Figures:
    """Read the reloads or the trips. A depot to reload at, with neither, allows any number."""

    def parse(cell: Any) -> float | None:
        text = text_of(cell)
        if text in ("", "-"):
            return None
        if not is_number(cell):
            if is_ticked(text) or text == "∞" or means(text, "unlimited"):
                return math.inf
            if means(text, "not") or means(text, "none"):
                return 0
        elif (count := parse_number(cell, "?") - by_trips) >= 0 and not count % 1:
            return count
        raise ValueError(f"{text[:40]!r} is not yes, no or a whole number from {by_trips}")

    if table["reloads"] and (trips := table["max trips"]):
        table.refuse(f"give {table['reloads']} or {trips}, not both")
    by_trips, column = int(bool(table["max trips"])), table["reloads"] or table["max trips"]
    counts = table.parsed(column, parse) if column else [None] * len(table)
    named = reload_places(table)
    return [math.inf if n is None and names else n for n, names in zip(counts, named, strict=True)]


def reload_places(table: FleetTable) -> list[list[str]]:
    """Semicolons part them, since a name or a place may hold a comma."""
    texts = column.texts if (column := table["reload depot"]) else [""] * len(table)
    return [[name for part in text.split(";") if (name := part.strip(" -"))] for text in texts]


def reload_times(table: FleetTable, in_minutes: bool) -> figures.Figures:
    return figures.durations(table, "reload time", in_minutes, _LONGEST_IN_HOURS)


def hours(table: FleetTable, in_minutes: bool) -> dict[str, Sequence[Any]]:
    """The fields of `Vehicle` on time at the wheel and on overtime, by row."""
    limits = {
        role.replace(" ", "_"): [
            None if time == math.inf else time
            for time in figures.durations(table, role, in_minutes)
        ]
        for role in ("max driving", "break after driving", "overtime after")
    }
    lengths = figures.durations(table, "break", in_minutes, _LONGEST_IN_HOURS)
    pairs = zip(limits["break_after_driving"], lengths, strict=True)
    return limits | {
        "break_length": [length if limit else None for limit, length in pairs],
        "overtime_cost": figures.costs(table, "overtime cost"),
    }


def breaks(
    table: FleetTable, shifts: list[tuple[float, float] | None], in_minutes: bool
) -> list[list[Break]]:
    """A column called just "break" may give its very times, as in 12:00-12:30."""
    lengths = figures.durations(table, "break", in_minutes, _LONGEST_IN_HOURS)
    windows, column = figures.periods(table, "break", in_minutes), table["break window"]
    is_fixed = not table["break"] and column and not column.phrase.has("window start")
    found, limits = list[list[Break]](), figures.durations(table, "break after driving", in_minutes)
    for row, (length, window, shift) in enumerate(zip(lengths, windows, shifts, strict=True)):
        if window and is_fixed:
            length, window = window[1] - window[0], (window[0], window[0])
        if length and not window and not limits[row]:
            table.refuse("say in a column 'break window' when the break may start", row)
        if length == math.inf or (window and length is None):
            table.refuse("say in a column 'break' how long the break lasts", row)
        if window and shift and window[1] < shift[0] and shift[1] > DAY:  # a night shift
            window = window[0] + DAY, window[1] + DAY
        found.append([Break(length=length, window=window)] if length and window else [])
    return found
