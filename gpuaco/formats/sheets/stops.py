"""Read a planner's sheet of stops, and say how it was read."""

import logging
from typing import Any

import numpy as np

from gpuaco.errors import warn_at
from gpuaco.files import PathLike
from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.depot import choose_depots, marked_rows, row_of_depot
from gpuaco.formats.sheets.header import stop_tables
from gpuaco.formats.sheets.hints import Hints, find_title, ignore_flag
from gpuaco.formats.sheets.load_columns import choose_loads, require_load
from gpuaco.formats.sheets.loads import read_loads
from gpuaco.formats.sheets.named_loads import choose_named_loads
from gpuaco.formats.sheets.names import label_columns, read_names
from gpuaco.formats.sheets.outside_depot import add_outside_depots, stops_and_depots
from gpuaco.formats.sheets.places import check_outliers, choose_places, read_places
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.sheets.service import read_service
from gpuaco.formats.sheets.shipments import choose_shipments, read_shipments
from gpuaco.formats.sheets.stop_rules import choose_rules, read_rules
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.sheets.unread import warn_of_unread
from gpuaco.formats.sheets.window_columns import choose_windows
from gpuaco.formats.sheets.windows import read_windows
from gpuaco.formats.tables.reading import Table
from gpuaco.sources import Source
from gpuaco.validation import MAX_CUSTOMERS
from gpuaco.vocabulary import understand

_MOST_DEPOTS_NAMED = 12
# Roles that a plan would not show.
_TASK_ROLES = ("type", "skills", "skill", "shipment")
_COPIED = ("", *_TASK_ROLES, "priority", "prize", "release", "locked")


def read_stops(path: PathLike, sheets: list[Table], hints: Hints, rules: Rules) -> dict[str, Any]:
    """The arguments of `Problem` that the sheet gives, in its own order.

    With them come the first `depot`'s row, the rows of `other_depots` that are left out, the
    `depots_named` by a fleet, the `load_units`, and `by_clock`.
    """
    table, depot_sheet = stops_and_depots(stop_tables(path, sheets, hints, rules.has_matrix))
    _warn_of_fleet_sheets(path, [sheet.title for sheet in sheets if sheet.title != table.title])
    _require_rows_and_titles(table, hints, rules)

    depot_columns = choose_places(table)
    table.choose("service")
    choose_windows(table, rules.has_pace)
    choose_rules(table, rules)
    choose_shipments(table)
    load_columns = _choose_loads(table, rules)
    labels, base_names = label_columns(table), rules.fleet.depots if rules.fleet else ()
    marked = marked_rows(table, labels)
    marked = add_outside_depots(
        table, labels, marked, hints.depots, base_names, depot_sheet, depot_columns
    )
    name_column = read_names(table, labels)

    in_minutes = table.is_on_globe or rules.has_pace
    places = read_places(table, rules)
    first_load, *other_loads = loads = read_loads(table, load_columns, rules.load_limit)
    if rules.load_limit and not rules.load_names:
        require_load(table, first_load)
    stop_rules, shipments = read_rules(table), read_shipments(table, loads)
    warn_of_unread(table)
    service = read_service(table, in_minutes)
    carried = np.sum([load.delivery + load.pickup for load in loads], axis=0)
    # A row with a load is a customer, unless something else says that it is a depot.
    bases = {
        name: rows[0]
        for name in base_names
        if len(rows := row_of_depot(table, labels, name)) == 1
        if not carried[rows[0]] or rows[0] in marked or name in hints.depots
    }
    depots, how_known = choose_depots(
        table, labels, marked, hints.depots, list(bases.values()), carried, service
    )
    depot = depots[0]
    for row in {row for pair in shipments for row in pair}.intersection(depots):
        table.refuse(f"{table.stop(row)} is a depot; give its shipment a row of its own there", row)
    check_outliers(table, places, depot)
    windows = read_windows(
        table, depots, in_minutes, has_shifts=bool(rules.fleet and rules.fleet.has_shifts)
    )
    other_depots = [row for row in marked if row not in depots and not carried[row]]
    for row in other_depots:
        table.warn(f"{table.stop(row)} is another depot, and is left out", row)

    extras = _extras(table)
    reading = _reading(table)
    sheet = f" (sheet {table.title})" if table.title else ""
    copied = [title for title, column in extras.items() if not column.role]
    logging.getLogger("gpuaco").info(
        f"{path}{sheet}: columns used: {reading}; "
        f"ignored, but copied to the plan: {', '.join(copied) or 'none'}"
    )
    named = ", ".join(repr(table.names[row]) for row in depots[:_MOST_DEPOTS_NAMED])
    hidden = next(sheet.hidden_columns for sheet in sheets if sheet.title == table.title)
    source = Source(
        rows=table.lines,
        reading=f"{reading}; {named} as the depot{'s' * (len(depots) > 1)} ({how_known})",
        name_title=name_column.title if name_column and name_column.title not in extras else "",
        label_titles=[title for title, column in extras.items() if column in labels],
        task_titles=[title for title, column in extras.items() if column.role in _TASK_ROLES],
        hidden_titles=[title for title, column in extras.items() if column.place in hidden],
    )
    return {
        **places,
        **stop_rules,
        "load_name": first_load.name,
        "delivery": first_load.delivery,
        "pickup": first_load.pickup,
        "other_loads": other_loads,
        **windows,
        "shipments": shipments,
        **_without_capacity(table, rules, carried),
        "names": table.names,
        "service": service,
        "loading": float(service[depot]),
        "extras": {title: column.texts for title, column in extras.items()},
        "source": source,
        "depot": depot,
        "depots": depots,
        "other_depots": other_depots,
        "depots_named": {table.names[row]: row for row in depots} | bases,
        "load_units": {name: each[0].read_as for name, each in load_columns.items() if each},
    }


def _choose_loads(table: StopTable, rules: Rules) -> dict[str, list[Column]]:
    if rules.load_names:
        return choose_named_loads(table, rules)
    choose_loads(table, rules.load_limit)
    return {"": [column for role in ("delivery", "pickup") if (column := table[role])]}


def _warn_of_fleet_sheets(path: PathLike, titles: list[str]) -> None:
    for title in titles:
        if understand(title).is_only("vehicle"):
            warn_at(f"the sheet {title!r} is not read; if it lists vehicles, call it 'fleet'", path)


def _require_rows_and_titles(table: StopTable, hints: Hints, rules: Rules) -> None:
    titles = [column.title for column in table.columns]
    if table.unmet:
        listed = ", ".join(map(repr, filter(None, titles)))
        table.refuse(f"no column is called {table.unmet[0]!r}; the titles are {listed}")
    for title in hints.ignore:
        if not find_title(titles, title.strip()) and not rules.fleet:
            table.warn(f"{ignore_flag(title)} names no column")
    if not 1 <= len(table) <= MAX_CUSTOMERS + 1:
        table.refuse(f"below the header there must be a depot and at most {MAX_CUSTOMERS:,} stops")


def _without_capacity(table: StopTable, rules: Rules, loads: np.ndarray) -> dict[str, float]:
    """With no capacity given, lift the limit if it is only a guess that a column holds loads."""
    columns = [column for role in ("delivery", "pickup") if (column := table[role])]
    if rules.capacity is not None or not loads.any():
        return {}
    if any(column.told or column.role in column.phrase.usual for column in columns):
        return {}
    table.warn(
        f"{columns[0]} looks like a load, but without --capacity a vehicle carries any amount"
    )
    return {"capacity": np.inf}


def _extras(table: StopTable) -> dict[str, Column]:
    """The columns that are copied to the plan, by titles that differ."""
    extras: dict[str, Column] = {}
    for column in table.columns:
        if column.role in _COPIED and (column.title or column.sample):
            is_clear = column.title and column.title not in extras
            title = column.title if is_clear else f"{column.title} column {column.place + 1}"
            extras[title.strip()] = column
    return extras


def _reading(table: StopTable) -> str:
    return ", ".join(
        f"{column.title or column} as {column.role}"
        + (f" ({column.read_as})" if column.read_as else "")
        for column in table.columns
        if column.role
    )
