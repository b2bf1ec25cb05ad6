"""The default algorithm's ants on the GPU, which work in batches beside the CPU threads."""

from concurrent.futures import Future

from gpuaco.algorithms.colony.breeding import Deposit
from gpuaco.algorithms.colony.offspring import Errand
from gpuaco.ants.backend import Colony
from gpuaco.cuda.annealing import Swarm, swarm_size
from gpuaco.cuda.ants import CudaColony
from gpuaco.cuda.gpu import Gpu
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.ruin import style_for
from gpuaco.search.model import Tour

_BEST_OF_A_BATCH = 4
_LONGEST_STAGE = 256  # a device step is slow, and the temperature must keep up with the clock


def swarm_out(run: Run, colony: CudaColony, errand: Errand, ants: int) -> list[Tour]:
    """Run an errand with every ant annealing, and bring back the best few plans."""
    given, centres = errand.heritage
    ants = ants or swarm_size(colony.gpu, errand.model)
    swarm = Swarm(
        colony.build(errand.key, ants, given, errand.model.fleet),
        errand.prices,
        centres,
        errand.key,
    )
    for stage in errand.cooling_from_now().stages(_LONGEST_STAGE):
        swarm.advance(style_for(errand.model), stage, run.stopping)
        if run.stopping():
            break
    return swarm.best(_BEST_OF_A_BATCH)


class Outpost:
    def __init__(self, run: Run, gpu: Gpu, twin: Colony, ants: int) -> None:
        self._run, self._colony = run, CudaColony(gpu, twin.model, twin.rule, twin.trails())
        self._ants = ants
        self._batch: Future[list[Tour]] | None = None
        self._updates: list[Deposit] = []

    @property
    def idle(self) -> bool:
        return self._batch is None

    def start(self, errand: Errand) -> None:
        updates, self._updates = self._updates, []
        self._batch = self._run.device_thread.submit(self._forage, errand, updates)

    def reinforce(self, deposit: Deposit) -> None:
        """Takes effect when the next batch starts."""
        self._updates.append(deposit)

    def collect(self) -> list[Tour]:
        """The best of the batch. A run by the clock does not wait for it; a repeatable one must."""
        run = self._run
        if not self._batch or (run.by_the_clock and not self._batch.done() and not run.stopping()):
            return []
        batch, self._batch = self._batch, None
        return run.await_result(batch)

    def _forage(self, errand: Errand, updates: list[Deposit]) -> list[Tour]:
        run = self._run
        for update in updates:
            self._colony.reinforce(*update)
        tours = swarm_out(run, self._colony, errand, self._ants)
        for tour in tours:
            run.offer(tour)
        return tours
