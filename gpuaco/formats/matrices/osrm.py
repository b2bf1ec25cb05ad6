"""A saved answer of OSRM's table service, or of openrouteservice, which has the same shape."""

from typing import Any

import numpy as np

from gpuaco.formats.json_text import read_json
from gpuaco.formats.matrices.checks import as_square, require_lengths
from gpuaco.formats.matrices.request import UNCHECKED, UNITS, Request, some_of
from gpuaco.formats.matrices.waypoints import member, rows_and_columns
from gpuaco.model.metrics import Floats
from gpuaco.notices import note
from gpuaco.text.vocabulary import unit_of

_OWN_UNITS = {"distances": "m", "durations": "s"}
# OSRM gives small negative numbers for near-equal places. In km and minutes:
_NOISE = {"distances": 0.1, "durations": 0.5}
_ADVICE = {
    "TooBig": "; raise osrm-routed's --max-table-size",
    "NoSegment": "; a stop lies off the server's map",
}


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
    rows, columns = rows_and_columns(request, response, shape)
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
            note(f"{request.path}: {kind} turned from {unit} to {goal}")
        matrices[kind] = matrix
    _question_fallbacks(request, response, rows, columns)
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


def _unit(request: Request, response: dict[str, Any], kind: str) -> str:
    stated = member(response, "metadata", "query", "units") or response.get("units")
    if kind == "durations" or not stated:
        return _OWN_UNITS[kind]
    if (unit := unit_of(str(stated))) not in UNITS[kind]:
        request.refuse(
            f"the unit {str(stated)[:40]!r} is unknown; give {request.flag('km')} or another"
        )
    return unit


def _question_fallbacks(
    request: Request, response: dict[str, Any], rows: Any, columns: Any
) -> None:
    cells = response.get("fallback_speed_cells") or []
    as_listed = request.stops.among(len(response[request.kind])) or ()
    origins, targets = (
        {int(place): stop for stop, place in enumerate(as_listed if order is None else order)}
        for order in (rows, columns)
    )
    try:
        ways = [(origins[a], targets[b]) for a, b in cells if a in origins and b in targets]
    except (TypeError, ValueError):
        request.refuse('"fallback_speed_cells" must be pairs of a row and a column')
    if ways and UNCHECKED not in request.options:
        name = request.stops.name
        named = some_of([f"{name(a)} to {name(b)}" for a, b in ways[:20]], len(ways))
        cause = f"the server found no road from {named}, and its fallback is a straight line"
        request.doubt(cause, UNCHECKED)
