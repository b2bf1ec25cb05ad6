"""Runs tasks on the GPU, where every ant anneals, while the CPU's threads do their own."""

from collections.abc import Callable
from functools import partial

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.pheromone import Deposit
from gpuaco.algorithms.colony.task import Task
from gpuaco.ants.backend import Colony
from gpuaco.cuda.annealing import DeviceChains, chains_to_fill
from gpuaco.cuda.ants import CudaColony
from gpuaco.runtime.pipeline import Pipeline
from gpuaco.search.annealing.ruin import step_parameters_for
from gpuaco.search.model import Tour

_TOURS_FETCHED = 4
_LONGEST_STAGE = 256  # a device step is slow, and the temperature must keep up with the clock


def run_on_device(context: ColonyContext, colony: CudaColony, task: Task) -> list[Tour]:
    """Anneal every ant's tour, and bring back the best few."""
    stop, (given, centres) = context.run.stopping, task.start

    def start_chains(ants: int) -> DeviceChains:
        batch = colony.build_exactly(task.key, ants, given, task.model.fleet)
        return DeviceChains(batch, task.prices, centres, task.key)

    wanted = context.parameters.device_ants or chains_to_fill(colony.gpu, task.model)
    chains = colony.with_ants_that_fit(wanted, start_chains)
    for stages in task.cooling_from_now().batches(_LONGEST_STAGE, steps_a_batch=1):
        chains.advance(step_parameters_for(task.model), stages[0], stop)
        if stop():
            break
    return chains.best(_TOURS_FETCHED)


class DeviceWorker:
    """Keeps a copy of the CPU colony's trails on the GPU, and runs one task at a time."""

    def __init__(self, context: ColonyContext, pipeline: Pipeline, original: Colony) -> None:
        assert context.run.gpu
        self._context, self._pipeline, self.is_idle = context, pipeline, True
        self._colony = CudaColony(context.run.gpu, original.model, original.rule, original.trails())
        self._deposits: list[Deposit] = []

    def start(self, task: Task, admit: Callable[[Tour], None], delay: int) -> None:
        """Its best tours go to `admit`. A run by the clock never waits for them."""

        def finish(tours: list[Tour]) -> None:
            self.is_idle = True
            for tour in tours:
                admit(tour)

        deposits, self._deposits, self.is_idle = self._deposits, [], False
        self._pipeline.submit(partial(self._work, task, deposits), finish, delay, on_device=True)

    def reinforce(self, deposit: Deposit) -> None:
        """The deposit takes effect when the next task starts."""
        self._deposits.append(deposit)

    def _work(self, task: Task, deposits: list[Deposit]) -> list[Tour]:
        for deposit in deposits:
            self._colony.reinforce(*deposit)
        tours = run_on_device(self._context, self._colony, task)
        return [self._context.polished(tour) for tour in tours]
