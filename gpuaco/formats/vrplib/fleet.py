"""The VRPLIB sections that have a row for each vehicle, in PyVRP's dialect."""

from itertools import groupby
from typing import Any

from gpuaco.formats.vrplib.syntax import Document, Entry
from gpuaco.model.validation import MAX_CUSTOMERS
from gpuaco.model.vehicle import Vehicle

# Each may be a section, or one value for all vehicles.
_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_DEPOT": "start",
    "VEHICLES_MAX_RELOADS": "reloads",
}
_FOR_ANY_PROBLEM = ("CAPACITY", "VEHICLES_FIXED_COST", "VEHICLES_MAX_DURATION")
_ALLOWED = "VEHICLES_ALLOWED_CLIENTS_SECTION"
_RELOADS = "VEHICLES_RELOAD_DEPOT_SECTION"
_SECTIONS = (*(f"{name}_SECTION" for name in _FIELDS), _ALLOWED, _RELOADS)
FLEET_ENTRIES = {*_SECTIONS, *(name for name in _FIELDS if name not in _FOR_ANY_PROBLEM)}


def read_fleet(document: Document, nodes: int, first: int, depots: list[int]) -> list[Vehicle]:
    """Neighbouring vehicles that are alike become one kind. A file with no fleet gives none."""
    count = int(document.amount("VEHICLES", "SALESMEN", whole=True) or 0)
    if not FLEET_ENTRIES & document.entries.keys():
        return [Vehicle(count=count or None, start=depots[0])] if depots[1:] and count else []
    sections = [entry for name in _SECTIONS if (entry := document.get(name))]
    count = count or (len(sections[0].rows) if sections else 0)
    if count > MAX_CUSTOMERS:
        document.fail(document.require("VEHICLES").line, f"the limit is {MAX_CUSTOMERS:,} vehicles")
    columns: dict[str, list[Any]] = {"start": [depots[0]] * (count or 1)}
    for name, field in _FIELDS.items():
        entry = document.get(name, f"{name}_SECTION")
        if entry is None or entry.name in _FOR_ANY_PROBLEM:
            continue
        if entry.name == name:
            rows = [(entry.line, [document.amount(name, zero=True) or 0.0])] * (count or 1)
        else:
            rows = _by_vehicle(document, entry, count)
        columns[field] = [_value(document, entry, *row) for row in rows]
        if field == "start":
            columns[field] = [_depot(document, *row, nodes, first, depots) for row in rows]
    if entry := document.get(_ALLOWED):
        columns["customers"] = [
            frozenset(document.node(line, value, nodes, first) for value in values)
            for line, values in _by_vehicle(document, entry, count)
        ]
    if entry := document.get(_RELOADS):
        rows = _by_vehicle(document, entry, count)
        most = columns.get("reloads", [None] * count)
        columns["reloads"] = [each if row[1] else 0 for each, row in zip(most, rows, strict=True)]
        columns["reload_depots"] = [
            [_depot(document, line, [value], nodes, first, depots) for value in values]
            if each != 0
            else []
            for each, (line, values) in zip(most, rows, strict=True)
        ]
    elif entry := document.get("VEHICLES_MAX_RELOADS", "VEHICLES_MAX_RELOADS_SECTION"):
        document.fail(entry.line, f"{entry.name} needs {_RELOADS}")
    return [
        Vehicle(count=len(list(alike)) if count else None, **dict(zip(columns, row, strict=True)))
        for row, alike in groupby(zip(*columns.values(), strict=True))
    ]


def _by_vehicle(document: Document, section: Entry, count: int) -> list[tuple[int, list[float]]]:
    """Each vehicle's line and values."""
    found = dict[int, tuple[int, list[float]]]()
    for line, text in section.rows:
        number, *values = document.numbers(line, text)
        if number % 1 or not 1 <= number <= count:
            document.fail(line, f"vehicle {number:g} is not from 1 to {count}")
        if number in found:
            earlier = found[int(number)][0]
            document.fail(line, f"vehicle {number:g} is repeated; it is also on line {earlier}")
        found[int(number)] = line, values
    if len(found) < count or not count:
        cause = f"{section.name} ends after {len(found)} rows, but VEHICLES is {count}"
        document.fail(section.last_line, cause if count else f"{section.name} has no rows")
    return [found[number] for number in range(1, count + 1)]


def _value(document: Document, entry: Entry, line: int, values: list[float]) -> float | None:
    if len(values) != 1:
        document.fail(line, f"a row of {entry.name} has 2 numbers, not {len(values) + 1}")
    if values[0] < 0:
        document.fail(line, f"{entry.name} has a negative value, {values[0]:g}")
    if "RELOADS" in entry.name:
        if values[0] % 1:
            document.fail(line, f"{entry.name} must be a whole number, not {values[0]:g}")
        return values[0]
    return None if "_MAX_" in entry.name and not values[0] else values[0]


def _depot(
    document: Document, line: int, values: list[float], nodes: int, first: int, depots: list[int]
) -> int:
    node = document.node(line, values[0], nodes, first)
    if node not in depots:
        document.fail(line, f"node {values[0]:g} is not in DEPOT_SECTION")
    return node
