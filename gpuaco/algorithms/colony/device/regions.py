"""Anneal regions in batches, a launch for each. Replicas of each fill the rest of the card."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from gpuaco.algorithms.colony.device.streams import Streams, shares_of
from gpuaco.algorithms.colony.region_solver import (
    RegionResult,
    RegionTask,
    cooling_and_prices,
    in_fair_prices,
    modelled,
)
from gpuaco.algorithms.colony.regional_plan import RegionalPlan
from gpuaco.cuda.annealing import DeviceChains
from gpuaco.cuda.chain_kernel import device_step
from gpuaco.cuda.packing import ChainStart
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.step_parameters import step_parameters_for
from gpuaco.search.model import free_customers
from gpuaco.search.sparse import SparseModel

_BATCHES = 4  # under way at once
_STAGES = 10  # enough for a nearly constant heat; each cuts a round of steps short
_QUENCH_AT = 0.79  # of a cold chain, in the place of the local search that the CPU gives it


class RegionBatches:
    """Keeps so many `regions` on the GPU, as far as `cut` finds room for them."""

    def __init__(
        self,
        sparse: SparseModel,
        streams: Streams,
        regions: int,
        cut: Callable[[], tuple[RegionalPlan, RegionTask] | None],
        take_back: Callable[[RegionalPlan, RegionResult], None],
    ) -> None:
        self._sparse, self._streams, self._cut, self._take_back = sparse, streams, cut, take_back
        count = min(_BATCHES, streams.chains, regions)
        # The regions and the chains of each batch that is not under way.
        self._idle = list(
            zip(shares_of(regions, count), shares_of(streams.chains, count), strict=True)
        )

    def start(self) -> None:
        while self._idle:
            regions, chains = self._idle[-1]
            cuts = list(islice(iter(self._cut, None), regions))
            if not cuts:
                return
            # A launch lasts as long as its longest chain, so all take as many steps.
            steps = sum(task.steps for _, task in cuts) // len(cuts)
            tasks = [task._replace(steps=steps) for _, task in cuts]
            work = partial(anneal_regions, self._sparse, self._streams, tasks, chains)
            plans = [plan for plan, _ in cuts]
            self._streams.submit(work, partial(self._finish, self._idle.pop(), plans))

    def _finish(
        self, batch: tuple[int, int], plans: list[RegionalPlan], results: list[RegionResult]
    ) -> None:
        self._idle.append(batch)
        for plan, result in zip(plans, results, strict=True):
            self._take_back(plan, result)


def anneal_regions(
    sparse: SparseModel, streams: Streams, tasks: Sequence[RegionTask], chains: int
) -> list[RegionResult]:
    """Each region gets its share of the `chains`, and the result of the best."""
    regions = [modelled(sparse, task) for task in tasks]
    calibrations = [calibrate(region.model) for region in regions]
    replicas = shares_of(max(chains, len(tasks)), len(tasks))
    starts, stages, results = [], [], []
    for task, region, calibration, count in zip(
        tasks, regions, calibrations, replicas, strict=True
    ):
        model, (cooling, prices) = region.model, cooling_and_prices(calibration, task)
        if not task.is_warm:
            cooling = replace(cooling, quench_at=_QUENCH_AT)
        step, centres = device_step(step_parameters_for(model)), free_customers(model)
        starts.append(ChainStart(model, region.tour, centres, task.key, prices, step, chains=count))
        stages.append(cooling.stages(_STAGES))
    batch = DeviceChains(streams.gpu, starts, streams.room)
    batch.advance(stages, streams.pace)
    for task, region, calibration, ends in zip(
        tasks, regions, calibrations, batch.ends(), strict=True
    ):
        chosen = ends.leader
        best, cost = ends.best(chosen), int(ends.progress["best_cost"][chosen])
        tour = ends.last(chosen) if best is None else best
        prices = in_fair_prices(calibration, ends.prices(chosen))
        results.append(RegionResult(task, region, tour, prices, cost))
    return results
