"""The stops of one route as a symmetric travelling salesman problem.

Node 0 is where the route starts, nodes 1..n are its stops, and node n + 1 is where it ends. An edge
between the last two closes the route, and no move may break such a *bond*. Where roads differ by
direction, each stop is left at its own node and entered at a second one, n + 1 higher, and the two
are bonded too (Jonker and Volgenant 1983). So one search serves both sorts of road.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.model import FORBIDDEN, Matrix, Tour, unsigned, wide
from gpuaco.search.nearby import (
    Frontier,
    Nearby,
    nearby_among,
    new_frontier,
    next_nearest,
    start_walk,
)
from gpuaco.search.sparse import Roads, SparseModel, leg, length_in_units, on_vehicle

Order = NDArray[np.int32]  # all nodes in the order of a cycle, from any node and either way round

_NO_EDGE = FORBIDDEN << 8
_MOST_TABLED = 2000  # stops; beyond that, working a length out is as quick as fetching it
_MET, _NEAREST, _CANDIDATES = 40, 5, 8


class Circuit(NamedTuple):
    lengths: Matrix  # from the start and from each stop; only the first row if `roads` serve
    home: Tour  # by node: the way to the end
    roads: Roads  # with a point for each node
    per_distance: float
    candidates: Matrix  # by node: those that a move may join it to, nearest first
    reaches: Matrix  # the lengths of those edges
    end: int
    is_directed: bool


@inlined
def length(circuit: Circuit, one: int, other: int) -> int:
    low, high = unsigned(min(one, other)), unsigned(max(one, other))
    if high >= circuit.end:
        if low >= circuit.end:
            return _NO_EDGE
        if high == circuit.end:
            return wide(circuit.home[low])
        high = unsigned(high - circuit.end)
    elif circuit.is_directed:
        return _NO_EDGE
    if low < len(circuit.lengths):
        return wide(circuit.lengths[low, high])
    return length_in_units(circuit.roads, circuit.per_distance, low, high)


@inlined
def is_bond(circuit: Circuit, one: int, other: int) -> bool:
    return abs(one - other) == circuit.end


@compiled
def total_length(circuit: Circuit, order: Order) -> int:
    total = length(circuit, wide(order[-1]), wide(order[0]))
    for place in range(1, len(order)):
        total += length(circuit, wide(order[place - 1]), wide(order[place]))
    return total


def circuit_of(sparse: SparseModel, kind: int, path: Tour) -> Circuit:
    """The stops between the two ends of `path`, on this kind of vehicle. An end of 0 is a depot."""
    roads, end = sparse.roads, len(path) - 1
    is_tabled = end <= _MOST_TABLED or has_own_arcs(roads)
    lengths, home = np.empty((end if is_tabled else 1, end), np.int32), np.empty(end, np.int32)
    _fill(sparse, kind, _weights(sparse, kind), path, lengths, home)
    is_directed = has_own_arcs(roads) and not np.array_equal(lengths[1:, 1:], lengths[1:, 1:].T)
    shape = 2 * end if is_directed else end + 1, min(_CANDIDATES, end - 2)
    own_roads = roads._replace(points=roads.points[path])
    candidates, reaches = np.zeros((2, *shape), np.int32)
    circuit = Circuit(
        lengths, home, own_roads, sparse.per_distance, candidates, reaches, end, is_directed
    )
    nearby, nodes = nearby_among(roads, path[1:-1]), np.zeros(len(roads.points), np.int32)
    nodes[path[1:-1]] = np.arange(1, end)
    scratch = np.empty((2, end + 2), np.int64)
    _list_candidates(circuit, nearby, new_frontier(nearby), path, nodes, scratch)
    return circuit


def has_own_arcs(roads: Roads) -> bool:
    """Whether the cost of an arc depends on more than the places of its ends."""
    return bool(len(roads.distances) or len(roads.durations) or len(roads.collects))


def given_order(circuit: Circuit) -> Order:
    """The order of the path that the circuit was made from."""
    nodes = np.arange(circuit.end, dtype=np.int32)
    if circuit.is_directed:
        return np.roll(np.column_stack([nodes + circuit.end, nodes]).ravel(), -1)
    return np.append(nodes, np.int32(circuit.end))


def places_in(circuit: Circuit, order: Order) -> Order:
    """The stops from the start to the end, each as its place in the circuit's path."""
    order = np.roll(order, -int(order.argmin()))[1:]
    order = order[::-1] if order[0] == circuit.end else order
    return order[order < circuit.end]


def _weights(sparse: SparseModel, kind: int) -> tuple[float, float]:
    """What a unit of distance and a tick count for. They sum to about one unit's worth."""
    if not sparse.kinds or not len(sparse.roads.durations):
        return 1.0, 0.0
    own = sparse.vehicles.kinds[kind]
    by_distance, by_tick = float(own["distance_cost"]), float(own["time_cost"])
    if sparse.vehicles.itinerary is not None:
        by_tick += float(sparse.vehicles.itinerary.duties["driving_cost"][kind])
    total = by_distance + by_tick * sparse.vehicles.ticks_a_distance
    return (by_distance / total, by_tick / total) if total else (1.0, 0.0)


@compiled
def _fill(
    sparse: SparseModel,
    kind: int,
    weights: tuple[float, float],
    path: Tour,
    lengths: Matrix,
    home: Tour,
) -> None:
    own, end = on_vehicle(sparse, kind), len(home)
    for origin in range(end):
        for target in range(1 if origin < len(lengths) else end, end + 1):
            step = leg(own, wide(path[origin]), wide(path[target]))
            cost = min(int(weights[0] * step.distance + weights[1] * step.ticks), FORBIDDEN // 2)
            cost = FORBIDDEN if step.distance >= FORBIDDEN else cost
            if target < end:
                lengths[origin, target] = cost
            else:
                home[origin] = cost
    lengths[:, 0] = home[0] = 0


@compiled
def _list_candidates(
    circuit: Circuit,
    nearby: Nearby,
    frontier: Frontier,
    path: Tour,
    nodes: Tour,
    scratch: NDArray[np.int64],
) -> None:
    end, met = circuit.end, scratch[0]
    for node in range(len(circuit.candidates)):
        stop, count = node % end, 0
        shift = end if circuit.is_directed and node < end else 0
        if stop:
            start_walk(nearby, frontier, wide(path[stop]))
            while count < min(_MET, end - 2):
                near = next_nearest(nearby, frontier, wide(path[stop]))
                met[count], count = nodes[near] + shift, count + 1
            met[count], met[count + 1], count = 0, end, count + 2
        else:
            for count in range(1, end):
                met[count - 1] = count + shift
        _choose_candidates(circuit, node, met[:count], scratch[1])


@inlined
def _choose_candidates(
    circuit: Circuit, node: int, met: NDArray[np.int64], apart: NDArray[np.int64]
) -> None:
    """Take the few nearest, and then those that lie in a new direction.

    The nearest alone would never lead out of a cluster.
    """
    chosen, reaches, count = circuit.candidates[node], circuit.reaches[node], 0
    for k in range(len(met)):
        apart[k] = length(circuit, node, met[k])
    reaches[:] = FORBIDDEN
    for _ in range(min(len(met), _MET)):
        nearest = 0
        for k in range(1, len(met)):
            nearest = k if apart[k] < apart[nearest] else nearest
        other, reach, apart[nearest] = met[nearest], apart[nearest], 2 * _NO_EDGE
        if count == len(chosen) or reach >= _NO_EDGE:
            break
        is_hidden = False
        for k in range(count if count >= _NEAREST and not circuit.is_directed else 0):
            is_hidden |= length(circuit, wide(chosen[k]), other) < reach
        if not is_hidden:
            chosen[count], reaches[count], count = other, reach, count + 1
    for k in range(count, len(chosen)):
        chosen[k] = chosen[k - 1]  # its reach is too long for any move to take it
