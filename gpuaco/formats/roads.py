"""Matrices of road distances or travel times: CSV or xlsx, .npy, or a saved OSRM table."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.numbers import default_mark, parse_number
from gpuaco.formats.result_json import read_json
from gpuaco.formats.tables import Row, Table, readings, text_of
from gpuaco.formats.text import PathLike
from gpuaco.metrics import Floats
from gpuaco.problem import MAX_MATRIX_NODES

_NO_ROAD = {"inf", "infinity", "∞", "null", "none"}
_OSRM_UNITS = {"distances": (1000, "metres to kilometres"), "durations": (60, "seconds to minutes")}


def read_roads(path: PathLike, kind: str, namings: Sequence[Sequence[str]]) -> dict[str, Floats]:
    """The `kind` of matrix, "distances" or "durations", in the order of the problem's file.

    `namings` are the ways in which labels may name its stops. An OSRM table gives both kinds.
    """
    nodes, suffix = len(namings[0]), Path(path).suffix.lower()
    if nodes > MAX_MATRIX_NODES:
        raise InputError(f"a matrix may have {MAX_MATRIX_NODES:,} stops, not {nodes:,}", path)
    if suffix == ".json":
        return _osrm(path, kind, nodes)
    if suffix == ".npy":
        try:
            array = np.load(path, mmap_mode="r", allow_pickle=False)
        except Exception as error:  # NumPy has no error class for a damaged file
            raise InputError(f"cannot read it as a .npy array of numbers: {error}", path) from None
        return {kind: _checked(path, array, nodes)}
    return {kind: _from_table(path, namings)}


def _checked(path: PathLike, array: Any, nodes: int) -> Floats:
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "iuf":
        raise InputError("the matrix must hold numbers", path)
    if array.shape != (nodes, nodes):
        raise InputError(
            f"the matrix has the shape {array.shape}, but there are {nodes} stops", path
        )
    matrix = np.array(array, np.float64)
    np.fill_diagonal(matrix, 0)
    for row, column in np.argwhere(~(matrix >= 0))[:1]:
        cause = f"row {row + 1}, column {column + 1} is {matrix[row, column]:g}; inf is no road"
        raise InputError(cause, path)
    return matrix


def _osrm(path: PathLike, kind: str, nodes: int) -> dict[str, Floats]:
    response = read_json(path)
    if not isinstance(response, dict) or response.get("code", "Ok") != "Ok":
        raise InputError("this is not a successful OSRM table response", path)
    if kind not in response:
        raise InputError(f'there are no "{kind}"; ask OSRM for annotations=distance,duration', path)
    matrices = {}
    for name in [name for name in _OSRM_UNITS if name in response and kind in (name, "distances")]:
        try:
            rows = [[np.inf if cell is None else cell for cell in row] for row in response[name]]
            array = np.array(rows)
        except (TypeError, ValueError):
            raise InputError(f'"{name}" must be rows of numbers, all as long', path) from None
        factor, change = _OSRM_UNITS[name]
        matrices[name] = _checked(path, array, nodes) / factor
        logging.getLogger("gpuaco").info(f"{path}: {name} turned from {change}")
    return matrices


def _widest_reading(path: PathLike) -> Table:
    """The reading with most equal rows of several cells. A comma is a delimiter last of all."""
    best, score = Table([], ""), 0
    try:
        for table in readings(path):
            width = len(table.rows[-1].cells) if table.rows else 0
            even = sum(len(row.cells) == width for row in table.rows) * (1 + (width > 1))
            if even > score:
                best, score = table, even
    except InputError:
        if not best.rows or len(best.rows[-1].cells) < 2:
            raise
    if not best.rows:
        raise InputError("the table is empty", path, 1)
    return best


def _places(
    path: PathLike, line: int, cells: list[Any], namings: Sequence[Sequence[str]]
) -> list[int]:
    """Where each stop is among these labels."""
    labels, nodes = [text_of(cell) for cell in cells], len(namings[0])
    places = {label: place for place, label in enumerate(labels)}
    if len(places) < len(labels):
        repeated = next(label for place, label in enumerate(labels) if places[label] != place)
        raise InputError(f"the label {repeated!r} is repeated", path, line)
    for spell in (str, str.casefold):
        spelled = {spell(label): place for label, place in places.items()}
        for names in namings:
            found = [spelled.get(spell(name), -1) for name in names]
            if len(spelled) == len(places) and len(set(found) - {-1}) == nodes:
                return found
    if labels in ([str(k + first) for k in range(nodes)] for first in (0, 1)):
        return list(range(nodes))
    missing = next(name for name in namings[0] if name not in places)
    raise InputError(
        f"no label names the stop {missing!r}; without labels it must be {nodes} by {nodes}",
        path,
        line,
    )


def _from_table(path: PathLike, namings: Sequence[Sequence[str]]) -> Floats:
    table, nodes = _widest_reading(path), len(namings[0])
    width = max(max(k for k, cell in enumerate(row.cells, 1) if cell != "") for row in table.rows)
    rows = [Row(line, (cells + [""] * width)[:width]) for line, cells in table.rows]
    while len(rows) > nodes and width > 2 and sum(cell != "" for cell in rows[0].cells) == 1:
        rows.pop(0)  # a title
    down = across = list(range(nodes))
    if (len(rows), width) != (nodes, nodes):
        # Labelled both ways, it may have a row of totals or a column of notes, and not be square.
        edges = rows[0].cells[1:], [row.cells[0] for row in rows[1:]]
        seen = [{text_of(cell).casefold() for cell in edge} for edge in edges]
        both = any({name.casefold() for name in names} <= seen[0] & seen[1] for names in namings)
        top, side = int(both or len(rows) >= width), int(both or width >= len(rows))
        if top:
            across = down = _places(path, rows[0].line, rows[0].cells[side:], namings)
        if side:
            down = _places(path, rows[top].line, [row.cells[0] for row in rows[top:]], namings)
            across = across if top else down
        if not both and len(rows) - top != width - side:
            raise InputError("the matrix is not square", path, rows[-1].line)
        rows = [Row(line, cells[side:]) for line, cells in rows[top:]]
    sample = (cell for row in rows[:200] for cell in row.cells)
    mark, matrix = default_mark(sample, table.delimiter), np.zeros((nodes, nodes))
    for origin, (line, cells) in enumerate(rows[place] for place in down):
        for target, place in enumerate(across):
            try:
                matrix[origin, target] = 0 if origin == target else _length(cells[place], mark)
            except ValueError as error:
                raise InputError(
                    f"the way to {namings[0][target]!r}: {error}", path, line
                ) from None
    return matrix


def _length(cell: Any, mark: str) -> float:
    if cell == "":
        raise ValueError("the cell is blank; write inf for no road")
    value = np.inf if text_of(cell).lower() in _NO_ROAD else parse_number(cell, mark)
    if value < 0:
        raise ValueError(f"{value:g} is negative; write inf for no road")
    return value
