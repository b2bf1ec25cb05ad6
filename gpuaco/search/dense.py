"""Make a dense model of some of a problem's nodes: its matrices and its lists of neighbours."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuaco.errors import StoppedError
from gpuaco.jit.decorators import compiled, inlined
from gpuaco.model.metrics import Floats
from gpuaco.search.fleet.vehicles import NO_FLEET
from gpuaco.search.model import (
    FORBIDDEN,
    LONGEST_ARC,
    UNLIMITED,
    Matrix,
    Model,
    Nodes,
    Records,
    Tour,
    wide,
)
from gpuaco.search.sparse import SparseModel, are_straight, leg, straight_leg

NEIGHBOURS = 64
_SHORTCUT_WIDTH = 12
_BAND = 128  # columns
_BLOCK = 1 << 18  # ranks at once
_LARGE = 2000  # nodes; a smaller model is made too soon to be worth giving up
_NODE_BITS = 16
_NODE_MASK = (1 << _NODE_BITS) - 1

Ways = tuple[Matrix, Matrix, Matrix, Matrix]  # distances and durations, each leaving and arriving


def give_up_if(stop: Callable[[], bool], nodes: int) -> None:
    """The model of a route of thousands takes seconds to make."""
    if nodes > _LARGE and stop():
        raise StoppedError


def dense_model(
    sparse: SparseModel,
    entries: Tour,
    exits: Tour,
    visits: Records,
    fleet_size: int,
    free: int,
    discount: float = 0.0,
    stop: Callable[[], bool] = bool,
) -> Model:
    """A model whose node i is entered at `entries[i]` and left at `exits[i]`.

    In choosing neighbours, `discount` is the share left out of a way to or from the depot.
    """
    nodes, symmetric = len(visits), sparse.roads.symmetric and exits is entries
    distance = np.empty((nodes, nodes), np.int32)
    duration = np.empty_like(distance) if sparse.timed else distance
    if symmetric and are_straight(sparse.roads):
        _fill_straight(sparse, sparse.roads.points[entries[:nodes]].T.copy(), distance, duration)
    else:
        for first in range(0, nodes, _BAND):
            give_up_if(stop, nodes)
            _fill_band(sparse, entries, exits, symmetric, first, distance, duration)
    arriving = arriving_duration = distance if symmetric else transposed(distance)
    if sparse.timed:
        arriving_duration = duration if symmetric else transposed(duration)
    ways = distance, arriving, duration, arriving_duration
    neighbours, predecessors, successors = _neighbour_lists(
        ways, visits, sparse.windows, discount, stop
    )

    shortcut = _largest_shortcut(distance, neighbours, free)
    has_own_times = sparse.timed and len(sparse.roads.durations)
    if has_own_times and _largest_shortcut(duration, neighbours, free) > FORBIDDEN // 2000:
        shortcut = FORBIDDEN
    return Model(
        distance=distance,
        arriving=arriving,
        duration=duration,
        arriving_duration=arriving_duration,
        visits=visits,
        neighbours=neighbours,
        predecessors=predecessors,
        successors=successors,
        customers=nodes - 1,
        free=free,
        fleet_size=min(fleet_size, nodes - 1),
        pinned=0,
        capacity=sparse.capacity,
        max_duration=sparse.max_duration,
        vehicle_cost=sparse.vehicle_cost,
        shortcut=shortcut,
        vehicles=NO_FLEET,
        timed=sparse.timed,
        ordered=sparse.ordered,
        windows=sparse.windows,
        needs_segments=sparse.needs_segments,
    )


def _neighbour_lists(
    ways: Ways, visits: Records, windows: bool, discount: float, stop: Callable[[], bool]
) -> tuple[Nodes, Nodes, Nodes]:
    """Each node's neighbours, predecessors and successors.

    They are ranked a block of rows at a time, since a long route's ranks would take gigabytes.
    """
    nodes = len(visits)
    count, height = max(0, min(NEIGHBOURS, nodes - 2)), min(nodes, 1 + _BLOCK // nodes)
    lists = np.empty((3 if windows else 1, nodes, count), np.uint32)
    ranks = np.empty((len(lists), height, nodes), np.int64)
    for first in range(0, nodes, height):
        give_up_if(stop, nodes)
        rows = min(height, nodes - first)
        _rank_by_proximity(ways, visits, windows, discount, first, rows, ranks)
        for own, block in zip(lists, ranks, strict=True):
            own[first : first + rows] = _nearest(block[:rows], count)
    return (lists[0], lists[1], lists[2]) if windows else (lists[0],) * 3


def _nearest(ranks: NDArray[Any], count: int) -> Nodes:
    """The customers of each row's lowest ranks. It reorders `ranks`."""
    ranks.partition(count)
    ranks[:, :count].sort()
    nearest: Nodes = np.bitwise_and(ranks[:, :count], _NODE_MASK, dtype=np.uint32, casting="unsafe")
    return nearest


def transposed(matrix: Matrix) -> Matrix:
    """The matrix itself if it is symmetric. Bands keep a large one's columns in the cache."""
    bands = [slice(first, first + _BAND) for first in range(0, len(matrix), _BAND)]
    if all(
        np.array_equal(matrix[band.start :, band], matrix[band, band.start :].T) for band in bands
    ):
        return matrix
    return np.ascontiguousarray(matrix.T)


@compiled
def _fill_band(
    sparse: SparseModel,
    entries: Tour,
    exits: Tour,
    symmetric: bool,
    first: int,
    distance: Matrix,
    duration: Matrix,
) -> None:
    """Fill the columns from `first` on. `duration` may be `distance`, so it is written first."""
    nodes = len(distance)
    for row in range(first if symmetric else 0, nodes):
        for column in range(first, min(first + _BAND, row if symmetric else nodes)):
            step = leg(sparse, wide(exits[row]), wide(entries[column]))
            duration[row, column], distance[row, column] = step.ticks, step.distance
            if symmetric:
                duration[column, row], distance[column, row] = step.ticks, step.distance
    for row in range(first, min(first + _BAND, nodes)):
        duration[row, row] = distance[row, row] = 0


@compiled
def _fill_straight(sparse: SparseModel, axes: Floats, distance: Matrix, duration: Matrix) -> None:
    """Fill the matrices of straight roads, several times as fast. A GPU waits for each."""
    x, y, z = axes[0], axes[1], axes[2]
    for row in range(len(distance)):
        here, lengths, times = (x[row], y[row], z[row]), distance[row], duration[row]
        for column in range(len(lengths)):
            way = x[column] - here[0], y[column] - here[1], z[column] - here[2]
            length, ticks = straight_leg(sparse, *way)
            if sparse.timed:
                times[column] = ticks
            lengths[column] = length
        times[row] = lengths[row] = 0


@compiled
def _rank_by_proximity(
    ways: Ways,
    visits: Records,
    windows: bool,
    discount: float,
    first: int,
    rows: int,
    ranks: NDArray[np.int64],
) -> None:
    """Numbers that sort each row's customers from near to far, and end in the customer's own.

    With windows an arc also counts the waiting and lateness that it forces (Vidal et al. 2013),
    and `ranks` has three tables: for either way, for the way in, and for the way out.
    """
    distance, arriving, duration, arriving_duration = ways
    nodes, length, time = len(distance), 0, 0
    for node in range(nodes):
        length, time = length + min(distance[0, node], LONGEST_ARC), time + duration[0, node]
    speed = length / max(time, 1)
    for place in range(rows):
        row = first + place
        here = visits[row]
        if windows:
            for column in range(nodes):
                there = visits[column]
                out = _apart(here, there, distance[row, column], duration[row, column], speed)
                back = _apart(
                    there, here, arriving[row, column], arriving_duration[row, column], speed
                )
                back = back if row else out
                ranks[0, place, column] = min(out, back) << _NODE_BITS | column
                ranks[1, place, column] = back << _NODE_BITS | column
                ranks[2, place, column] = out << _NODE_BITS | column
        else:
            radius = _from_depot(distance, arriving, row)
            for column in range(nodes):
                apart = min(distance[row, column], arriving[row, column])
                if discount and radius < FORBIDDEN:
                    other = _from_depot(distance, arriving, column)
                    if other < FORBIDDEN:
                        apart -= wide(discount * min(abs(radius - other), apart))
                ranks[0, place, column] = wide(apart) << _NODE_BITS | column
        for table in range(len(ranks)):
            ranks[table, place, 0] = ranks[table, place, row] = UNLIMITED


@inlined
def _apart(origin: Any, target: Any, length: int, ticks: int, speed: float) -> int:
    reach = origin.duration + ticks
    wait = max(target.earliest - reach - origin.latest, 0)
    late = max(origin.earliest + reach - target.latest, 0)
    return wide(min(length + speed * (0.2 * wait + late), 4.0 * FORBIDDEN))


@inlined
def _from_depot(distance: Matrix, arriving: Matrix, node: int) -> int:
    """The way out, or the way home where no route may start at the node, as at a backhaul."""
    return wide(distance[0, node] if distance[0, node] < FORBIDDEN else arriving[0, node])


@compiled
def _largest_shortcut(matrix: Matrix, neighbours: Nodes, free: int) -> int:
    """The worst break of the triangle inequality around any free customer, the depot included."""
    largest, width = 0, min(neighbours.shape[1], _SHORTCUT_WIDTH)
    for via in range(1, free + 1):
        for i in range(-1, width):
            origin = neighbours[via, i] if i >= 0 else 0
            for j in range(-1, width):
                target = neighbours[via, j] if j >= 0 else 0
                saved = matrix[origin, target] - matrix[origin, via] - matrix[via, target]
                largest = max(largest, saved)
    return largest
