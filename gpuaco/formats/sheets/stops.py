"""Read a planner's sheet of stops, and say how it was read."""

from typing import Any

import numpy as np

from gpuaco.formats.matrices.request import Listing
from gpuaco.formats.sheets import lateness, sequencing
from gpuaco.formats.sheets.all_depots import settled_depots
from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.depot import Signs, likely_depots, marked_rows
from gpuaco.formats.sheets.header import stop_tables
from gpuaco.formats.sheets.hints import Hints, find_title, ignore_flag
from gpuaco.formats.sheets.load_columns import choose_loads, require_load
from gpuaco.formats.sheets.loads import read_loads
from gpuaco.formats.sheets.named_loads import choose_named_loads
from gpuaco.formats.sheets.names import label_columns, read_names
from gpuaco.formats.sheets.outside_depot import add_outside_depots
from gpuaco.formats.sheets.places import check_outliers, choose_places, read_places
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.sheets.selection import (
    is_unmarked_depot,
    leave_out,
    leave_out_hidden,
    refuse_condition,
    rows_where,
)
from gpuaco.formats.sheets.service import read_service
from gpuaco.formats.sheets.shipments import choose_shipments, read_shipments
from gpuaco.formats.sheets.status import leave_out_cancelled
from gpuaco.formats.sheets.stop_rules import choose_rules, read_rules
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.sheets.tabs import question_fleet_tabs, stops_and_depots
from gpuaco.formats.sheets.two_places import split_shipments, two_places
from gpuaco.formats.sheets.unread import question_unread
from gpuaco.formats.sheets.window_columns import choose_windows
from gpuaco.formats.sheets.windows import first_windows, read_spans, read_windows
from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.tables.reading import Table
from gpuaco.model.sources import Source
from gpuaco.model.validation import MAX_CUSTOMERS
from gpuaco.notices import note
from gpuaco.system.files import PathLike

# Roles that a plan would not show.
_TASK_ROLES = ("type", "skills", "skill", "shipment", *sequencing.ROLES)
_COPIED = ("", *_TASK_ROLES, "priority", "prize", "release", "locked", "status", *lateness.ROLES)


def read_stops(path: PathLike, sheets: list[Table], hints: Hints, rules: Rules) -> dict[str, Any]:
    """The arguments of `Problem` that the sheet gives, in its own order.

    With them come the first `depot`'s row, the rows of `other_depots` that are left out, the
    `depots_named` by a fleet, the `load_units`, `by_clock`, and the rows' `listing` in the file.
    """
    tables = stop_tables(path, sheets, hints, rules.has_matrix)
    table, depot_sheet = stops_and_depots(tables, hints.sheets)
    if not rules.fleet:
        titles = {each.title for each in tables}
        question_fleet_tabs(path, [sheet for sheet in sheets if sheet.title not in titles])
    table.fleet_titles = rules.fleet.titles if rules.fleet else ()
    _require_rows_and_titles(table, hints, rules)
    if depot_sheet:
        leave_out_hidden(depot_sheet, label_columns(depot_sheet), hints)
    sequencing.claim_columns(table, (*sequencing.ROLES, *lateness.ROLES))
    _select_rows(table, hints, rules, has_depot_sheet=bool(depot_sheet))

    depot_columns = choose_places(table)
    table.choose("service")
    choose_windows(table, rules.has_pace)
    choose_rules(table, rules)
    choose_shipments(table)
    load_columns = _choose_loads(table, rules)
    labels, base_names = label_columns(table), rules.fleet.depots if rules.fleet else ()
    marked = marked_rows(table, labels)
    marked = add_outside_depots(
        table, labels, marked, hints.depots, rules.fleet, depot_sheet, depot_columns
    )
    name_column = read_names(table, labels)

    in_minutes = table.is_on_globe or rules.has_pace
    places = read_places(table, rules)
    first_load, *other_loads = loads = read_loads(table, load_columns, rules.load_limit)
    if rules.load_limit and not rules.load_names:
        require_load(table, first_load)
    stop_rules, shipments = read_rules(table, rules), read_shipments(table, loads)
    question_unread(table, rules)
    service, spans = read_service(table, in_minutes), read_spans(table, in_minutes)
    carried = np.sum([load.delivery + load.pickup for load in loads], axis=0)
    signs = Signs(carried, service, *first_windows(table, spans))
    has_limits = bool(spans or rules.has_duration_limit or rules.fleet)
    depots = settled_depots(table, labels, marked, base_names, hints, signs, places, has_limits)
    depot = depots.rows[0]
    for row in {row for pair in shipments for row in pair}.intersection(depots.rows):
        table.refuse(f"{table.stop(row)} is a depot; give its shipment a row of its own there", row)
    check_outliers(table, places, depot)
    windows = read_windows(
        table, spans, depots.rows, in_minutes, bool(rules.fleet and rules.fleet.has_night_shift)
    )
    read = [sheet for sheet in sheets if sheet.title in (table.title, *set(table.tabs))]
    source = _source(table, read, labels, name_column, depots.reading)
    return {
        **places,
        **stop_rules,
        **sequencing.read_sequencing(table, labels, in_minutes),
        **lateness.read_lateness(table, in_minutes),
        "load_name": first_load.name,
        "delivery": first_load.delivery,
        "pickup": first_load.pickup,
        "other_loads": other_loads,
        **windows,
        "shipments": shipments,
        "listing": _listing(table),
        "names": table.names,
        "service": service,
        "loading": float(service[depot]),
        "extras": {title: column.texts for title, column in _extras(table).items()},
        "source": source,
        "depot": depot,
        "depots": depots.rows,
        "other_depots": depots.left_out,
        "depots_named": depots.by_name,
        "load_units": {name: each[0].read_as for name, each in load_columns.items() if each},
    }


def _choose_loads(table: StopTable, rules: Rules) -> dict[str, list[Column]]:
    if rules.load_names:
        return choose_named_loads(table, rules)
    choose_loads(table, rules.load_limit)
    return {"": [column for role in ("delivery", "pickup") if (column := table[role])]}


def _select_rows(table: StopTable, hints: Hints, rules: Rules, has_depot_sheet: bool) -> None:
    """Leave out the rows that are not to be planned, and split those that have two places."""
    names = [*hints.depots, *(rules.fleet.depots if rules.fleet else ())]

    def depots() -> list[int]:
        return likely_depots(table, label_columns(table), names)

    of_fleet = rules.fleet.conditions if rules.fleet else ()
    exempt = depots() if hints.where else []
    if hints.where and not (exempt or names or has_depot_sheet):
        exempt = [0] * is_unmarked_depot(table, hints.where)
    picked, applied = rows_where(table, hints.where, exempt)
    for condition in hints.where:
        if condition not in (*applied, *of_fleet):
            refuse_condition(table, condition)
    leave_out(table, picked, label_columns(table), "by --where")
    leave_out_cancelled(table, label_columns(table), depots)
    leave_out_hidden(table, label_columns(table), hints, depots)
    if not len(table):
        table.refuse("no row is left to plan")
    if places := two_places(table):
        has_depot = bool(names or has_depot_sheet or depots())
        split_shipments(table, places, label_columns(table), depots(), has_depot)


def _listing(table: StopTable) -> Listing | None:
    outside = len(table.outside)
    rows = [*range(outside), *(outside + place for place in table.positions)]
    return Listing(rows, outside + table.listed) if len(rows) < outside + table.listed else None


def _source(
    table: StopTable, sheets: list[Table], labels: list[Column], names: Column | None, depots: str
) -> Source:
    """Record how the sheet was read, for the problem and in a note to the user."""
    extras, reading = _extras(table), _reading(table)
    tab = f" (sheet {table.title})" if table.title else ""
    copied = ", ".join(title for title, column in extras.items() if not column.role) or "none"
    note(f"{table.path}{tab}: columns used: {reading}; ignored, but copied to the plan: {copied}")
    # Joined worksheets may have their columns in other places, so titles count as well.
    hidden = {
        text_of(cell)
        for sheet in sheets[1:]
        for row in sheet.head()
        for place, cell in enumerate(row.cells)
        if place in sheet.hidden_columns
    }
    return Source(
        rows=table.lines,
        reading=f"{reading}; {depots}",
        name_title=names.title if names and names.title not in extras else "",
        label_titles=[title for title, column in extras.items() if column in labels],
        task_titles=[title for title, column in extras.items() if column.role in _TASK_ROLES],
        hidden_titles=[
            title
            for title, column in extras.items()
            if column.place in sheets[0].hidden_columns or column.title in hidden
        ],
    )


def _require_rows_and_titles(table: StopTable, hints: Hints, rules: Rules) -> None:
    titles = [column.title for column in table.columns]
    if table.unmet:
        listed = ", ".join(map(repr, filter(None, titles)))
        table.refuse(f"no column is called {table.unmet[0]!r}; the titles are {listed}")
    for title in (*hints.labels, *(() if rules.fleet or rules.has_traffic else hints.ignore)):
        if not find_title(titles, title.strip()):
            table.warn(f"{ignore_flag(title)} names no column")
    if not 1 <= len(table) <= MAX_CUSTOMERS + 1:
        table.refuse(f"below the header there must be a depot and at most {MAX_CUSTOMERS:,} stops")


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
