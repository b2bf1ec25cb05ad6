"""A problem's distances and times from a server, with a word on stops that its roads miss."""

import logging
import time
from collections.abc import Sequence
from contextlib import closing
from typing import Any

import numpy as np

from gpuaco.formats.matrices.request import Stops, some_of
from gpuaco.formats.matrices.waypoints import FAR_ROAD, NO_ROAD
from gpuaco.model.metrics import Floats
from gpuaco.model.sources import Server
from gpuaco.model.validation import MAX_MATRIX_NODES
from gpuaco.notices import warn
from gpuaco.roads.cache import RoadCache
from gpuaco.roads.client import Client
from gpuaco.roads.table import Table
from gpuaco.text.figures import rounded


def road_fields(url: str, stops: Stops, depots: Sequence[int], with_times: bool) -> dict[str, Any]:
    """The arguments of `Problem` that the server gives."""
    started = time.monotonic()
    with closing(Client(url)) as client:
        if stops.places is None:
            client.refuse("--osrm needs a problem with lat and lon")
        if len(stops) > MAX_MATRIX_NODES:
            client.refuse(f"--osrm takes {MAX_MATRIX_NODES:,} stops at most, not {len(stops):,}")
        cache = RoadCache(client)
        cache.drop_outdated(stops.places[[depots[0], len(stops) // 2, -1]])
        table = Table(client, cache, stops.places)
        table.fill()
    logging.getLogger("gpuaco").info(
        f"{client.name}: {table.asked:,} of {table.ways:,} ways asked for"
        + f", and the rest taken from {cache.folder}" * (table.asked < table.ways)
        + "; its travel times are not used, as others are given" * (not with_times)
    )
    if cache.is_server_down and not table.asked:
        warn("the server was not reached, so all roads come from its earlier answers", client.name)
    distances, is_off_map = table.kilometres(), table.snaps > NO_ROAD
    _report_snaps(client, stops, table.snaps, depots)
    distances[is_off_map], distances[:, is_off_map] = np.inf, np.inf
    np.fill_diagonal(distances, 0)
    _report_unreachable(client, stops, distances, depots, np.flatnonzero(~is_off_map))
    server = Server(
        url, time.monotonic() - started, table.known if table.asked < table.ways else None
    )
    fields = {"distances": distances, "rounding": "none", "server": server}
    return fields | ({"durations": table.minutes()} if with_times else {})


def _report_snaps(client: Client, stops: Stops, snaps: Floats, depots: Sequence[int]) -> None:
    def named(least: float, most: float) -> str:
        (far,) = np.nonzero((snaps > least) & (snaps <= most))
        worst = far[np.argsort(-snaps[far], kind="stable")[:20]]
        return some_of([f"{stops.name(k)} ({how_far(k)})" for k in worst], len(far))

    def how_far(stop: int) -> str:
        return f"{rounded(snaps[stop], 1)} km" if snaps[stop] < np.inf else "beyond its radius"

    if (snaps[list(depots)] > NO_ROAD).all():
        client.refuse(
            f"its nearest road is {how_far(depots[0])} from the depot "
            f"{stops.name(depots[0])}; does its map cover the stops, and are lat and lon swapped?"
        )
    if off_map := named(NO_ROAD, np.inf):
        cause = f"its map has no road near {off_map}, so no vehicle goes there; check the place"
        warn(cause, client.name)
    if far := named(FAR_ROAD, NO_ROAD):
        warn(f"the nearest road is far from {far}; that last stretch is not counted", client.name)


def _report_unreachable(
    client: Client, stops: Stops, distances: Floats, depots: Sequence[int], on_map: Any
) -> None:
    way_there = np.isfinite(distances[list(depots)][:, on_map]).any(axis=0)
    way_back = np.isfinite(distances[:, list(depots)][on_map]).any(axis=1)
    for lost, cause in (
        (on_map[~way_there], "no road leads from a depot to {}"),
        (on_map[way_there & ~way_back], "no road leads from {} back to a depot"),
    ):
        if len(lost):
            warn(cause.format(some_of(list(map(stops.name, lost[:20])), len(lost))), client.name)
