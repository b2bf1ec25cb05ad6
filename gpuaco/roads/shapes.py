"""The lines that routes draw on a map: along the roads if a server gives those, else straight."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.plans.trips import server_of
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Trip
from gpuaco.notices import warn

if TYPE_CHECKING:
    from gpuaco.roads.cache import RoadCache
    from gpuaco.roads.client import Client

_MOST_LEGS = 100  # in one request; osrm-routed takes 500 places by default
# A table lets a vehicle turn round at a stop, so its route must too.
_OPTIONS = "steps=true&overview=false&geometries=geojson&continue_straight=false"

_failed_urls = ContextVar[set[str]]("failed_urls")


class Shapes(NamedTuple):
    """Longitudes and latitudes of the road, by trip and by each leg of its `path`."""

    legs: list[list[Floats]]
    follow_roads: bool  # all of them

    def line_of(self, place: int) -> Floats:
        """The whole of one trip."""
        first, *others = self.legs[place]
        return np.concatenate([first, *(leg[1:] for leg in others)])


@contextmanager
def giving_up_once() -> Iterator[None]:
    """In this block, a server that has failed is not waited for again by each further file."""
    token = _failed_urls.set(set())
    try:
        yield
    finally:
        _failed_urls.reset(token)


def shapes_of(problem: Problem, plan: Plan) -> Shapes:
    """A server that fails now costs the plan only its curves."""
    assert problem.coords is not None
    coords, failed = problem.coords, _failed_urls.get(set())
    urls = [server.url if (server := server_of(problem, trip)) else "" for trip in plan.trips]
    found = dict[int, list[Floats]]()
    for url in (each for each in dict.fromkeys(urls) if each not in (*failed, "")):
        from gpuaco.roads.cache import RoadCache
        from gpuaco.roads.client import Client

        with closing(Client(url)) as client:
            cache = RoadCache(client)
            try:
                for place in (place for place, own in enumerate(urls) if own == url):
                    found[place] = _along_roads(client, cache, coords, plan.trips[place])
            except InputError as error:
                failed.add(url)
                warn(f"{error.cause}; so routes are drawn as straight lines", client.name)
    legs = [
        found.get(place) or [coords[list(leg)] for leg in pairwise(_path_of(trip))]
        for place, trip in enumerate(plan.trips)
    ]
    return Shapes(legs, follow_roads=bool(problem.servers) and len(found) == len(legs))


def _path_of(trip: Trip) -> list[int]:
    """A route that is open at both ends may have a single node."""
    return trip.path if trip.path[1:] else trip.path * 2


def _without_repeats(line: Floats) -> Floats:
    kept = line[np.r_[True, np.diff(line, axis=0).any(axis=1)]]
    return kept if len(kept) > 1 else line[:2]


def _along_roads(client: "Client", cache: "RoadCache", coords: Floats, trip: Trip) -> list[Floats]:
    from gpuaco.roads.cache import digest

    places = coords[_path_of(trip)]
    name = f"route-{digest(places.tobytes())}"
    with cache.opened(name) as stored:
        return np.split(stored["points"], stored["ends"][:-1])
    legs = [
        leg
        for first in range(0, len(places) - 1, _MOST_LEGS)
        for leg in _asked(client, places[first : first + _MOST_LEGS + 1])
    ]
    cache.save(name, points=np.concatenate(legs), ends=np.cumsum(list(map(len, legs))))
    return legs


def _asked(client: "Client", places: Floats) -> list[Floats]:
    """Each leg runs from its stop to the road, along it, and off it to the next stop."""
    from gpuaco.roads.client import ServerError

    try:
        answer = client.ask("route", places, _OPTIONS)
    except ServerError as error:
        if error.code in ("TooBig", "NoRoute") and len(places) > 2:
            middle = len(places) // 2
            return _asked(client, places[: middle + 1]) + _asked(client, places[middle:])
        if error.code != "NoRoute":
            raise
        return [places]  # the check of the plan names this leg
    try:
        legs = [
            np.array(
                [a, *(p for s in leg["steps"] for p in s["geometry"]["coordinates"]), b], float
            )
            for (a, b), leg in zip(pairwise(places), answer["routes"][0]["legs"], strict=True)
        ]
        if all((abs(leg) <= (360, 90)).all() for leg in legs):
            return list(map(_without_repeats, legs))
    except (KeyError, IndexError, TypeError, ValueError):
        pass
    client.refuse("its route lacks the shapes of the roads")
