"""The shapes and values that a problem's arrays may have. Each function returns a new array."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpuaco.conversions import as_coords, as_numbers
from gpuaco.errors import InputError
from gpuaco.metrics import Floats

MAX_CUSTOMERS = 1_000_000
MAX_MATRIX_NODES = 20_000
MAX_VALUE = 1e15


def valid_matrix(field: str, array: Floats, nodes: int) -> Floats:
    if array.shape != (nodes, nodes):
        raise InputError(f"{field} must have the shape {(nodes, nodes)}, not {array.shape}")
    if nodes > MAX_MATRIX_NODES:
        raise InputError(f"{field} has {nodes:,} rows; the limit is {MAX_MATRIX_NODES:,}")
    array = array.copy()
    np.fill_diagonal(array, 0)
    return _require(field, array, array >= 0, "0 or more (inf is no road)")


def valid_coords(values: ArrayLike, nodes: int, metric: str) -> Floats:
    array = as_coords(values, metric).copy()
    dimensions = (2,) if metric in ("great-circle", "tsplib-geo") else (2, 3)
    if array.shape not in [(nodes, count) for count in dimensions]:
        raise InputError(f"coords must have the shape {(nodes, 2)}, not {array.shape}")
    if metric == "great-circle":
        return _require("coords", array, abs(array) <= (180, 90), "a longitude and a latitude")
    return _require("coords", array, abs(array) <= MAX_VALUE, "from -1e15 to 1e15")


def valid_amounts(field: str, values: ArrayLike, nodes: int) -> Floats:
    array = _spread(field, values, nodes)
    if np.ndim(values) and array[0] and field != "service":
        raise InputError(f"{field}[0] is {array[0]:g}, but row 0 is the depot and must be 0")
    array[0] = 0
    return _require(field, array, (array >= 0) & (array <= MAX_VALUE), "from 0 to 1e15")


def valid_windows(earliest: ArrayLike, latest: ArrayLike, nodes: int) -> tuple[Floats, Floats]:
    opens, closes = _spread("earliest", earliest, nodes), _spread("latest", latest, nodes)
    _require("earliest", opens, (opens >= 0) & (opens <= MAX_VALUE), "from 0 to 1e15")
    return opens, _require("latest", closes, closes >= opens, "no less than earliest")


def _spread(field: str, values: ArrayLike, nodes: int) -> Floats:
    given = as_numbers(field, values)
    if given.shape not in ((), (nodes,)):
        raise InputError(f"{field} must have {nodes} entries, the depot first, not {given.shape}")
    return np.broadcast_to(given, nodes).copy()


def _require(field: str, array: Floats, valid: NDArray[np.bool_], rule: str) -> Floats:
    if not valid.all():
        index = tuple(np.argwhere(~valid)[0].tolist())
        raise InputError(f"{field}{list(index)} is {array[index]:g}, but must be {rule}")
    return array
