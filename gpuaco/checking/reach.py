"""Shortest paths to and from the depot, for networks where a detour can beat a direct road."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem

Arcs = Callable[[ArrayLike, ArrayLike], Floats]

# Float sums of travel times may pass a limit by this share of it.
TIME_TOLERANCE = 1e-11
# Shortest paths take quadratic time, so past this size only a matrix is worth them.
_MAX_PATH_NODES = 5000


def is_late(time: Any, deadline: Any) -> Any:
    return time > deadline * (1 + TIME_TOLERANCE)


def travel_times(problem: Problem, speed: float | None = None) -> Arcs:
    """Give a function of arcs' travel times, which are inf where either matrix has no road."""

    def times(origin: ArrayLike, target: ArrayLike) -> Floats:
        no_road = np.isinf(problem.distance(origin, target))
        return np.where(no_road, np.inf, problem.duration(origin, target, speed))

    return times


def has_shortcuts(problem: Problem) -> bool | None:
    """Whether a detour may beat the direct road. None if it may, but is too dear to look for."""
    if problem.distances is not None or problem.durations is not None or problem.profiles:
        return True
    if problem.rounding in ("none", "up", "next"):
        return False
    return True if problem.nodes <= _MAX_PATH_NODES else None


def round_trips(arcs: Arcs, stays: Floats) -> Floats:
    """The shortest way from the depot to each node and back, with the stays on the way."""
    return sum(out_and_home(arcs, stays), stays)


def out_and_home(arcs: Arcs, stays: Floats) -> tuple[Floats, Floats]:
    homeward = shortest_from(0, lambda origin, target: arcs(target, origin), stays)
    return shortest_from(0, arcs, stays), homeward


def shortest_from(source: int, arcs: Arcs, stays: Floats) -> Floats:
    """Find the least time from the source to each node, by Dijkstra's algorithm."""
    nodes = np.arange(len(stays))
    shortest = np.where(nodes == source, 0, np.inf)
    settled = np.zeros(len(stays), dtype=bool)
    for _ in nodes:
        node = int(np.where(settled, np.inf, shortest).argmin())
        if settled[node]:
            break
        settled[node] = True
        shortest = np.minimum(shortest, shortest[node] + stays[node] + arcs(node, nodes))
    return shortest
