"""With a GPU the population lays its pheromone there, beside the batches of chains."""

from functools import partial

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.device.streams import Streams
from gpuaco.algorithms.colony.pheromone import LOWEST_TRAIL, Deposit, Pheromone
from gpuaco.algorithms.colony.population import Population
from gpuaco.ants.cpu import CpuColony
from gpuaco.cuda.ants import CudaColony
from gpuaco.search.model import Model


class DevicePheromone(Pheromone):
    """The trails that come back order the neighbours of all children, and guide the CPU's ants."""

    def __init__(self, context: ColonyContext, streams: Streams) -> None:
        super().__init__(context)
        self._streams, self._is_updating = streams, False
        self.device_colony = CudaColony(
            streams.gpu, self.colony.model, self.colony.rule, LOWEST_TRAIL
        )

    def update(self, population: Population) -> None:
        """Nobody waits for it, and it is left out while the one before is under way."""
        if self._context.parameters.pheromone and not self._is_updating:
            self._is_updating = True
            self._streams.submit(partial(self._lay, self._deposit_of(population)), self._take)

    def _lay(self, deposit: Deposit) -> tuple[CpuColony, Model]:
        self.device_colony.reinforce(*deposit)
        self._streams.gpu.wait()
        trails = self.device_colony.trails()
        return CpuColony(self.colony.model, self.colony.rule, trails), self._listed_by(trails)

    def _take(self, update: tuple[CpuColony, Model]) -> None:
        (self.colony, self.model), self._is_updating = update, False
