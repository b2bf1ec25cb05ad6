"""Read a problem from any supported file, with the user's overrides."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from gpuaco.errors import GpuacoWarning, InputError
from gpuaco.formats.roads import read_roads
from gpuaco.formats.solomon import is_solomon, read_solomon
from gpuaco.formats.stops import read_stops
from gpuaco.formats.tables import TABLE_SUFFIXES
from gpuaco.formats.text import PathLike
from gpuaco.formats.vrplib import read_vrplib
from gpuaco.problem import Problem


def read(
    path: PathLike,
    *,
    open: bool | None = None,
    backhauls: str | None = None,
    vehicles: int | None = None,
    capacity: float | None = None,
    max_duration: float | None = None,
    rounding: str = "auto",
    matrix: PathLike | None = None,
    durations: PathLike | None = None,
    speed: float | None = None,
    vehicle_cost: float | None = None,
    fewest_vehicles: bool = False,
) -> Problem:
    """Read a problem file. An argument other than None overrides what the file says."""
    fields = _fields(path, rounding, bool(matrix))
    if matrix:
        fields |= read_roads(matrix, "distances", _namings(fields)) | {"rounding": "none"}
        if speed:
            fields.pop("durations", None)
    if durations:
        fields |= read_roads(durations, "durations", _namings(fields))
    overrides = {
        "open": open,
        "backhauls": backhauls,
        "vehicles": vehicles,
        "capacity": capacity,
        "max_duration": max_duration,
        "rounding": None if rounding == "auto" else rounding,
        "speed": speed,
        "vehicle_cost": vehicle_cost,
        "fewest_vehicles": fewest_vehicles,
    }
    fields |= {name: value for name, value in overrides.items() if value is not None}
    fields["name"] = fields.get("name") or Path(path).stem
    _put_depot_first(fields, path)
    has_pace = speed or "durations" in fields or fields.get("metric") == "great-circle"
    if fields.pop("by_clock", False) and not has_pace:
        message = f"{path} has clock times but no --speed, so a unit of distance takes a minute"
        warnings.warn(message, GpuacoWarning, stacklevel=2)
    if fields.get("capacity") is None and (fields["delivery"].any() or fields["pickup"].any()):
        raise InputError("there are loads but no CAPACITY; give --capacity (inf for none)", path)
    try:
        return Problem(**fields)
    except InputError as error:
        raise InputError(error.cause, path) from None


def _fields(path: PathLike, rounding: str, has_matrix: bool) -> dict[str, Any]:
    suffix = Path(path).suffix.lower()
    if suffix in (".xls", ".ods", ".numbers"):
        raise InputError(f"{suffix} files are not supported; save it as .xlsx or .csv", path)
    if suffix in TABLE_SUFFIXES:
        return read_stops(path, has_matrix)
    if Path(path).is_file() and is_solomon(path):
        return read_solomon(path)
    try:
        return read_vrplib(path, warn_of_rounding=rounding == "auto" and not has_matrix)
    except InputError as error:
        if suffix != ".txt":
            raise
        try:  # Excel's "Unicode text" is a table in a .txt file
            return read_stops(path, has_matrix)
        except InputError as other:
            raise (
                error if other.cause.startswith(("no header", "this is not valid CSV")) else other
            ) from None


def _namings(fields: dict[str, Any]) -> list[list[str]]:
    """The ways in which a matrix's labels may name the stops."""
    numbers = [str(node + 1) for node in range(len(fields["delivery"]))]
    return [fields.get("names", numbers), *fields.get("extras", {}).values()]


def _put_depot_first(fields: dict[str, Any], path: PathLike) -> None:
    depot = fields.pop("depot")
    if fields["delivery"][depot] or fields["pickup"][depot]:
        name = f" ({fields['names'][depot]})" if "names" in fields else ""
        warnings.warn(
            f"{path}: the load of the depot{name} is ignored", GpuacoWarning, stacklevel=3
        )
        fields["delivery"][depot] = fields["pickup"][depot] = 0
    if not depot:
        return
    order = np.r_[depot, :depot, depot + 1 : len(fields["delivery"])]
    for name, value in fields.items():
        if name in ("distances", "durations"):
            fields[name] = value[np.ix_(order, order)]
        elif isinstance(value, np.ndarray):
            fields[name] = value[order]
        elif name == "names":
            fields[name] = [value[row] for row in order]
        elif name == "extras":
            fields[name] = {title: [cells[row] for row in order] for title, cells in value.items()}
