"""The places that an OSRM table lists, matched to the sheet's stops and held against them."""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.formats.matrices.request import UNCHECKED, Request, some_of
from gpuaco.model.metrics import METRICS, Floats
from gpuaco.notices import note
from gpuaco.text.figures import rounded

# In km: a place is the stop's own, or is not; a road is far, or out of the question.
_SAME_PLACE, _OTHER_PLACE = 0.05, 1.0
FAR_ROAD, NO_ROAD = 0.5, 10.0

_apart = METRICS["great-circle"]


class _Waypoints(NamedTuple):
    places: Floats | None  # longitudes and latitudes, on the road
    snaps: Floats  # km from there to the place asked for; NaN where the table does not say


def member(value: Any, *keys: str) -> Any:
    for key in keys:
        members = value.items() if isinstance(value, dict) else ()
        value = next((item for name, item in members if name.strip().lower() == key), None)
    return value


def _waypoints(request: Request, response: dict[str, Any], side: str, count: int) -> _Waypoints:
    listed = response.get(side)
    if not listed:
        return _Waypoints(None, np.full(count, np.nan))
    if not isinstance(listed, list) or len(listed) != count:
        request.refuse(f'"{side}" must list the {count} places of the table')

    def snap(point: Any) -> Any:
        metres = member(point, "distance")
        return member(point, "snapped_distance") if metres is None else metres

    try:
        places = np.array([member(each, "location") or (np.nan, np.nan) for each in listed], float)
        snaps = np.array(list(map(snap, listed)), float).reshape(count) / 1000
        return _Waypoints(places.reshape(count, 2), np.abs(snaps))
    except (TypeError, ValueError, OverflowError):
        request.refuse(f'each of "{side}" must have a "location" of two numbers')


def rows_and_columns(
    request: Request, response: dict[str, Any], shape: tuple[int, ...]
) -> tuple[Any, Any]:
    """Find each stop's row and column in an OSRM table. None takes the table as it is."""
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
            note(f"{request.path}: its places were put in the sheet's order")
    else:
        _check_snaps(request, snaps)
    return order


def _matched(request: Request, stops: Floats, places: Floats, snaps: Floats) -> Any:
    """Find each stop among the table's places, which the server snapped to roads.

    The right place lies exactly as far from the stop as the server says that it was moved.
    """

    def misfit(stop: Any, place: Any) -> Floats:
        gap = _apart(stops[stop], places[place])
        return np.nan_to_num(np.abs(gap - snaps[place]), nan=_OTHER_PLACE)

    order = np.arange(len(stops))
    # Next-door stops may have changed places too, so only a fit within metres is left alone.
    unsure = np.flatnonzero(misfit(order, order) > 0.002 + 0.01 * snaps[order])
    if unsure.size:
        free = np.r_[unsure, len(stops) : len(places)]
        costs = np.array([misfit(stop, free) for stop in unsure])
        # The best fits choose first, and a bonus keeps the listed order where nothing is clearer.
        costs = np.sqrt(costs) - 0.01 * np.eye(*costs.shape)
        is_taken = np.zeros(len(free), bool)
        for row in costs.min(axis=1).argsort(kind="stable"):
            place = np.where(is_taken, np.inf, costs[row]).argmin()
            order[unsure[row]], is_taken[place] = free[place], True
    return order


def _check_snaps(request: Request, snaps: Floats) -> None:
    far = np.flatnonzero(snaps > FAR_ROAD)
    far = far[np.argsort(-snaps[far], kind="stable")]
    if far.size:
        named = [f"{request.stops.name(stop)} by {rounded(snaps[stop], 1)} km" for stop in far[:20]]
        cause = f"to reach a road, the server moved {some_of(named, len(far))}"
        if snaps[far[0]] > NO_ROAD:
            cure = "so its map may not cover the stops, or it may have got latitudes first"
            request.refuse_in_doubt(f"{cause}, {cure}", UNCHECKED)
        request.warn(cause)


def _check_places(request: Request, misfits: Floats, points: _Waypoints, order: Any) -> None:
    says_snaps = ~np.isnan(points.snaps[order])
    stops = np.flatnonzero(misfits > np.where(says_snaps, _SAME_PLACE, FAR_ROAD))
    if stops.size:
        named = [
            f"{request.stops.name(stop)} ({rounded(misfits[stop], 1)} km off)"
            for stop in stops[:20]
        ]
        cause = (
            f"the table was made for other places than the sheet gives {some_of(named, len(stops))}"
        )
        request.doubt(f"{cause}, so ask for it again if you can", UNCHECKED)
