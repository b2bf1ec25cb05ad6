"""Walk through the customers from a centre outwards, in compiled code.

Coordinates go into a k-d tree, which is searched best first (Hjaltason and Samet 1999). Unlike
SciPy's, it can be asked without the GIL, and customers can leave it. A matrix is scanned instead.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.jit.decorators import called, inlined
from gpuaco.model.metrics import Floats
from gpuaco.search.model import Tour, unsigned, wide
from gpuaco.search.sparse import Roads

# A heap of the boxes and slots still to visit, with its length in place 0. An entry's upper
# half is a distance. Its lower half puts slots before boxes and small boxes before large ones, so
# that many stops at one place do not open the whole tree.
Frontier = NDArray[np.int64]

_LEAF = 8  # the most slots in a leaf
_LOWER_HALF = (1 << 31) - 1


class Nearby(NamedTuple):
    """Box 1 is the root, box b holds boxes 2b and 2b + 1, and the last half are the leaves."""

    customers: Tour  # by slot, leaf after leaf; 0 where there is none, or it has left
    slots: Tour  # by customer
    points: Floats  # by slot
    boxes: Floats  # the lowest and the highest corner of each
    counts: Tour  # the customers in each box
    leaf: int  # slots
    distances: Floats  # empty unless the problem has the matrix
    symmetric: bool


def nearby_among(roads: Roads, among: Tour, radial: float = 1.0) -> Nearby:
    """A way towards or away from the depot counts only `radial` times its length."""
    depth = 0 if len(roads.distances) else (-(-len(among) // _LEAF) - 1).bit_length()
    leaves, leaf = 1 << depth, -(-len(among) >> depth)
    # The spare slots repeat some customers until the tree is built, and so spread evenly.
    places = np.arange(leaves * leaf)
    axes = _axes(roads, among[places % len(among)], radial)
    for level in range(depth):
        halves = axes.reshape(3, 1 << level, -1)
        widest = halves[np.ptp(halves, axis=2).argmax(axis=0), np.arange(1 << level)]
        order = np.argpartition(widest, widest.shape[1] // 2, axis=1)
        order = (order + np.arange(0, len(places), widest.shape[1])[:, None]).ravel()
        axes, places = axes.take(order, axis=1), places[order]

    customers = np.where(places < len(among), among[places % len(among)], 0).astype(np.int32)
    slots = np.zeros(len(roads.points), np.int32)
    slots[customers] = np.arange(len(customers))
    points = np.ascontiguousarray(axes.T)
    boxes, counts = np.zeros((2 * leaves, 2, 3)), np.zeros(2 * leaves, np.int32)
    by_leaf = axes.reshape(3, leaves, leaf)
    boxes[leaves:, 0], boxes[leaves:, 1] = by_leaf.min(axis=2).T, by_leaf.max(axis=2).T
    counts[leaves:] = np.count_nonzero(customers.reshape(leaves, leaf), axis=1)
    for first in (1 << level for level in reversed(range(depth))):
        here, left, right = (
            slice(first, 2 * first),
            *(slice(2 * first + side, 4 * first, 2) for side in (0, 1)),
        )
        boxes[here, 0] = np.minimum(boxes[left, 0], boxes[right, 0])
        boxes[here, 1] = np.maximum(boxes[left, 1], boxes[right, 1])
        counts[here] = counts[left] + counts[right]
    return Nearby(customers, slots, points, boxes, counts, leaf, roads.distances, roads.symmetric)


def _axes(roads: Roads, customers: Tour, radial: float) -> Floats:
    """Three rows of coordinates. For a matrix, the first has the part of a spoke to leave out."""
    axes = np.ascontiguousarray((roads.points[customers] - roads.points[0]).T)
    if len(roads.distances):
        out, home = roads.distances[0, customers], roads.distances[customers, 0]
        axes[0] = (1 - radial) * np.nan_to_num(np.where(out < np.inf, out, home), posinf=0)
        return axes
    axes /= np.abs(axes).max() or 1  # the frontier keeps distances in single precision
    if radial != 1:
        axes *= np.linalg.norm(axes, axis=0).clip(min=1e-12) ** (radial - 1)
    return axes


def new_frontier(nearby: Nearby) -> Frontier:
    """The state of one walk. Each thread needs its own."""
    return np.empty(len(nearby.customers) + len(nearby.counts) + 1, np.int64)


@inlined
def _push(frontier: Frontier, apart: float, item: int) -> None:
    # The bits of a positive float sort as the float does.
    bits: Any = np.float32(apart).view(np.int32)
    entry, place = wide(bits) << 32 | item, frontier[0] + 1
    frontier[0] = place
    while place > 1 and frontier[unsigned(place >> 1)] > entry:
        frontier[unsigned(place)] = frontier[unsigned(place >> 1)]
        place >>= 1
    frontier[unsigned(place)] = entry


@inlined
def _pop(frontier: Frontier) -> int:
    size, first, place = frontier[0] - 1, frontier[1], 1
    frontier[0], last = size, frontier[unsigned(size + 1)]
    while 2 * place <= size:
        child = 2 * place
        child += frontier[unsigned(child + 1)] < frontier[unsigned(child)]
        if frontier[unsigned(child)] >= last:
            break
        frontier[unsigned(place)], place = frontier[unsigned(child)], child
    frontier[unsigned(place)] = last
    return wide(first & _LOWER_HALF)


@inlined
def _push_box(nearby: Nearby, frontier: Frontier, slot: int, box: int) -> None:
    if nearby.counts[box]:
        apart = 0.0
        for axis in range(3):
            at = nearby.points[slot, axis]
            gap = max(nearby.boxes[box, 0, axis] - at, at - nearby.boxes[box, 1, axis], 0.0)
            apart += gap * gap
        _push(frontier, apart, _LOWER_HALF - box)


@inlined
def _leaf_of(nearby: Nearby, customer: int) -> int:
    return unsigned(len(nearby.counts) // 2 + nearby.slots[customer] // nearby.leaf)


@called
def start_walk(nearby: Nearby, frontier: Frontier, centre: int) -> None:
    """The centre must be one of the tree's customers, though it may have left."""
    slot, box = unsigned(nearby.slots[centre]), _leaf_of(nearby, centre)
    frontier[0] = 0
    _push(frontier, 0.0, _LOWER_HALF - box)
    while box > 1:
        _push_box(nearby, frontier, slot, unsigned(box ^ 1))
        box >>= 1


@called
def next_nearest(nearby: Nearby, frontier: Frontier, centre: int) -> int:
    """The nearest customer that this walk has not met, never the centre; or 0 at the end."""
    leaves, own = len(nearby.counts) // 2, unsigned(nearby.slots[centre])
    while frontier[0]:
        item = _pop(frontier)
        if item < len(nearby.customers):
            return wide(nearby.customers[item])
        box = _LOWER_HALF - item
        if box < leaves:
            for half in range(2 * box, 2 * box + 2):
                _push_box(nearby, frontier, own, unsigned(half))
            continue
        for slot in range((box - leaves) * nearby.leaf, (box - leaves + 1) * nearby.leaf):
            customer, apart = unsigned(nearby.customers[unsigned(slot)]), 0.0
            if not customer or customer == centre:
                continue
            if len(nearby.distances):
                apart = nearby.distances[centre, customer]
                if not nearby.symmetric:
                    apart = min(apart, nearby.distances[customer, centre])
                apart -= abs(nearby.points[unsigned(slot), 0] - nearby.points[own, 0])
            else:
                for axis in range(3):
                    gap = nearby.points[unsigned(slot), axis] - nearby.points[own, axis]
                    apart += gap * gap
            _push(frontier, abs(apart), slot)
    return 0


@called
def set_present(nearby: Nearby, customer: int, is_present: bool) -> None:
    """Take a customer out of all later walks, or put it back."""
    nearby.customers[nearby.slots[customer]] = customer if is_present else 0
    box = _leaf_of(nearby, customer)
    while box:
        nearby.counts[box] += 1 if is_present else -1
        box >>= 1
