"""Read a problem from any supported file, with the user's overrides."""

import datetime
import gc
import warnings
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from gpuaco.errors import GpuacoWarning, InputError
from gpuaco.figures import rounded
from gpuaco.files import PathLike
from gpuaco.formats.matrices.request import Stops, is_osrm_table
from gpuaco.formats.sheets.hints import Hints
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.tables.reading import TABLE_SUFFIXES
from gpuaco.formats.tables.workbooks import is_workbook
from gpuaco.formats.text import decoded, read_bytes
from gpuaco.formats.values.times import parse_length
from gpuaco.formats.vrplib.instance import read_vrplib
from gpuaco.formats.vrplib.solomon import is_solomon, read_solomon
from gpuaco.problem import Problem


def read(
    path: PathLike,
    *,
    open: bool | None = None,
    backhauls: str | None = None,
    vehicles: int | None = None,
    capacity: float | None = None,
    max_duration: float | str | datetime.timedelta | None = None,
    rounding: str = "auto",
    matrix: PathLike | None = None,
    durations: PathLike | None = None,
    speed: float | None = None,
    vehicle_cost: float | None = None,
    fewest_vehicles: bool = False,
    columns: Mapping[str, str] | Iterable[str] | None = None,
    ignore: Iterable[str] | None = None,
    depot: str | None = None,
) -> Problem:
    """Read a problem file. An argument other than None overrides what the file says.

    For a sheet, `columns` gives titles by role, as in {"delivery": "Peso", "service": "Stay:s"};
    `ignore` lists titles to leave unread, and `depot` names the depot's row.
    """
    limit, limit_is_clock = _duration_limit(max_duration)
    rules = Rules(
        capacity=float(capacity) if isinstance(capacity, Real) else None,
        speed=speed,
        has_matrix=bool(matrix),
        has_travel_times=bool(durations) or is_osrm_table(matrix),
        has_duration_limit=limit is not None,
    )
    fields = _fields(path, Hints.parse(columns, ignore, depot), rules, rounding)
    if matrix or durations:
        from gpuaco.formats.matrices.matrix import read_matrices

        fields |= read_matrices(matrix, durations, _stops(fields), has_speed=bool(speed))
        fields |= {"rounding": "none"} if matrix else {}
    overrides = {
        "open": open,
        "backhauls": backhauls,
        "vehicles": vehicles,
        "capacity": capacity,
        "max_duration": limit,
        "rounding": None if rounding == "auto" else rounding,
        "speed": speed,
        "vehicle_cost": vehicle_cost,
        "fewest_vehicles": fewest_vehicles,
    }
    fields |= {name: value for name, value in overrides.items() if value is not None}
    fields["name"] = fields.get("name") or Path(path).stem
    _put_depot_first(fields, path)
    has_pace = speed or "durations" in fields or fields.get("metric") == "great-circle"
    if (fields.pop("by_clock", False) or limit_is_clock) and not has_pace:
        message = f"{path} has clock times but no --speed, so a unit of distance takes a minute"
        warnings.warn(message, GpuacoWarning, stacklevel=2)
    if fields.get("capacity") is None and (fields["delivery"].any() or fields["pickup"].any()):
        raise InputError("there are loads but no CAPACITY; give --capacity (inf for none)", path)
    if source := fields.get("source"):
        fields["source"] = source._replace(reading=f"{source.reading}; {_travel(fields)}")
    try:
        return Problem(**fields)
    except InputError as error:
        raise InputError(error.cause, path) from None


def _duration_limit(given: Any) -> tuple[Any, bool]:
    """The limit, and whether it was written as a time such as 8:00."""
    if not isinstance(given, str):
        return given, False
    try:
        minutes = parse_length(given)
        return (float(given), False) if minutes is None else (minutes, True)
    except ValueError:
        cause = f"--max-duration must be a number or a time such as 8:00, not {given!r}"
        raise InputError(cause) from None


def _sheet_fields(path: PathLike, data: bytes, hints: Hints, rules: Rules) -> dict[str, Any]:
    from gpuaco.formats.sheets.stops import read_stops  # late, as loading it counts against a run

    # A large sheet is millions of objects and no garbage; looking for some only costs time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return read_stops(path, data, hints, rules)
    finally:
        if was_collecting:
            gc.enable()


def _fields(path: PathLike, hints: Hints, rules: Rules, rounding: str) -> dict[str, Any]:
    suffix = Path(path).suffix.lower()
    if suffix == ".numbers":
        raise InputError(f"{suffix} files are not supported; save it as .xlsx or .csv", path)
    data = read_bytes(path)
    if suffix in TABLE_SUFFIXES or is_workbook(data):
        return _sheet_fields(path, data, hints, rules)
    text = decoded(path, data)
    try:
        if is_solomon(text):
            fields = read_solomon(path, text)
        else:
            fields = read_vrplib(path, text, rounding == "auto" and not rules.has_matrix)
    except InputError as error:
        # Excel's "Unicode text" is a table in a .txt file, and a pipe has no extension.
        if suffix not in (".txt", "") or (is_solomon(text) and error.line != 1):
            raise
        try:
            return _sheet_fields(path, data, hints, rules)
        except InputError as other:
            is_no_table = other.cause.startswith(("no header", "this is not valid CSV"))
            raise (error if is_no_table else other) from None
    if hints.columns or hints.depot is not None:
        raise InputError("--column and --depot are for sheets, and this is none", path)
    return fields


def _stops(fields: dict[str, Any]) -> Stops:
    names = fields.get("names") or [str(node + 1) for node in range(len(fields["delivery"]))]
    others = (
        [cell or name for cell, name in zip(cells, names, strict=True)]
        for cells in fields.get("extras", {}).values()
    )
    on_globe = fields.get("metric") == "great-circle"
    return Stops([names, *others], fields["coords"] if on_globe else None)


def _travel(fields: dict[str, Any]) -> str:
    if "durations" in fields:
        return "travel times from the matrix, in minutes"
    ways = "from the matrix" if "distances" in fields else "as the crow flies"
    if isinstance(speed := fields.get("speed"), Real):
        return f"distances {ways}, in km, at {rounded(float(speed))} km/h"
    on_globe = fields.get("metric") == "great-circle"
    return f"distances {ways}" + ("" if on_globe else ", each taking as long as it measures")


def _put_depot_first(fields: dict[str, Any], path: PathLike) -> None:
    depot, left_out = fields.pop("depot"), fields.pop("other_depots", [])
    if fields["delivery"][depot] or fields["pickup"][depot]:
        name = f" ({fields['names'][depot]!r})" if "names" in fields else ""
        warnings.warn(
            f"{path}: the load of the depot{name} is ignored", GpuacoWarning, stacklevel=3
        )
        fields["delivery"][depot] = fields["pickup"][depot] = 0
    if not depot and not left_out:
        return
    order = np.r_[depot, np.delete(np.arange(len(fields["delivery"])), [depot, *left_out])]

    def ordered(values: list[Any]) -> list[Any]:
        return [values[row] for row in order.tolist()]

    for name, value in fields.items():
        if name in ("distances", "durations"):
            fields[name] = value[np.ix_(order, order)]
        elif isinstance(value, np.ndarray):
            fields[name] = value[order]
        elif name == "names":
            fields[name] = ordered(value)
        elif name == "extras":
            fields[name] = {title: ordered(cells) for title, cells in value.items()}
        elif name == "source":
            fields[name] = value._replace(rows=ordered(value.rows))
