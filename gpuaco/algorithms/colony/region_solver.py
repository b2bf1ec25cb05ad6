"""Anneal one region on the CPU.

A task is plain data, and so is its result. Nothing here touches the plan, so it runs on any thread.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.calibration import PROHIBITIVE, Calibration, calibrate
from gpuaco.search.annealing.cooling import Cooling, Pricing
from gpuaco.search.annealing.improve import annealed
from gpuaco.search.fleet.dense import with_prizes_times
from gpuaco.search.model import Tour, free_customers
from gpuaco.search.penalties import Prices
from gpuaco.search.regions.cut import Cut
from gpuaco.search.regions.region import Region, region_of
from gpuaco.search.sparse import SparseModel

_KEEP_FROM = 0.9  # of a warm chain's steps; an earlier plan would undo the heat
_PRIZE_RISE = 0.6  # of the prizes, at a heat of 1


class RegionTask(NamedTuple):
    cut: Cut
    fleet_size: int
    radial_discount: float  # in choosing neighbours; see `dense_model`
    key: int
    heat: float
    steps: int
    is_warm: bool  # if so, the result may be dearer than the start
    prices: Prices  # as multiples of the region's fair prices
    pricing: Pricing
    is_broken: bool  # whether one of its routes breaks a rule


class RegionResult(NamedTuple):
    task: RegionTask
    region: Region
    tour: Tour
    prices: Prices  # as in the task
    cost: int  # of its best feasible plan, or UNLIMITED; replicas are compared by it


def anneal_region(run: Run, parameters: Parameters, task: RegionTask) -> RegionResult:
    """One chain at a nearly constant heat. A warm plan is not cooled by local search."""
    region, context = _with_context(run, parameters, task)
    model, calibration = region.model, context.calibration
    cooling, prices = cooling_and_prices(calibration, task)
    result = annealed(
        model, region.tour, cooling, prices, free_customers(model), task.key, run.halt
    )
    tour = result.tour
    if not model.pinned and not (task.is_warm and result.feasible):
        tour = context.polished(tour)
    return RegionResult(
        task, region, tour, in_fair_prices(calibration, result.prices), result.best_cost
    )


def modelled(sparse: SparseModel, task: RegionTask, stop: Callable[[], bool] = bool) -> Region:
    region = region_of(sparse, task.cut, task.fleet_size, task.radial_discount, stop=stop)
    factor = 1 + _PRIZE_RISE * min(task.heat, 1) * task.is_warm
    return region._replace(model=with_prizes_times(region.model, factor))


def _with_context(
    run: Run, parameters: Parameters, task: RegionTask
) -> tuple[Region, ColonyContext]:
    """A region's tours are no plans of the whole problem, so they are offered to nobody."""
    region = modelled(run.scaled.sparse, task, run.stopping)
    calibration = calibrate(region.model)
    return region, ColonyContext(run, region.model, calibration, parameters, lambda _: None)


def cooling_and_prices(calibration: Calibration, task: RegionTask) -> tuple[Cooling, Prices]:
    load, time = task.prices
    cooling = Cooling(
        calibration,
        task.steps,
        task.heat,
        0.9 * task.heat,
        pricing=task.pricing,
        forget_at=_KEEP_FROM if task.is_warm else math.inf,
    )
    return cooling, Prices(calibration.prices(load).load, calibration.prices(time).time)


def in_fair_prices(calibration: Calibration, prices: Prices) -> Prices:
    pairs = zip(prices, calibration.fair, strict=True)
    return Prices(*(min(price / fair, PROHIBITIVE) for price, fair in pairs))
