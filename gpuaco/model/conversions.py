"""Turn what Python programs pass (times, data frames, missing values) into numbers and text."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.errors import InputError
from gpuaco.model.metrics import Floats
from gpuaco.text.vocabulary import understand

# What a length of time, and a point in time, may be given as; then one or many of them.
Length = float | datetime.timedelta | np.timedelta64
PointInTime = Length | datetime.time | datetime.datetime | np.datetime64
Lengths = ArrayLike | Length | Sequence[Length] | Sequence[Sequence[Length]]
PointsInTime = ArrayLike | PointInTime | Sequence[PointInTime | None]

_TIME_TYPES = (datetime.timedelta, datetime.date, datetime.time, np.timedelta64, np.datetime64)
_NO_UNITS = ("generic", "Y", "M")  # none, or of no fixed length
_MINUTE = datetime.timedelta(minutes=1)


def _array(field: str, values: Any) -> np.ndarray:
    if hasattr(values, "mask") and np.ma.is_masked(values):  # np.ma is slow to load
        raise InputError(f"{field} has masked entries; fill them")
    try:
        return np.asarray(values)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{field} must be an array of numbers: {error}") from None


def holds_times(field: str, values: Any) -> bool:
    array = _array(field, values)
    if array.dtype.kind == "O":
        return any(isinstance(value, _TIME_TYPES) for value in array.flat)
    return array.dtype.kind in "mM"


def as_numbers(field: str, values: Any) -> Floats:
    array = _array(field, values)
    if array.dtype.kind in "biuf":  # nested lists are slow to convert, so once must do
        return np.asarray(array, np.float64)
    if holds_times(field, array):  # NumPy would give their ticks, such as 3e8 for five minutes
        raise InputError(f"{field} must be numbers, not times")
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{field} must be an array of numbers: {error}") from None


def is_real(value: Any) -> bool:
    """Whether it is a plain number. NumPy would count a timedelta as one."""
    return isinstance(value, Real) and not isinstance(value, np.timedelta64)


def is_missing(value: Any) -> bool:
    """None, NaN, NaT or pandas' NA."""
    if isinstance(value, str):
        return False
    return value is None or type(value).__name__ == "NAType" or bool(np.any(value != value))


def lengths_in_minutes(field: str, values: Any) -> Floats:
    """Timedeltas as minutes."""
    array = _array(field, values)
    has_unit = array.dtype.kind == "m" and np.datetime_data(array.dtype)[0] not in _NO_UNITS
    if has_unit and not isinstance(values, list | tuple):
        return np.asarray(array / np.timedelta64(1, "m"))
    minutes = []
    for value in _objects(field, values).flat:
        if isinstance(value, datetime.timedelta):
            minutes.append(value / _MINUTE)
        elif is_missing(value) or value in (0, math.inf):  # these need no unit
            minutes.append(math.nan if is_missing(value) else value)
        else:
            raise InputError(f"{field} must be all numbers or all timedeltas, not {value!r}")
    return np.reshape(np.array(minutes, np.float64), array.shape)


def length_in_minutes(field: str, given: Any) -> Any:
    """One timedelta as minutes. Anything else is left for the caller to check."""
    return lengths_in_minutes(field, given)[()] if holds_times(field, given) else given


def _objects(field: str, values: Any) -> np.ndarray:
    """An array in which NumPy's times have become Python's."""

    def plain(value: Any) -> Any:
        if not isinstance(value, np.timedelta64 | np.datetime64):
            return value
        if not np.isnat(value) and np.datetime_data(value.dtype)[0] in _NO_UNITS:
            raise InputError(f"{field} holds {value!r}, which has no unit that gives minutes")
        return value.astype(f"{value.dtype.kind}8[us]").item()

    # NumPy would give the plain numbers of a list the unit of the times beside them.
    array = _array(field, values)
    is_flat_list = isinstance(values, list | tuple) and array.ndim == 1
    cells = [plain(value) for value in (values if is_flat_list else array.flat)]
    return np.array(cells, object).reshape(array.shape)


def windows_in_minutes(earliest: Any, latest: Any) -> tuple[Floats, Floats]:
    minutes = points_in_minutes({"earliest": earliest, "latest": latest}, deadlines=("latest",))
    return minutes["earliest"], minutes["latest"]


def points_in_minutes(fields: dict[str, Any], deadlines: Sequence[str]) -> dict[str, Floats]:
    """Times as minutes from the midnight before the first of them. A missing one is no bound."""
    sides = {field: _objects(field, values) for field, values in fields.items()}
    dated = [
        value
        for side in sides.values()
        for value in side.flat
        if isinstance(value, datetime.datetime) and not is_missing(value)
    ]
    if len({value.tzinfo is None for value in dated}) > 1:
        raise InputError("give a time zone with all datetimes, or with none")
    first = min(dated, default=datetime.datetime.min)
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)

    def minutes(field: str, value: Any) -> float:
        if is_missing(value):
            return math.inf if field in deadlines else 0.0
        if isinstance(value, datetime.datetime):
            return (value - midnight) / _MINUTE
        if isinstance(value, datetime.timedelta):
            return value / _MINUTE
        if isinstance(value, datetime.time):
            return 60 * value.hour + value.minute + value.second / 60
        if value in (0, math.inf):
            return value
        raise InputError(f"{field} holds {value!r} among times; give each a time of day")

    return {
        field: np.reshape([minutes(field, value) for value in side.flat], side.shape)
        for field, side in sides.items()
    }


def as_switch(field: str, value: Any) -> bool:
    """True or False. Text is refused, since even "no" would count as true."""
    if value is None or (isinstance(value, int | float | np.bool_ | np.number) and value in (0, 1)):
        return bool(value)
    raise InputError(f"{field} must be True or False, not {value!r}")


def as_texts(field: str, values: Sequence[Any], nodes: int) -> tuple[str, ...]:
    if len(values) != nodes:
        raise InputError(f"{field} has {len(values)} entries for {nodes} nodes")
    if set(map(type, values)) == {str}:
        return tuple(values)
    return tuple("" if is_missing(value) else str(value) for value in values)


def as_words(field: str, given: Any) -> frozenset[str]:
    """A collection of names, or one text that lists them between commas or semicolons."""
    if isinstance(given, str):
        given = given.replace(";", ",").split(",")
    elif not isinstance(given, Iterable):
        given = [] if is_missing(given) else [given]
    if isinstance(given, Mapping):
        raise InputError(f"{field} must be a list of names, not a mapping")
    return frozenset(filter(None, (" ".join(str(word).split()) for word in given)))


def _labels(values: Any) -> list[str]:
    return [str(label) for label in getattr(values, "columns", ())]


def as_coords(values: Any, metric: str) -> Floats:
    """A data frame's columns, put in the metric's order if their labels say which is which."""
    array, labels = as_numbers("coords", values), _labels(values)
    if len(labels) != 2:
        return array
    first, second = map(understand, labels)
    lat_first, lon_first = (
        a.has("lat") and b.has("lon") for a, b in ((first, second), (second, first))
    )
    if metric == "tsplib-geo":  # which has latitudes first
        return array[:, ::-1] if lon_first else array
    return array[:, ::-1] if lat_first or (first.has("y") and second.has("x")) else array


def require_metric_of_labels(coords: Any, metric: str) -> None:
    """Degrees are no plane, and straight lines through them give wrong distances."""
    labels = _labels(coords)
    has_degrees = all(any(understand(each).has(axis) for each in labels) for axis in ("lat", "lon"))
    if has_degrees and metric not in ("great-circle", "tsplib-geo"):
        raise InputError(
            f"coords has the columns {' and '.join(labels)}, but the metric is {metric}; "
            "give metric='great-circle', or an array without labels"
        )


def in_order_of(names: Sequence[str] | None, values: Any, matrix: Floats) -> Floats:
    """A data frame's matrix, with its rows and columns put in one order by their labels."""
    across = _labels(values)
    down = [str(label) for label in getattr(values, "index", ())] if across else []
    if not across or sorted(across) != sorted(set(down)):
        return matrix
    order = list(names) if names is not None and sorted(names) == sorted(down) else down
    rows, columns = ({label: k for k, label in enumerate(edge)} for edge in (down, across))
    return matrix[np.ix_([rows[label] for label in order], [columns[label] for label in order])]
