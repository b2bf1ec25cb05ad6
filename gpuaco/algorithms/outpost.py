"""The default algorithm's ants on the GPU, which work in batches beside the CPU threads."""

from concurrent.futures import Future

from gpuaco.algorithms.errand import Errand
from gpuaco.algorithms.run import Run
from gpuaco.colony.backend import Colony
from gpuaco.colony.cuda import CudaColony
from gpuaco.colony.gpu import Gpu
from gpuaco.colony.rule import Update
from gpuaco.colony.swarm import Swarm, swarm_size
from gpuaco.search.model import Tour
from gpuaco.search.ruin import Style

Deposit = tuple[Update, list[Tour], list[int]]

_BEST_OF_A_BATCH = 4
_LONGEST_STAGE = 256  # a device step is slow, and the temperature must keep up with the clock


class Outpost:
    def __init__(self, run: Run, gpu: Gpu, twin: Colony, ants: int) -> None:
        self._run, self._colony = run, CudaColony(gpu, twin.model, twin.rule, twin.trails())
        self._ants = ants or swarm_size(gpu, twin.model)
        self._batch: Future[list[Tour]] | None = None
        self._updates: list[Deposit] = []

    @property
    def idle(self) -> bool:
        return self._batch is None

    def start(self, errand: Errand) -> None:
        updates, self._updates = self._updates, []
        self._batch = self._run.device_thread.submit(self._forage, errand, updates)

    def reinforce(self, update: Update, tours: list[Tour], amounts: list[int]) -> None:
        """Takes effect when the next batch starts."""
        self._updates.append((update, tours, amounts))

    def collect(self) -> list[Tour]:
        """The best of the batch. A run by the clock does not wait for it; a repeatable one must."""
        run = self._run
        if not self._batch or (run.by_the_clock and not self._batch.done() and not run.stopping()):
            return []
        batch, self._batch = self._batch, None
        return run.await_result(batch)

    def _forage(self, errand: Errand, updates: list[Deposit]) -> list[Tour]:
        run, (given, centres) = self._run, errand.heritage
        for update in updates:
            self._colony.reinforce(*update)
        brood = self._colony.build(errand.key, self._ants, given, errand.model.fleet)
        swarm = Swarm(brood, errand.prices, centres, errand.key)
        for stage in errand.cooling_from_now().stages(_LONGEST_STAGE):
            swarm.advance(Style(), stage, run.stopping)
            if run.stopping():
                break
        tours = swarm.best(_BEST_OF_A_BATCH)
        for tour in tours:
            run.offer(tour)
        return tours
