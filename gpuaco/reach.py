"""Shortest paths to and from the depot, for networks where a detour can beat a direct road."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.metrics import Floats

Arcs = Callable[[ArrayLike, ArrayLike], Floats]


def round_trips(arcs: Arcs, stays: Floats) -> Floats:
    """The shortest way from the depot to each node and back, with the stays on the way."""
    return sum(out_and_home(arcs, stays), stays)


def out_and_home(arcs: Arcs, stays: Floats) -> tuple[Floats, Floats]:
    return _dijkstra(arcs, stays), _dijkstra(lambda origin, target: arcs(target, origin), stays)


def _dijkstra(arcs: Arcs, stays: Floats) -> Floats:
    nodes = np.arange(len(stays))
    shortest = np.where(nodes == 0, 0, np.inf)
    settled = np.zeros(len(stays), dtype=bool)
    for _ in nodes:
        node = int(np.where(settled, np.inf, shortest).argmin())
        if settled[node]:
            break
        settled[node] = True
        shortest = np.minimum(shortest, shortest[node] + stays[node] + arcs(node, nodes))
    return shortest
