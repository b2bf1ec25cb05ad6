"""Read --matrix and --durations: CSV, a workbook, .npy, or a saved OSRM table."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from gpuaco.formats.matrices.checks import (
    as_square,
    compare_with_map,
    mirror_triangle,
    require_lengths,
)
from gpuaco.formats.matrices.grid import places_among, read_grid
from gpuaco.formats.matrices.osrm import read_table
from gpuaco.formats.matrices.request import (
    UNCHECKED,
    UNITS,
    Request,
    Stops,
    is_osrm_table,
    split_options,
)
from gpuaco.formats.memory import Array
from gpuaco.formats.text import Content, report_progress
from gpuaco.model.metrics import Floats
from gpuaco.model.validation import MAX_MATRIX_NODES
from gpuaco.system.files import PathLike
from gpuaco.text.vocabulary import unit_of


def read_matrices(
    distances: PathLike | None,
    durations: PathLike | None,
    stops: Stops,
    has_speed: bool,
    label: str,
) -> dict[str, Floats]:
    """The matrices that were asked for, by kind, with stops in the order of the problem's file.

    An OSRM table of distances brings its durations, unless a speed or another file sets them.
    """
    matrices: dict[str, Floats] = {}
    for kind, given in (("distances", distances), ("durations", durations)):
        if not given or kind in matrices:
            continue
        path, options = split_options(given)
        request = Request(path, kind, options, stops, label)
        if len(stops) > MAX_MATRIX_NODES:
            request.refuse(f"a matrix may have {MAX_MATRIX_NODES:,} stops, not {len(stops):,}")
        if is_osrm_table(path):
            has_both = durations is given or (durations == given and not isinstance(given, Content))
            has_both = has_both or not (durations or has_speed)
            matrices |= read_table(request, list({kind, "durations"} if has_both else {kind}))
        else:
            if isinstance(path, Array):
                request = _with_own_unit(request, path)
            matrices[kind] = _matrix(request)
            if request.unit:
                matrices[kind] /= 1 / UNITS[kind][request.unit]
        has_unit = bool(request.unit) or is_osrm_table(path)
        compare_with_map(request, matrices[kind], has_unit)
    return matrices


def _matrix(request: Request) -> Floats:
    path = request.path
    if isinstance(path, Array):
        return _from_array(request, _in_order(request, path))
    if isinstance(path, Content) and path.data.startswith(np.lib.format.MAGIC_PREFIX):
        return _from_array(request, _npy(request, io.BytesIO(path.data)))
    if Path(path).suffix.lower() == ".npy":
        return _from_array(request, _npy(request, path, mmap_mode="r"))
    return read_grid(request)


def _with_own_unit(request: Request, array: Array) -> Request:
    """Check the options of an array. Timedeltas are in minutes, whatever those say."""
    for option in array.options:
        if not unit_of(option) and option != UNCHECKED:
            request.refuse(f"{option!r} is neither a unit nor {UNCHECKED!r}")
    options = [unit_of(option) or option for option in request.options]
    return request._replace(options=["min"] * (array.values.dtype.kind == "m") + options)


def _in_order(request: Request, array: Array) -> Any:
    values = array.values
    if np.ma.is_masked(values):
        request.refuse("some of its ways are masked; fill them, with inf for no road")
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "m")
    if array.labels:
        return values[np.ix_(*(places_among(request, None, each) for each in array.labels))]
    return values


def _npy(request: Request, file: Any, **options: Any) -> Any:
    report_progress(0, request.path)
    try:
        return np.load(file, allow_pickle=False, **options)
    except Exception as error:  # NumPy has no error class for a damaged file
        request.refuse(f"cannot read it as a .npy array of numbers: {error}")


def _from_array(request: Request, array: Any) -> Floats:
    matrix = as_square(request, array)
    mirror_triangle(request, matrix)
    require_lengths(request, matrix)
    return matrix
