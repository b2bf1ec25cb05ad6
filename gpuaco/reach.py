"""Shortest paths to and from the depot, for networks where a detour can beat a direct road."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.metrics import Floats

Arcs = Callable[[ArrayLike, ArrayLike], Floats]


def round_trips(arcs: Arcs, stays: Floats) -> Floats:
    """The shortest way from the depot to each node and back, with the stays on the way."""
    outward = _dijkstra(arcs, stays)
    homeward = _dijkstra(lambda origin, target: arcs(target, origin), stays)
    return outward + stays + homeward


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
