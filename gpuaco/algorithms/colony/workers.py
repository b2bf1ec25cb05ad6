"""Deals tasks out to the CPU's threads, and admits their offspring as they come."""

import math
from collections.abc import Callable
from functools import partial

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.founders import Founders
from gpuaco.algorithms.colony.offspring import Breeder
from gpuaco.algorithms.colony.pheromone import Pheromone
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.task import Offspring, Task, breed_on_cpu, run_on_cpu
from gpuaco.runtime.pipeline import Pipeline
from gpuaco.search.genetic.brood import Brood


class Workers:
    """Generations overlap: the threads work on the next while one ends. Only the first does not."""

    def __init__(
        self,
        context: ColonyContext,
        pipeline: Pipeline,
        population: Population,
        pheromone: Pheromone,
    ) -> None:
        self._context, self._run, self._pipeline = context, context.run, pipeline
        self._population, self.pheromone = population, pheromone
        self._under_way = self._finished = 0

    def first_generation(self, founders: Founders) -> None:
        """Found the population, with one plan at least even if the run is already over."""
        self._found(founders)
        self._population.prices, self._finished = founders.prices, 0
        self._population.stop_growing()

    def next_generation(self, breeder: Breeder) -> None:
        while self._finished < self._context.parameters.foragers:
            if not self._run.stopping():
                self._start_tasks(breeder)
            elif not self._under_way:
                break
            self._pipeline.finish_next()
        self._finished = 0

    def _found(self, founders: Founders) -> None:
        def finish(offspring: Offspring) -> None:
            self._finish(offspring)
            founders.learn_from(offspring, self._population.best_cost)

        self._submit(founders.next_task(), finish)
        while True:
            while self._pipeline.has_room and not (founders.are_all_begun or self._run.stopping()):
                self._submit(founders.next_task(), finish)
            if not self._under_way:
                break
            self._pipeline.finish_next()

    def _start_tasks(self, breeder: Breeder) -> None:
        """The last generations of a fixed number start no task that would never be admitted."""
        run, size = self._run, self._context.parameters.foragers
        needed = ((run.limits.iterations or math.inf) - run.iteration) * size
        while self._pipeline.has_room and self._under_way + self._finished < needed:
            task = breeder.next_task()
            self._submit(task, self._finish_brood if isinstance(task, Brood) else self._finish)

    def _submit(self, task: Task | Brood, finish: Callable[[Offspring], None]) -> None:
        self._under_way += 1
        if isinstance(task, Brood):
            work = partial(breed_on_cpu, self._context, self.pheromone.model, task)
        else:
            work = partial(run_on_cpu, self._context, self.pheromone.colony.snapshot(), task)
        self._pipeline.submit(work, finish)

    def _finish(self, offspring: Offspring) -> None:
        self._under_way, self._finished = self._under_way - 1, self._finished + 1
        self._population.admit(offspring)

    def _finish_brood(self, offspring: Offspring) -> None:
        self._finish(offspring)
        self._population.adapt_prices(offspring.plans, self._under_way)
