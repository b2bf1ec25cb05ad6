"""Read --matrix and --durations: CSV, a workbook, .npy, or a saved OSRM table."""

from pathlib import Path

import numpy as np

from gpuaco.formats.matrices.checks import (
    as_square,
    compare_with_map,
    mirror_triangle,
    require_lengths,
)
from gpuaco.formats.matrices.grid import read_grid
from gpuaco.formats.matrices.osrm import read_table
from gpuaco.formats.matrices.request import UNITS, Request, Stops, is_osrm_table, split_options
from gpuaco.formats.text import report_progress
from gpuaco.model.metrics import Floats
from gpuaco.model.validation import MAX_MATRIX_NODES
from gpuaco.system.files import PathLike


def read_matrices(
    distances: PathLike | None, durations: PathLike | None, stops: Stops, has_speed: bool
) -> dict[str, Floats]:
    """The matrices that were asked for, by kind, with stops in the order of the problem's file.

    An OSRM table of distances brings its durations, unless a speed or another file sets them.
    """
    matrices: dict[str, Floats] = {}
    for kind, given in (("distances", distances), ("durations", durations)):
        if not given or kind in matrices:
            continue
        path, options = split_options(given)
        request = Request(path, kind, options, stops)
        if len(stops) > MAX_MATRIX_NODES:
            request.refuse(f"a matrix may have {MAX_MATRIX_NODES:,} stops, not {len(stops):,}")
        if is_osrm_table(path):
            has_both = durations == given or not (durations or has_speed)
            matrices |= read_table(request, list({kind, "durations"} if has_both else {kind}))
        else:
            matrices[kind] = (
                _npy(request) if Path(path).suffix.lower() == ".npy" else read_grid(request)
            )
            if request.unit:
                matrices[kind] /= 1 / UNITS[kind][request.unit]
        has_unit = bool(request.unit) or is_osrm_table(path)
        compare_with_map(request, matrices[kind], has_unit)
    return matrices


def _npy(request: Request) -> Floats:
    report_progress(0, request.path)
    try:
        array = np.load(request.path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # NumPy has no error class for a damaged file
        request.refuse(f"cannot read it as a .npy array of numbers: {error}")
    matrix = as_square(request, array)
    mirror_triangle(request, matrix)
    require_lengths(request, matrix)
    return matrix
