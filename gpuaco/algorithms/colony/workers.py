"""Deals a generation's tasks out to the CPU's threads and to the GPU, if there is one."""

from functools import partial

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.device_worker import DeviceWorker
from gpuaco.algorithms.colony.pheromone import Deposit
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.task import Task, run_on_cpu
from gpuaco.ants.backend import Colony
from gpuaco.search.annealing.improve import ChainResult
from gpuaco.search.model import Tour


class Workers:
    """The GPU's plans join the population a generation late, after local search on the CPU."""

    def __init__(self, context: ColonyContext, population: Population, colony: Colony) -> None:
        self._context, self._population, self._colony = context, population, colony
        self._device = DeviceWorker(context, colony) if context.run.gpu else None
        self._from_device: list[Tour] = []

    def build_and_improve(self, tasks: list[Task]) -> list[ChainResult]:
        """The threads' results, in order. The last task goes to the GPU if that is idle."""
        context = self._context
        *for_threads, for_device = tasks
        if self._device and self._device.is_idle:
            self._device.start(for_device)
        for tour in context.run.map(context.polished, self._from_device):
            self._population.add(tour)
        return context.run.map(partial(run_on_cpu, context, self._colony), for_threads)

    def synchronise(self, deposit: Deposit) -> None:
        """Pass a pheromone update on to the GPU, and fetch the plans that it has finished."""
        if self._device:
            self._device.reinforce(deposit)
            self._from_device = self._device.collect()
