"""Clarke and Wright's merging of routes, over a list of arcs rather than a matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuaco.runtime.compiling.jit import compiled
from gpuaco.search.model import FORBIDDEN, Records, Tour
from gpuaco.search.scaling import Scaled
from gpuaco.search.segment import SEGMENT, join, overtime, read, write

JOINT = np.dtype([("origin", "i8"), ("target", "i8"), ("travel", "i8")], align=True)
END = np.dtype(
    [
        ("onward", SEGMENT),  # the route as driven from this end
        ("other", "i8"),  # its other end; 0 for a customer inside a route
        ("leads", "i8"),
        ("links", "i8"),  # its one or two neighbours, xor-ed
        ("out", "i8"),  # travel from the depot
        ("home", "i8"),  # and back
    ],
    align=True,
)


@compiled
def _merge(
    ends: Records, joints: Records, capacity: int, max_duration: int, reversible: bool, tour: Tour
) -> None:
    depot = read(ends[0].onward)
    for joint in joints:
        left, right = ends[joint.origin], ends[joint.target]
        first, last = left.other, right.other
        if not first or not last or first == joint.target:
            continue
        if not reversible and not (ends[first].leads and right.leads):
            continue
        forward = join(True, read(ends[first].onward), joint.travel, read(right.onward))
        backward = join(True, read(ends[last].onward), joint.travel, read(left.onward))
        whole = join(True, join(True, depot, ends[first].out, forward), ends[last].home, depot)
        if whole.peak <= capacity and not overtime(whole, max_duration):
            left.links, right.links = left.links ^ joint.target, right.links ^ joint.origin
            left.other = right.other = left.leads = right.leads = ends[last].leads = 0
            ends[first].other, ends[last].other, ends[first].leads = last, first, 1
            write(ends[first].onward, forward, True)
            write(ends[last].onward, backward, True)
    length = 0
    for first in range(1, len(ends)):
        if not ends[first].leads:
            continue
        before, node = 0, first
        while node:
            tour[length] = node
            before, node, length = node, ends[node].links ^ before, length + 1
        length += 1


def merged_tour(
    scaled: Scaled, origins: NDArray[Any], targets: NDArray[Any], savings: NDArray[Any]
) -> Tour:
    """Join routes end to start, the largest saving first. The fleet limit plays no part."""
    problem, nodes = scaled.problem, np.arange(scaled.problem.customers + 1)
    order = np.argsort(-savings, kind="stable")
    order = order[scaled.distance(origins[order], targets[order]) < FORBIDDEN]
    joints = np.zeros(len(order), JOINT)
    joints["origin"], joints["target"] = origins[order], targets[order]
    ends = np.zeros(len(nodes), END)
    ends["onward"], ends["other"], ends["leads"] = scaled.visits, nodes, 1
    if scaled.timed:
        joints["travel"] = scaled.duration(joints["origin"], joints["target"])
        ends["out"], ends["home"] = scaled.duration(0, nodes), scaled.duration(nodes, 0)
    tour = np.zeros(2 * problem.customers, np.int32)
    _merge(ends, joints, problem.loads.capacity, scaled.max_duration, scaled.reversible, tour)
    return tour[: np.flatnonzero(tour)[-1] + 2]
