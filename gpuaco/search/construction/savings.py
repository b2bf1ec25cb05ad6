"""Clarke and Wright's merging of routes, over the arcs between neighbours."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.jit.decorators import compiled
from gpuaco.search.model import FORBIDDEN, UNLIMITED, Integers, Records, Tour, wide
from gpuaco.search.nearby import (
    Frontier,
    Nearby,
    nearby_among,
    new_frontier,
    next_nearest,
    start_walk,
)
from gpuaco.search.penalties import keeps_limits
from gpuaco.search.segment import SEGMENT, join, read, write
from gpuaco.search.sparse import SparseModel, leg

Spread = Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]]

END = np.dtype(
    [
        ("onward", SEGMENT),  # the route as driven from this end
        ("other", "i4"),  # its other end; 0 for a customer inside a route
        ("leads", "i4"),
        ("links", "i4"),  # its one or two neighbours, xor-ed
    ],
    align=True,
)

# For each pass, the weight of the arc between two customers. Over 1 makes compact routes.
_SHAPES = (1.2, 1.0, 1.0)
_ARCS, _LEAST_WIDTH, _MOST_WIDTH = 1_500_000, 10, 40
_ARCS_A_TASK = 50_000


class Joints(NamedTuple):
    """Arcs that might join two routes: as many from each origin, one origin after another."""

    origins: Tour
    targets: Tour
    ranks: Integers  # minus the saving, with the arc's place in the lower half


def savings_tour(sparse: SparseModel, everyone: Nearby, spread: Spread) -> Tour:
    """Merge between neighbours, then again between the route ends that are left.

    The fleet limit plays no part. All long work goes through `spread`, which maps over threads.
    """
    (ends, tour), nearby = _routes_of_one_stop(sparse), everyone
    for number, shape in enumerate(_SHAPES):
        if number:
            (nearby,) = spread(partial(nearby_among, sparse.roads), [ends["other"].nonzero()[0]])
        origins = nearby.customers[nearby.customers > 0]
        width = min(max(_ARCS // len(origins), _LEAST_WIDTH), _MOST_WIDTH)
        arcs, size = len(origins) * width, _ARCS_A_TASK // width
        joints = Joints(origins, np.zeros(arcs, np.int32), np.full(arcs, UNLIMITED))
        rank = partial(_rank_some, sparse, nearby, joints, shape, size)
        spread(rank, range(0, len(origins), size))
        spread(np.ndarray.sort, [joints.ranks])
        spread(partial(_merge, sparse, ends, joints), [tour])
    return tour[: np.flatnonzero(tour)[-1] + 2]


def merged_tour(
    sparse: SparseModel, origins: NDArray[Any], targets: NDArray[Any], savings: NDArray[Any]
) -> Tour:
    """Merge over these arcs alone, by savings that the caller has worked out."""
    ends, tour = _routes_of_one_stop(sparse)
    ranks = np.argsort(-savings, kind="stable")
    _merge(sparse, ends, Joints(origins.astype(np.int32), targets.astype(np.int32), ranks), tour)
    return tour[: np.flatnonzero(tour)[-1] + 2]


def _routes_of_one_stop(sparse: SparseModel) -> tuple[Records, Tour]:
    """Give each customer a route. Return the routes' ends, and room for their tour."""
    ends = np.zeros(len(sparse.visits), END)
    ends["onward"], ends["other"], ends["leads"] = sparse.visits, np.arange(len(ends)), 1
    return ends, np.zeros(2 * len(ends), np.int32)


def _rank_some(
    sparse: SparseModel, nearby: Nearby, joints: Joints, shape: float, count: int, first: int
) -> None:
    last = min(first + count, len(joints.origins))
    _rank(sparse, nearby, new_frontier(nearby), joints, shape, first, last)


@compiled
def _rank(
    sparse: SparseModel,
    nearby: Nearby,
    frontier: Frontier,
    joints: Joints,
    shape: float,
    first: int,
    last: int,
) -> None:
    width = len(joints.targets) // len(joints.origins)
    for row in range(first, last):
        origin = wide(joints.origins[row])
        home = leg(sparse, origin, wide(0)).length
        start_walk(nearby, frontier, origin)
        for place in range(row * width, (row + 1) * width):
            target = next_nearest(nearby, frontier, origin)
            if not target:
                break
            joint = leg(sparse, origin, target).length
            saving = home + leg(sparse, wide(0), target).length - shape * joint
            saving = saving * sparse.per_distance + sparse.vehicle_cost
            if saving >= 0:
                joints.targets[place] = target
                joints.ranks[place] = -wide(min(saving, FORBIDDEN)) << 32 | place


@compiled
def _merge(sparse: SparseModel, ends: Records, joints: Joints, tour: Tour) -> None:
    """Join routes end to start, the largest saving first, and write them all into `tour`."""
    depot, width = read(sparse.visits[0]), len(joints.targets) // max(len(joints.origins), 1)
    for rank in joints.ranks:
        if rank == UNLIMITED:
            break
        place = rank & 0xFFFFFFFF
        origin, target = wide(joints.origins[place // width]), wide(joints.targets[place])
        left, right = ends[origin], ends[target]
        first, last = wide(left.other), wide(right.other)
        if not first or not last or first == target:
            continue
        if not sparse.reversible and not (ends[first].leads and right.leads):
            continue
        _, distance, travel = leg(sparse, origin, target)
        if distance >= FORBIDDEN:
            continue
        forward = join(True, read(ends[first].onward), travel, read(right.onward))
        whole = join(True, depot, leg(sparse, wide(0), first).ticks, forward)
        if keeps_limits(sparse, join(True, whole, leg(sparse, last, wide(0)).ticks, depot)):
            backward = join(True, read(ends[last].onward), travel, read(left.onward))
            left.links, right.links = left.links ^ target, right.links ^ origin
            left.other = right.other = left.leads = right.leads = ends[last].leads = 0
            ends[first].other, ends[last].other, ends[first].leads = last, first, 1
            write(ends[first].onward, forward, True)
            write(ends[last].onward, backward, True)
    length = 0
    tour[:] = 0
    for first in range(1, len(ends)):
        if not ends[first].leads:
            continue
        before, node = 0, first
        while node:
            tour[length] = node
            before, node, length = node, ends[node].links ^ before, length + 1
        length += 1
