"""A fleet's loads, multiplied so that they are of one size and their excesses can be added up."""

from typing import NamedTuple

import numpy as np

from gpuaco.model.problem import Problem
from gpuaco.search.fleet.groups import Group
from gpuaco.search.model import Integers

_FINEST = 1024  # a typical stop's load is at least this, so that each multiplier is near enough


class ScaledLoads(NamedTuple):
    goods: Integers  # by node and load: the delivery, the pickup and the larger of them
    limits: Integers  # by kind and load
    mixes: list[bool]  # by load: whether the order of stops can change its peak
    typical: int  # of a stop
    leftovers: Integers  # by node and by the problem's load
    multipliers: Integers  # by the problem's load


def scaled_loads(problem: Problem, rows: Integers, groups: list[Group]) -> ScaledLoads:
    """A limit on a vehicle's stops becomes one more load, of which each stop has 1."""
    loads, places = problem.whole_loads, [group.place for group in groups]
    amounts = [np.c_[load.delivery, load.pickup][rows] for load in loads]
    limits = [np.array(load.capacities)[places] for load in loads]
    leftovers = np.zeros((problem.nodes, len(loads)), np.int64)
    for stop, own in problem.commitments.leftovers.items() if problem.commitments else ():
        leftovers[stop] = np.ceil(np.multiply(own, [load.scale for load in loads]) - 1e-6)
    most_stops = np.array([group.kind.max_stops for group in groups])
    if (most_stops < problem.customers).any():
        amounts.append(np.c_[rows > 0, np.zeros_like(rows)])
        limits.append(np.minimum(most_stops, len(rows)).astype(np.int64))
    goods = np.stack(amounts, axis=1)
    totals = np.maximum(goods.sum(axis=(0, 2)), 1)
    totals[: len(loads)] += leftovers.sum(axis=0)
    size = max(int(totals.max()), _FINEST * len(rows))
    goods *= (size // totals)[:, None]
    return ScaledLoads(
        goods=np.concatenate([goods, goods.max(axis=2, keepdims=True)], axis=2),
        limits=np.minimum(np.transpose(limits), totals) * (size // totals),
        mixes=[problem.backhauls == "mixed" and bool(each.sum(axis=0).all()) for each in amounts],
        typical=size // len(rows),
        leftovers=leftovers[rows] * (size // totals)[: len(loads)],
        multipliers=(size // totals)[: len(loads)],
    )
