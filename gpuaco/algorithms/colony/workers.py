"""Deals tasks out to the CPU's threads and to the GPU, and collects a generation's offspring."""

import math
from functools import partial

from gpuaco.algorithms.colony import schedule
from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.device_worker import DeviceWorker
from gpuaco.algorithms.colony.offspring import Breeder
from gpuaco.algorithms.colony.pheromone import Deposit
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.task import Offspring, Task, run_on_cpu
from gpuaco.ants.backend import NO_ROUTES
from gpuaco.ants.cpu import CpuColony
from gpuaco.runtime.pipeline import Pipeline
from gpuaco.search.model import Tour


class Workers:
    """Generations overlap: while one is admitted, the threads already work on the next.

    Only the first generation does not, as children need its plans. It starts from `start`, if
    any, and is repeated for as long as no plan is feasible.
    """

    def __init__(
        self,
        context: ColonyContext,
        pipeline: Pipeline,
        population: Population,
        colony: CpuColony,
        breeder: Breeder,
        start: Tour | None,
        needs_first_generation: bool,
    ) -> None:
        self._context, self._run, self._pipeline = context, context.run, pipeline
        self._population, self._colony, self._breeder = population, colony, breeder
        self._start = NO_ROUTES if start is None else start
        self._needs_first_generation = needs_first_generation
        self._size = context.parameters.foragers
        self._device = DeviceWorker(context, pipeline, colony) if context.run.gpu else None
        self._under_way, self._finished = 0, list[Offspring]()

    def next_generation(self) -> list[Offspring]:
        if self._needs_first_generation or not self._population.individuals:
            return self._first_generation()
        run, pipeline = self._run, self._pipeline
        # The last generations of a fixed number start no task that would never be admitted.
        needed = ((run.limits.iterations or math.inf) - run.iteration) * self._size
        if self._device and self._device.is_idle:
            self._device.start(self._breeder.next_task(), self._population.add, self._size)
        while len(self._finished) < self._size:
            is_over = run.stopping()
            while (
                pipeline.has_room and self._under_way + len(self._finished) < needed and not is_over
            ):
                self._submit(self._breeder.next_task())
            if not self._under_way and is_over:
                break
            pipeline.finish_next()
        return self.collected()

    def collected(self) -> list[Offspring]:
        """The offspring that have come back since this was last asked."""
        offspring, self._finished = self._finished, []
        return offspring

    def _first_generation(self) -> list[Offspring]:
        run = self._run
        size = schedule.first_generation_size(run, self._context.parameters)
        seconds = schedule.first_generation_seconds(run)
        if self._device and self._device.is_idle:
            self._device.start(
                self._breeder.first(size, self._start, seconds), self._population.add, 0
            )
        for number in range(size):
            self._submit(self._breeder.first(number, self._start, seconds * run.threads / size))
        while self._under_way:
            self._pipeline.finish_next()
        offspring = self.collected()
        self._start = offspring[0].result.tour  # the next generation may go on repairing it
        if self._needs_first_generation:
            steps = sum(result.steps for _, result in offspring)
            self._breeder.most_child_steps = schedule.most_child_steps(run, steps)
            self._needs_first_generation = False
        return offspring

    def _submit(self, task: Task) -> None:
        self._under_way += 1
        work = partial(run_on_cpu, self._context, self._colony.snapshot(), task)
        self._pipeline.submit(work, self._finish)

    def _finish(self, offspring: Offspring) -> None:
        self._under_way -= 1
        self._finished.append(offspring)

    def pass_on(self, deposit: Deposit) -> None:
        if self._device:
            self._device.reinforce(deposit)
