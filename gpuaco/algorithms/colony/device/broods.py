"""Breed on the GPU: the host crosses plans, and one launch anneals all the children."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.device.streams import Streams
from gpuaco.algorithms.colony.task import Offspring
from gpuaco.cuda.annealing import ChainEnds, DeviceChains
from gpuaco.cuda.chain_kernel import device_step, variant_for
from gpuaco.cuda.packing import ChainStart, DeviceMatrices, with_spare_vehicles
from gpuaco.cuda.successors import store_last_plans
from gpuaco.jit.decorators import compiled
from gpuaco.search.annealing.route_table import new_route_table
from gpuaco.search.genetic.brood import Brood, cross_child, list_broken, most_promising
from gpuaco.search.genetic.crossover import Crossover, new_crossover
from gpuaco.search.genetic.plans import Plans, new_plans
from gpuaco.search.model import Integers, Model, Nodes, Records, Tour
from gpuaco.search.penalties import Prices
from gpuaco.search.rng import key_of
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import new_routes
from gpuaco.search.tours import load_tour, store_tour

# A child changes in one place, where the steps of many warps would clash. So several children
# share the warps of one chain.
CHILDREN_A_CHAIN = 4
# A repair starts at so many times the prices, which rise for as long as their rule is broken.
_REPAIR_FACTOR, _REPAIR_RISE = 3.0, 1.25


class Crossed(NamedTuple):
    """A row for each child, and one for the plan to repair."""

    tours: Tour
    centres: Nodes
    counts: Integers  # of the centres


def to_repair(offspring: Offspring, best_cost: int) -> Tour | None:
    """The infeasible child that promises most, which a later brood takes along."""
    row = _most_promising(offspring.plans, offspring.prices, best_cost)
    return offspring.plans.tours[row] if row >= 0 else None


def breed_on_device(
    context: ColonyContext,
    streams: Streams,
    matrices: DeviceMatrices,
    model: Model,
    brood: Brood,
    broken: Tour | None,
) -> Offspring:
    """Breed a brood on the GPU. A last row holds the `broken` plan, once it is repaired."""
    children = len(brood.donors)
    broken = brood.donors[0] if broken is None else broken
    narrow = with_spare_vehicles(model, np.vstack([brood.parents.tours, brood.donors, broken]))
    crossed = crossed_children(narrow, brood, broken)
    step, (rows,) = device_step(brood.step), crossed.counts.nonzero()
    centres, starts, stages = crossed.centres[:, : crossed.counts.max()], list[ChainStart](), []
    for own, prices, cooling in (
        (rows[rows < children], brood.prices, brood.stages),
        (rows[rows == children], *_repair_of(brood)),
    ):
        if len(own):
            start = crossed.tours[own], centres[own], key_of(brood.key, len(starts)), prices
            starts.append(ChainStart(narrow, *start, step, brood.best_cost, len(own)))
            stages.append(cooling)
    plans, best = new_plans(model, children + 1), None
    if starts:
        warps = max(variant_for(model, wide=False).most_warps // CHILDREN_A_CHAIN, 1)
        batch = DeviceChains(streams.gpu, starts, streams.room._replace(warps=warps), matrices)
        batch.advance(stages, streams.pace)
        _, *parts = zip(*batch.ends(), strict=True)
        ends = ChainEnds(narrow, *map(np.concatenate, parts))
        annealed = new_plans(narrow, len(rows))
        store_last_plans(narrow, ends.successors, annealed)
        plans.tours[rows, : annealed.tours.shape[1]], plans.totals[rows] = annealed
        best = ends.best(ends.leader)
    return Offspring(plans, best, new_route_table(model, 0), brood.prices, 0, 0.0)


def crossed_children(model: Model, brood: Brood, broken: Tour) -> Crossed:
    rows = len(brood.donors) + 1
    crossed = Crossed(
        np.zeros((rows, model.customers + model.most_routes), np.int32),
        np.zeros((rows, model.customers), np.uint32),
        np.zeros(rows, np.int64),
    )
    _cross_all(
        model, new_routes(model, *brood.prices), brood, new_crossover(model), broken, crossed
    )

    return crossed


def _repair_of(brood: Brood) -> tuple[Prices, Records]:
    stages = brood.stages.copy()
    stages["rise"] = _REPAIR_RISE
    prices = np.minimum(np.multiply(brood.prices, _REPAIR_FACTOR), brood.highest)
    return Prices(*prices.tolist()), stages


@compiled
def _most_promising(children: Plans, prices: Prices, best_cost: int) -> int:
    return most_promising(children, prices, best_cost)


@compiled
def _cross_all(
    model: Model, routes: Routes, brood: Brood, work: Crossover, broken: Tour, crossed: Crossed
) -> None:
    for row in range(len(crossed.counts)):
        if row < len(brood.donors):
            count = cross_child(model, routes, brood, row, brood.parents.tours[row], work)
        else:
            load_tour(model, routes, broken)
            count = list_broken(model, routes, work.changed)
        store_tour(model, routes, crossed.tours[row])
        crossed.counts[row] = count
        for place in range(count):
            crossed.centres[row, place] = work.changed[place]
