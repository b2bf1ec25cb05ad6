"""Runs tasks on the GPU, where every ant anneals, while the CPU's threads do their own."""

from concurrent.futures import Future

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.pheromone import Deposit
from gpuaco.algorithms.colony.task import Task
from gpuaco.ants.backend import Colony
from gpuaco.cuda.annealing import DeviceChains, chains_to_fill
from gpuaco.cuda.ants import CudaColony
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
    for stage in task.cooling_from_now().stages(_LONGEST_STAGE):
        chains.advance(step_parameters_for(task.model), stage, stop)
        if stop():
            break
    return chains.best(_TOURS_FETCHED)


class DeviceWorker:
    """Keeps a copy of the CPU colony's trails on the GPU, and runs one task at a time."""

    def __init__(self, context: ColonyContext, original: Colony) -> None:
        assert context.run.gpu
        self._context = context
        self._colony = CudaColony(context.run.gpu, original.model, original.rule, original.trails())
        self._job: Future[list[Tour]] | None = None
        self._deposits: list[Deposit] = []

    @property
    def is_idle(self) -> bool:
        return self._job is None

    def start(self, task: Task) -> None:
        deposits, self._deposits = self._deposits, []
        self._job = self._context.run.device_thread.submit(self._work, task, deposits)

    def reinforce(self, deposit: Deposit) -> None:
        """The deposit takes effect when the next task starts."""
        self._deposits.append(deposit)

    def collect(self) -> list[Tour]:
        """The task's best tours. A run by the clock does not wait for them; any other must."""
        run = self._context.run
        if not self._job or (run.by_the_clock and not self._job.done() and not run.stopping()):
            return []
        job, self._job = self._job, None
        return run.await_result(job)

    def _work(self, task: Task, deposits: list[Deposit]) -> list[Tour]:
        for deposit in deposits:
            self._colony.reinforce(*deposit)
        tours = run_on_device(self._context, self._colony, task)
        for tour in tours:
            self._context.offer(tour)
        return tours
