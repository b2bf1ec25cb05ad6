"""A colony's workers with a GPU, which breeds beside the CPU's threads."""

from functools import partial

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.device.broods import CHILDREN_A_CHAIN, breed_on_device, to_repair
from gpuaco.algorithms.colony.device.founding import DeviceFounding
from gpuaco.algorithms.colony.device.pheromone import DevicePheromone
from gpuaco.algorithms.colony.device.streams import Streams
from gpuaco.algorithms.colony.founders import Founders
from gpuaco.algorithms.colony.offspring import Breeder
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.task import Offspring
from gpuaco.algorithms.colony.workers import Workers
from gpuaco.cuda.packing import DeviceMatrices
from gpuaco.runtime.pipeline import Pipeline
from gpuaco.search.model import Tour

# The host crosses and admits each child, so a card's children are longer than a core's.
_CHILD_LENGTH = 10
# The broods under way, and those that fill the card while the host is busy with the others.
_BROODS, _BROODS_ON_CARD = 6, 4


class DeviceWorkers(Workers):
    """A generation is still so many of the CPU's tasks. The GPU's children come on top."""

    pheromone: DevicePheromone

    def __init__(self, context: ColonyContext, pipeline: Pipeline, population: Population) -> None:
        self._streams = streams = Streams(context.run, context.parameters, pipeline, pipeline.depth)
        super().__init__(context, pipeline, population, DevicePheromone(context, streams))
        self._matrices = DeviceMatrices(streams.gpu, [context.model])
        streams.gpu.wait()  # other streams will read what this one has uploaded
        self._broods, self._broken = 0, list[Tour]()

    def _found(self, founders: Founders) -> None:
        colonies = self.pheromone.colony, self.pheromone.device_colony
        founding = DeviceFounding(
            self._context, self._pipeline, self._streams, self._matrices, colonies
        )
        founding.found(founders, self._population)

    def _start_tasks(self, breeder: Breeder) -> None:
        super()._start_tasks(breeder)
        streams = self._streams
        while self._broods < min(_BROODS, streams.chains) and len(self._population) > 1:
            children = max(CHILDREN_A_CHAIN * streams.chains // _BROODS_ON_CARD, 1)
            brood = breeder.wide_brood(children, _CHILD_LENGTH)
            broken = self._broken.pop() if self._broken else None
            arguments = self._context, streams, self._matrices, self.pheromone.model, brood, broken
            self._broods += 1
            streams.submit(partial(breed_on_device, *arguments), self._finish_device_brood)

    def _finish_device_brood(self, offspring: Offspring) -> None:
        population = self._population
        self._broods -= 1
        population.admit(offspring)
        population.adapt_prices(offspring.plans, self._under_way + self._broods)
        if (broken := to_repair(offspring, population.best_cost)) is not None:
            self._broken.append(broken)
