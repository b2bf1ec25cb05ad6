"""Hold a matrix against what is known of it: its shape, and the stops' places."""

from typing import Any

import numpy as np

from gpuaco.formats.matrices.request import UNCHECKED, Request
from gpuaco.model.metrics import METRICS, Floats

_SAMPLED_STOPS = 60
_NEAR = 0.3  # km; between nearer stops, a way says little of its unit


def as_square(request: Request, array: Any) -> Floats:
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "iuf":
        request.refuse("the matrix must hold numbers")
    if array.ndim == 2 and array.shape[0] == array.shape[1] != len(request.stops):
        places = request.stops.among(len(array))
        array = array[np.ix_(places, places)] if places else array
    if array.shape != (len(request.stops),) * 2:
        cause = f"the matrix has the shape {array.shape}, but there are {len(request.stops)} stops"
        request.refuse(cause)
    matrix = np.array(array, np.float64)
    np.fill_diagonal(matrix, 0)
    return matrix


def require_lengths(request: Request, matrix: Floats) -> None:
    if not matrix.min() >= 0:
        origin, target = np.argwhere(~(matrix >= 0))[0]
        name = request.stops.name
        request.refuse(
            f"row {origin + 1}, column {target + 1}, the way from {name(origin)} to "
            f"{name(target)}, is {matrix[origin, target]:g}; inf is no road"
        )


def mirror_triangle(request: Request, matrix: Floats) -> None:
    """Fill an empty triangle from the other one, or else every way back would be free."""
    for half, other, name in ((matrix, matrix.T, "lower"), (matrix.T, matrix, "upper")):
        is_empty = not any((half[row, :row] > 0).any() for row in range(len(matrix)))
        is_small = len(matrix) < 3 and not np.isnan(half[-1, 0])  # one free way back may be meant
        if is_empty and not is_small and UNCHECKED not in request.options and (other > 0).any():
            for row in range(len(matrix)):
                half[row, :row] = other[row, :row]
            request.warn(
                f"its {name} triangle is empty, so each way back is as long as the way there"
            )
            return


def compare_with_map(request: Request, matrix: Floats, has_unit: bool) -> None:
    """Check a matrix against the straight lines between the stops.

    No road is shorter than the straight line, and few are many times longer.
    """
    places = request.stops.places
    if places is None or UNCHECKED in request.options:
        return
    some = np.arange(0, len(places), 1 + len(places) // _SAMPLED_STOPS)
    straight = METRICS["great-circle"](places[some, None], places[some])
    ways = matrix[np.ix_(some, some)]
    telling = (straight > _NEAR) & np.isfinite(ways)
    if not telling.any():
        return
    if not matrix.any():
        request.refuse_in_doubt("every way is 0, though the stops lie apart", UNCHECKED)
    typical = float(np.median(ways[telling] / straight[telling]))
    if not has_unit:
        _question_unit(request, typical)
    # Traffic makes travel times vary more than distances.
    least = 0.45 if request.kind == "distances" else 0.2
    short = telling & (ways < least * typical * straight)
    short[:, 0] &= bool(matrix[:, 0].any())  # a free way back to the depot makes routes open
    if short.any():
        origin, target = some[np.argwhere(short)[0]]
        request.doubt(
            f"the way from {request.stops.name(origin)} to {request.stops.name(target)} is far "
            f"too short for their places, and so are {short.sum() - 1} more of {telling.sum()} "
            "that were checked, so the matrix may not be in the order of the sheet",
            UNCHECKED,
        )


def _question_unit(request: Request, per_km: float) -> None:
    if request.kind == "distances":
        own, likely = "km", "m" if per_km > 300 else "mi" if 0.55 < per_km < 0.97 else ""
        evidence = f"a typical way is {per_km:,.4g} times the straight line in km"
    else:
        own, likely = "min", "s" if per_km > 35 else "h" if per_km < 0.12 else ""
        evidence = f"a typical way takes {per_km:,.4g} for each km of straight line"
    if likely:
        word = {"m": "metres", "mi": "miles", "s": "seconds", "h": "hours"}[likely]
        request.refuse_in_doubt(f"its {request.kind} look like {word}, as {evidence}", likely, own)
