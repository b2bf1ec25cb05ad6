"""Tell what kind of problem file this is, and hand it and its fleet to their readers."""

import gc
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from gpuaco.errors import InputError
from gpuaco.formats.memory import Frame
from gpuaco.formats.sheets.hints import Hints, find_title
from gpuaco.formats.sheets.rules import FleetNeeds, Rules
from gpuaco.formats.tables.reading import TABLE_SUFFIXES, Table, read_tables
from gpuaco.formats.tables.workbooks import is_workbook
from gpuaco.formats.text import Content, decoded, read_bytes
from gpuaco.formats.vrplib.cordeau import is_cordeau, read_cordeau
from gpuaco.formats.vrplib.instance import read_vrplib
from gpuaco.formats.vrplib.paired import is_li_lim, read_li_lim
from gpuaco.formats.vrplib.solomon import is_solomon, read_solomon
from gpuaco.model.traffic import DAY
from gpuaco.model.vehicle import OPEN, Vehicle, valid_fleet
from gpuaco.system.files import PathLike

if TYPE_CHECKING:
    from gpuaco.formats.fleets.sheet import FleetSheet

FleetSource: TypeAlias = "FleetSheet | list[Vehicle] | None"


def read_fields(
    path: PathLike,
    hints: Hints,
    rules: Rules,
    rounding: str,
    fleet: PathLike | Sequence[Vehicle] | None,
) -> tuple[dict[str, Any], FleetSource, Rules]:
    """What the file says, its fleet or the given one, and the rules with what that fleet adds."""
    if isinstance(path, Frame):
        return _sheet_fields(path, b"", hints, rules, _given_fleet(fleet, hints))
    suffix = Path(path).suffix.lower()
    if suffix == ".numbers":
        raise InputError(f"{suffix} files are not supported; save it as .xlsx or .csv", path)
    data, source = read_bytes(path), _given_fleet(fleet, hints)
    if suffix in TABLE_SUFFIXES or is_workbook(data):
        return _sheet_fields(path, data, hints, rules, source)
    text = decoded(path, data)
    if suffix == ".json" or text[:200].lstrip().startswith("{"):
        return _vroom_fields(path, text, hints, rules, source), None, rules
    try:
        if is_solomon(text):
            fields = read_solomon(path, text)
        elif is_cordeau(text):
            fields = read_cordeau(path, text)
        elif is_li_lim(text):
            fields = read_li_lim(path, text)
        else:
            fields = read_vrplib(path, text, rounding == "auto" and not rules.has_matrix)
    except InputError as error:
        # Excel's "Unicode text" is a table in a .txt file, and a pipe has no extension.
        is_known = is_cordeau(text) or is_li_lim(text) or (is_solomon(text) and error.line != 1)
        if is_known or not (suffix in (".txt", "") or isinstance(path, Content)):
            raise
        try:
            return _sheet_fields(path, data, hints, rules, source)
        except InputError as other:
            is_no_table = not other.doubts and other.cause.startswith(
                ("no header", "this is not valid CSV")
            )
            raise (error if is_no_table else other) from None
    if hints.needs_sheet or (not source and (hints.where or hints.sheets)):
        cause = "--column, --depot, --sheet and --where are for sheets, and this is none"
        raise InputError(cause, path)
    if source and not isinstance(source, list):
        from gpuaco.formats.sheets.selection import refuse_condition

        for condition in set(hints.where).difference(source.needs.conditions):
            refuse_condition(source.table, condition)
    return fields, source, _with_fleet(rules, source)


def _vroom_fields(
    path: PathLike, text: str, hints: Hints, rules: Rules, fleet: object
) -> dict[str, Any]:
    from gpuaco.formats.vroom.problem import read_vroom

    if hints.needs_sheet or hints.where or hints.sheets or fleet or rules.capacity:
        cause = "a VROOM file takes no --column, --depot, --sheet, --where, --fleet or --capacity"
        raise InputError(cause, path)
    return read_vroom(path, text, rules, hints.ignore)


def _given_fleet(fleet: Any, hints: Hints) -> FleetSource:
    if isinstance(fleet, str | os.PathLike):
        return _fleet_sheet(fleet, read_tables(fleet), hints)
    return None if fleet is None else list(valid_fleet(fleet)) or None


def _fleet_sheet(path: PathLike, tables: list[Table], hints: Hints) -> "FleetSheet":
    # Late, as loading the readers of sheets counts against a run.
    from gpuaco.formats.fleets.sheet import FleetSheet
    from gpuaco.formats.fleets.table import fleet_table

    return FleetSheet(fleet_table(path, tables, hints), hints)


def _with_fleet(rules: Rules, source: FleetSource) -> Rules:
    if source is None:
        return rules
    return rules.with_fleet(_needs_of(source) if isinstance(source, list) else source.needs)


def _needs_of(fleet: list[Vehicle]) -> FleetNeeds:
    def refuse_load(name: str, cause: str, *_: Sequence[str]) -> NoReturn:
        raise InputError(f"a vehicle has a capacity for the load {name!r}, but {cause}")

    capacities = dict[str, float]()
    for given in (vehicle.capacity for vehicle in fleet if vehicle.capacity is not None):
        for name, most in (given if isinstance(given, Mapping) else {"": given}).items():
            capacities[name] = max(capacities.get(name, 0), most) or math.inf
    places = (place for each in fleet for place in (each.start, each.end, *each.reload_depots))
    return FleetNeeds(
        depots=[each for each in dict.fromkeys(places) if isinstance(each, str) and each != OPEN],
        capacities=capacities,
        may_be_any_load=(),
        skills=frozenset(skill for vehicle in fleet for skill in vehicle.skills),
        speed=next((vehicle.speed for vehicle in fleet if vehicle.speed), None),
        has_night_shift=any(DAY < each.shift[1] < math.inf for each in fleet if each.shift),  # type: ignore[operator]
        refuse_load=refuse_load,
    )


def _sheet_fields(
    path: PathLike,
    data: bytes,
    hints: Hints,
    rules: Rules,
    source: FleetSource,
) -> tuple[dict[str, Any], FleetSource, Rules]:
    from gpuaco.formats.sheets.stops import read_stops
    from gpuaco.formats.sheets.tabs import sort_tabs

    # A large sheet is millions of objects and no garbage; looking for some only costs time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        sheets, told = read_tables(path, data), hints.sheets
        if source and not isinstance(source, list):  # --sheet may name a tab of the fleet's file
            own = [name for name in told if not find_title([source.table.title], name)]
            is_shared = any(
                find_title([tab.title for tab in sheets], name) for name in set(told) - set(own)
            )
            hints = hints if is_shared else replace(hints, sheets=own)
        sheets, fleets, hints = sort_tabs(path, sheets, hints)
        if fleets and source is None:
            source = _fleet_sheet(path, fleets, replace(hints, sheets=told))
        rules = _with_fleet(rules, source)
        return read_stops(path, sheets, hints, rules), source, rules
    finally:
        if was_collecting:
            gc.enable()
