"""The shapes and values that a problem's fields may have. Arrays are returned as copies."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpuaco.errors import InputError, WrongTypeError
from gpuaco.model.conversions import as_coords, as_numbers, is_real
from gpuaco.model.metrics import Floats

MAX_CUSTOMERS = 1_000_000
MAX_MATRIX_NODES = 20_000
MAX_VALUE = 1e15


def _number(field: str, value: Any) -> float:
    if not is_real(value):
        raise WrongTypeError(f"{field} must be a number such as 10, not {value!r:.80}")
    return float(value)


def valid_limit(field: str, value: Any, whole: bool = False, may_be_infinite: bool = True) -> Any:
    """A number above 0, or None for no limit."""
    if value is None or (value == math.inf and may_be_infinite):
        return None
    if not 0 < _number(field, value) <= MAX_VALUE:
        raise InputError(f"{field} must be above 0 and at most 1e15, not {value!r}")
    if whole and float(value) % 1:
        raise InputError(f"{field} must be a whole number, not {value!r}")
    return int(float(value)) if whole else float(value)


def valid_cost(field: str, value: Any) -> float:
    if not 0 <= _number(field, value) <= MAX_VALUE:
        raise InputError(f"{field} must be from 0 to 1e15, not {value!r}")
    return float(value)


def valid_capacity(field: str, given: Any) -> float | dict[str, float] | None:
    """A capacity may be 0: a van with no cold box carries no frozen goods."""
    if isinstance(given, Mapping):
        return {
            str(load): math.inf if most in (None, math.inf) else valid_cost(f"max {load}", most)
            for load, most in given.items()
        }
    return given if given in (None, math.inf) else valid_cost(field, given)


def valid_depots(rows: Any, nodes: int) -> tuple[int, ...]:
    """Row 0 is one, whether it is listed or not."""
    try:
        depots = sorted({0, *(row.__index__() for row in rows)})
    except (TypeError, AttributeError):
        raise InputError(f"depots must be a list of row numbers, not {rows!r}") from None
    if depots[0] < 0 or depots[-1] >= nodes:
        raise InputError(f"depots must be rows from 0 to {nodes - 1}, not {rows!r}")
    return tuple(depots)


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


def valid_amounts(field: str, values: ArrayLike, nodes: int, depots: Sequence[int]) -> Floats:
    array = _spread(field, values, nodes)
    for row in depots:
        if np.ndim(values) and array[row] and field not in ("service", "setup"):
            depot = "the depot" if len(depots) == 1 else "a depot"
            raise InputError(
                f"{field}[{row}] is {array[row]:g}, but row {row} is {depot} and must be 0"
            )
        array[row] = 0
    return _require(field, array, (array >= 0) & (array <= MAX_VALUE), "from 0 to 1e15")


def valid_where_given(field: str, values: Any, nodes: int, blank: float) -> Floats:
    """Amounts by node, of which a missing one becomes `blank`."""
    array = _spread(field, blank if values is None else values, nodes)
    is_blank = np.isnan(array) | (array == blank)
    array[is_blank] = blank
    return _require(field, array, is_blank | (array >= 0) & (array <= MAX_VALUE), "from 0 to 1e15")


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
