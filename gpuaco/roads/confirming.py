"""Ask the server again for the legs of a plan, since the cache can miss a new map."""

from contextlib import closing
from itertools import pairwise

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.plans.trips import server_of
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Trip
from gpuaco.model.sources import Server
from gpuaco.notices import warn

_LEGS_A_REQUEST = 25  # each request is a table of all their origins by all their targets
# Two tables may choose differently between ways that are equally good.
_SHARE_OFF, _TENTHS_OFF = 0.01, 10


class RoadsChangedError(InputError):
    """The plan was made on roads that the server no longer has. The cache is empty now."""


def confirm_roads(problem: Problem, plan: Plan) -> None:
    for server in problem.servers:
        if trips := [trip for trip in plan.trips if server_of(problem, trip) is server]:
            _confirm(problem, server, trips)


def _confirm(problem: Problem, server: Server, trips: list[Trip]) -> None:
    if not server.cached or problem.coords is None:
        return
    # Late, as most problems have no server.
    from gpuaco.roads.cache import RoadCache
    from gpuaco.roads.client import Client, ServerError
    from gpuaco.roads.table import Table, keys_of

    legs = np.array([leg for trip in trips for leg in pairwise(trip.path)], int).reshape(-1, 2)
    keys, known = keys_of(problem.coords), server.cached
    legs = legs[np.isin(keys[legs], known.keys).all(axis=1)]  # a copy may have other places
    with closing(Client(server.url)) as client:
        cache = RoadCache(client)
        for first in range(0, len(legs), _LEGS_A_REQUEST):
            own = legs[first : first + _LEGS_A_REQUEST]
            table, ends = Table(client, cache, problem.coords[own.ravel()]), np.arange(own.size)
            try:
                now = table.fetch_between(ends[::2], ends[1::2])
            except ServerError as error:
                warn(f"the plan's roads are not confirmed: {error.cause}", client.name)
                return
            before = known.tenths[:, *known.keys.searchsorted(keys[own]).T]
            if (
                not np.allclose(now, before, _SHARE_OFF, _TENTHS_OFF)
                or ((now < 0) != (before < 0)).any()
            ):
                cache.empty()
                cause = "its roads have changed since they were cached; read the problem again"
                raise RoadsChangedError(cause, client.name)
