"""Settle a sheet's depots, from its own marks, the user's and the fleet's."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.depot import Signs, choose_depots, row_of_depot
from gpuaco.formats.sheets.hints import Hints, depot_flag
from gpuaco.formats.sheets.outside_depot import depots_at_homes
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.sheets.unread import names_depots
from gpuaco.model.metrics import Floats

_MOST_NAMED = 12


class Depots(NamedTuple):
    rows: list[int]
    left_out: list[int]  # rows that are neither a depot in use nor a stop
    by_name: dict[str, int]  # with every name that the fleet calls them
    reading: str  # how they were found, for a message


def settled_depots(
    table: StopTable,
    labels: list[Column],
    marked: list[int],
    base_names: Sequence[str],
    hints: Hints,
    signs: Signs,
    places: dict[str, Any],
    has_limits: bool,
) -> Depots:
    """Find the depots. `base_names` are the places where the fleet starts, ends and reloads."""
    # A row with a load is a customer, unless something else says that it is a depot.
    bases = {
        name: rows[0]
        for name in base_names
        if len(rows := row_of_depot(table, labels, name)) == 1
        if not signs.loads[rows[0]] or rows[0] in marked or name in hints.depots
    }
    depots, how = choose_depots(
        table, labels, marked, hints.depots, list(bases.values()), signs, has_limits
    )
    same = depots_at_homes(table, places, depots)
    depots = [row for row in depots if row not in same]
    if depots[1:]:
        _question_several_depots(table, depots, signs.loads, hints)
    others = [row for row in marked if row not in depots and not signs.loads[row]]
    for row in others:
        table.warn(f"{table.stop(row)} is another depot, and is left out", row)
    by_name = {table.names[row]: row for row in depots} | {
        name: same.get(row, row) for name, row in bases.items()
    }
    named = ", ".join(repr(table.names[row]) for row in depots[:_MOST_NAMED])
    return Depots(
        depots, [*others, *same], by_name, f"{named} as the depot{'s' * (len(depots) > 1)} ({how})"
    )


def _question_several_depots(
    table: StopTable, depots: list[int], loads: Floats, hints: Hints
) -> None:
    """The orders may all be for one of them, and one with a load may be an order itself."""
    for column in filter(names_depots, table.unread):
        named = {text for row, text in enumerate(column.texts) if text and row not in depots}
        if len(named) == 1 and not column.is_yes_or_no:
            own = [depot_flag(name) for name in named if name in table.names and not hints.depots]
            cause = f"column {column} names one depot, but the plan could use the others too"
            table.doubt(cause, [*own, table.label_cure(column)])
    loaded = [row for row in depots if loads[row]]
    if loaded and not hints.depots:
        cures = (
            " ".join(depot_flag(table.names[row]) for row in rows)
            for rows in ([row for row in depots if row not in loaded], depots)
        )
        cause = f"{table.stop(loaded[0])} is marked as a depot, but has a load like an order"
        table.doubt(cause, list(cures), loaded[0])
