"""A saved answer of OSRM's table service, or of openrouteservice, which has the same shape."""

import logging
from typing import Any, NamedTuple

import numpy as np

from gpuaco.formats.matrices.checks import as_square, require_lengths
from gpuaco.formats.matrices.request import UNCHECKED, UNITS, Request, some_of
from gpuaco.formats.result_json import read_json
from gpuaco.metrics import METRICS, Floats
from gpuaco.problem import rounded
from gpuaco.vocabulary import unit_of

_OWN_UNITS = {"distances": "m", "durations": "s"}
# OSRM gives small negative numbers for near-equal places. In km and minutes:
_NOISE = {"distances": 0.1, "durations": 0.5}
# In km: a place is the stop's own, may be, or is not; a road is far, or out of the question.
_SAME_PLACE, _OTHER_PLACE = 0.05, 1.0
_FAR_ROAD, _NO_ROAD = 0.5, 10.0
_ADVICE = {
    "TooBig": "; raise osrm-routed's --max-table-size",
    "NoSegment": "; a stop lies off the server's map",
}

_apart = METRICS["great-circle"]


class _Waypoints(NamedTuple):
    places: Floats | None  # longitudes and latitudes, on the road
    snaps: Floats  # km from there to the place asked for; NaN where the table does not say


def read_table(request: Request, kinds: list[str]) -> dict[str, Floats]:
    """The requested kind, and those other `kinds` that the table has, in km and minutes."""
    response = _successful(request, read_json(request.path))
    if response.get(request.kind) is None:
        request.refuse(f'there are no "{request.kind}"; ask OSRM for annotations=distance,duration')
    arrays = {
        kind: _array(request, response, kind) for kind in kinds if response.get(kind) is not None
    }
    shape = arrays[request.kind].shape
    if any(array.shape != shape for array in arrays.values()):
        request.refuse('"distances" and "durations" differ in shape')
    rows, columns = _orders(request, response, shape)
    matrices = {}
    for kind, array in arrays.items():
        unit = (request.unit if kind == request.kind else "") or _unit(request, response, kind)
        array = array if rows is None or columns is None else array[np.ix_(rows, columns)]
        factor = UNITS[kind][unit]
        # Dividing keeps 8869 m at exactly 8.869 km.
        matrix = as_square(request, array) / (1 / factor)
        matrix[(matrix < 0) & (matrix > -_NOISE[kind])] = 0
        require_lengths(request, matrix)
        goal = "kilometres" if kind == "distances" else "minutes"
        if factor != 1:
            logging.getLogger("gpuaco").info(f"{request.path}: {kind} turned from {unit} to {goal}")
        matrices[kind] = matrix
    _warn_of_fallbacks(request, response, rows, columns)
    return matrices


def _successful(request: Request, response: Any) -> dict[str, Any]:
    if not isinstance(response, dict):
        request.refuse('expected an OSRM table: an object with "distances" or "durations"')
    response = {key.strip().lower(): value for key, value in response.items()}
    error = response.get("error")
    report = error if isinstance(error, dict) else {"message": error} | response
    code = str(report.get("code", "an error" if error else "Ok"))
    if error or code.strip().lower() != "ok":
        message = f" ({str(report['message'])[:200]})" if report.get("message") else ""
        request.refuse(
            f"this is not a successful OSRM table response: the server said {code[:40]}{message}"
            + _ADVICE.get(code, "")
        )
    return response


def _array(request: Request, response: dict[str, Any], kind: str) -> Floats:
    rows = response[kind]
    is_rows = isinstance(rows, list) and rows and all(isinstance(row, list) for row in rows)
    if not is_rows or len(set(map(len, rows))) != 1:
        request.refuse(f'"{kind}" must be rows of numbers, all as long')
    array = np.empty((len(rows), len(rows[0])))
    for number, row in enumerate(rows):
        types = set(map(type, row))
        if not types <= {int, float, type(None)}:
            request.refuse(f'row {number + 1} of "{kind}" must hold numbers, and null for no road')
        try:
            array[number] = (
                [np.inf if cell is None else cell for cell in row] if type(None) in types else row
            )
        except OverflowError:
            request.refuse(f'row {number + 1} of "{kind}" has too large a number')
    return array


def _member(value: Any, *keys: str) -> Any:
    for key in keys:
        members = value.items() if isinstance(value, dict) else ()
        value = next((item for name, item in members if name.strip().lower() == key), None)
    return value


def _unit(request: Request, response: dict[str, Any], kind: str) -> str:
    stated = _member(response, "metadata", "query", "units") or response.get("units")
    if kind == "durations" or not stated:
        return _OWN_UNITS[kind]
    if (unit := unit_of(str(stated))) not in UNITS[kind]:
        request.refuse(
            f"the unit {str(stated)[:40]!r} is unknown; give {request.flag('km')} or another"
        )
    return unit


def _waypoints(request: Request, response: dict[str, Any], side: str, count: int) -> _Waypoints:
    listed = response.get(side)
    if not listed:
        return _Waypoints(None, np.full(count, np.nan))
    if not isinstance(listed, list) or len(listed) != count:
        request.refuse(f'"{side}" must list the {count} places of the table')

    def snap(point: Any) -> Any:
        metres = _member(point, "distance")
        return _member(point, "snapped_distance") if metres is None else metres

    try:
        places = np.array([_member(each, "location") or (np.nan, np.nan) for each in listed], float)
        snaps = np.array(list(map(snap, listed)), float).reshape(count) / 1000
        return _Waypoints(places.reshape(count, 2), np.abs(snaps))
    except (TypeError, ValueError, OverflowError):
        request.refuse(f'each of "{side}" must have a "location" of two numbers')


def _orders(request: Request, response: dict[str, Any], shape: tuple[int, ...]) -> tuple[Any, Any]:
    """For each stop, its row and its column; None to take the table as it is."""
    if UNCHECKED in request.options:
        return None, None
    sources, targets = (
        _waypoints(request, response, side, count)
        for side, count in zip(("sources", "destinations"), shape, strict=True)
    )
    is_alike = shape[0] == shape[1] and (
        sources.places is None
        or targets.places is None
        or np.array_equal(sources.places, targets.places, equal_nan=True)
    )
    rows = _order(request, targets if is_alike and sources.places is None else sources)
    return rows, rows if is_alike else _order(request, targets)


def _order(request: Request, points: _Waypoints) -> Any:
    stops, count = request.stops, len(points.snaps)
    if count < len(stops) or (
        count > len(stops) and (stops.places is None or points.places is None)
    ):
        return None  # refused for its shape
    order, snaps = np.arange(len(stops)), points.snaps
    if stops.places is not None and points.places is not None:
        with np.errstate(invalid="ignore"):
            order = _matched(request, stops.places, points.places, np.nan_to_num(snaps))
            gaps = _apart(stops.places, points.places[order])
        _check_snaps(request, snaps[order])
        _check_places(
            request, np.abs(gaps - np.nan_to_num(snaps[order])) - 0.01 * gaps, points, order
        )
        if (order != np.arange(len(stops))).any():
            logging.getLogger("gpuaco").info(
                f"{request.path}: its places were put in the sheet's order"
            )
    else:
        _check_snaps(request, snaps)
    return order


def _matched(request: Request, stops: Floats, places: Floats, snaps: Floats) -> Any:
    """A stop's own place lies exactly as far from it as the server says it was moved."""

    def misfit(stop: Any, place: Any) -> Floats:
        gap = _apart(stops[stop], places[place])
        return np.nan_to_num(np.abs(gap - snaps[place]), nan=_OTHER_PLACE)

    order = np.arange(len(stops))
    # Next-door stops may have changed places too, so only a fit within metres is left alone.
    unsure = np.flatnonzero(misfit(order, order) > 0.002 + 0.01 * snaps[order])
    if unsure.size:
        from scipy.optimize import linear_sum_assignment

        free = np.r_[unsure, len(stops) : len(places)]
        costs = np.array([misfit(stop, free) for stop in unsure])
        # The root favours exact fits; the bonus keeps the listed order where nothing is clearer.
        costs = np.sqrt(costs) - 0.01 * np.eye(*costs.shape)
        order[unsure] = free[linear_sum_assignment(costs)[1]]
    return order


def _check_snaps(request: Request, snaps: Floats) -> None:
    far = np.flatnonzero(snaps > _FAR_ROAD)
    far = far[np.argsort(-snaps[far], kind="stable")]
    if far.size:
        named = [f"{request.stops.name(stop)} by {rounded(snaps[stop], 1)} km" for stop in far[:20]]
        cause = f"to reach a road, the server moved {some_of(named, len(far))}"
        if snaps[far[0]] > _NO_ROAD:
            request.refuse(
                f"{cause}; does its map cover the stops, and did it get longitudes first? "
                f"To use the table anyway, give {request.flag(UNCHECKED)}"
            )
        request.warn(cause)


def _check_places(request: Request, misfits: Floats, points: _Waypoints, order: Any) -> None:
    says_snaps = ~np.isnan(points.snaps[order])
    wrong = np.flatnonzero(misfits > np.where(says_snaps, _OTHER_PLACE, _NO_ROAD))
    doubtful = np.flatnonzero(misfits > np.where(says_snaps, _SAME_PLACE, _FAR_ROAD))
    if (stops := wrong if wrong.size else doubtful).size:
        named = [
            f"{request.stops.name(stop)} ({rounded(misfits[stop], 1)} km off)"
            for stop in stops[:20]
        ]
        cause = (
            f"the table was made for other places than the sheet gives {some_of(named, len(stops))}"
        )
        if wrong.size:
            request.refuse(f"{cause}; ask for it again, or give {request.flag(UNCHECKED)}")
        request.warn(cause)


def _warn_of_fallbacks(request: Request, response: dict[str, Any], rows: Any, columns: Any) -> None:
    cells = response.get("fallback_speed_cells") or []
    origins, targets = (
        {
            place: stop
            for stop, place in enumerate(
                range(len(request.stops)) if order is None else order.tolist()
            )
        }
        for order in (rows, columns)
    )
    try:
        ways = [(origins[a], targets[b]) for a, b in cells if a in origins and b in targets]
    except (TypeError, ValueError):
        request.refuse('"fallback_speed_cells" must be pairs of a row and a column')
    if ways:
        name = request.stops.name
        named = some_of([f"{name(a)} to {name(b)}" for a, b in ways[:20]], len(ways))
        request.warn(
            f"the server found no road from {named}; its fallback there is a straight line"
        )
