"""Breed on the GPU: the host crosses plans, and one launch anneals all the children."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.device.streams import Streams
from gpuaco.algorithms.colony.task import Offspring
from gpuaco.cuda.annealing import DeviceChains
from gpuaco.cuda.chain_kernel import device_step
from gpuaco.cuda.packing import ChainStart, DeviceMatrices, with_spare_vehicles
from gpuaco.jit.decorators import compiled
from gpuaco.search.annealing.route_table import new_route_table
from gpuaco.search.genetic.brood import Brood, cross_child, list_broken, most_promising
from gpuaco.search.genetic.crossover import Crossover, new_crossover
from gpuaco.search.genetic.plans import Plans, new_plans, plans_of
from gpuaco.search.model import Integers, Model, Nodes, Records, Tour
from gpuaco.search.penalties import Prices
from gpuaco.search.rng import key_of
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import new_routes
from gpuaco.search.tours import load_tour, store_tour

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
    starts, stages = [], []
    for row in rows.tolist():
        prices, own = (brood.prices, brood.stages) if row < children else _repair_of(brood)
        centres, key = crossed.centres[row, : crossed.counts[row]], key_of(brood.key, row)
        starts.append(
            ChainStart(narrow, crossed.tours[row], centres, key, prices, step, brood.best_cost)
        )
        stages.append(own)
    plans, best = new_plans(model, children + 1), None
    if starts:
        batch = DeviceChains(streams.gpu, starts, streams.room, matrices)
        batch.advance(stages, streams.pace)
        ends = batch.ends()
        annealed = plans_of(narrow, [ends.last(chain) for chain in range(len(starts))])
        plans.tours[rows, : annealed.tours.shape[1]], plans.totals[rows] = annealed
        best = ends.best(int(ends.progress["best_cost"].argmin()))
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
