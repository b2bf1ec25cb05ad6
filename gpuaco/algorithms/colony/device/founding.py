"""The first generation with a GPU: its ants build the tours, and all founders anneal at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle

from gpuaco.algorithms.colony import schedule
from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.device.layout import device_generation
from gpuaco.algorithms.colony.device.streams import Streams, shares_of
from gpuaco.algorithms.colony.founders import Founders
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.task import Offspring, Task, run_on_cpu
from gpuaco.ants.backend import Colony
from gpuaco.cuda.annealing import DeviceChains
from gpuaco.cuda.chain_kernel import device_step
from gpuaco.cuda.packing import ChainStart, DeviceMatrices, with_spare_vehicles
from gpuaco.runtime.pipeline import Pipeline
from gpuaco.search.annealing.route_table import new_route_table
from gpuaco.search.annealing.step_parameters import step_parameters_for
from gpuaco.search.genetic.plans import plans_of
from gpuaco.search.model import Tour

# Heat soon parts the chains that start alike, and each start takes the host's time.
_MOST_STARTS = 30


class DeviceFounding:
    """Founders that run side by side cannot learn from one another, so a short trial goes first.

    It shows how many routes a plan needs, and how lenient the prices may be.
    """

    def __init__(
        self,
        context: ColonyContext,
        pipeline: Pipeline,
        streams: Streams,
        matrices: DeviceMatrices,
        colonies: tuple[Colony, Colony],
    ) -> None:
        self._context, self._pipeline, self._streams = context, pipeline, streams
        self._matrices, (self._cpu_colony, self._device_colony) = matrices, colonies

    def found(self, founders: Founders, population: Population) -> None:
        run, chains = self._context.run, self._streams.chains
        effort = device_generation(run, self._context.parameters, chains)
        population.size = effort.kept
        trials = list[Offspring]()
        self._anneal_all(founders, effort.trial, trials.append)
        trials.sort(key=lambda offspring: offspring.plans.totals["routes"][0])
        best = [offspring.best for offspring in trials if offspring.best is not None]
        for tour in best:
            population.keep_if_best(tour)
        # The number of routes to aim under is that of a plan which keeps the rules.
        for offspring in sorted(trials, key=lambda offspring: offspring.best is None):
            founders.learn_from(offspring, population.best_cost)
        founders.forget_prices()

        def admit(offspring: Offspring) -> None:
            population.admit(offspring)
            founders.learn_from(offspring, population.best_cost)

        self._anneal_all(founders, effort.main, admit)

    def _anneal_all(
        self,
        founders: Founders,
        effort: schedule.FirstGeneration,
        finish: Callable[[Offspring], None],
    ) -> None:
        def finish_each(batch: list[Offspring]) -> None:
            for offspring in batch:
                finish(offspring)

        starts = min(self._streams.chains, _MOST_STARTS)
        tasks = founders.tasks_at_once(effort, effort.plans - self._streams.chains + starts)
        # The card goes first, since busy threads would slow the making of its batch.
        self._streams.submit(partial(self._anneal, tasks[-starts:]), finish_each)
        for task in tasks[:-starts]:
            task = replace(task, shows_progress=self._context.run.best is None)
            self._pipeline.submit(
                partial(run_on_cpu, self._context, self._cpu_colony, task), finish
            )
        self._pipeline.finish_all()

    def _anneal(self, tasks: Sequence[Task]) -> list[Offspring]:
        """Each task gets its share of the chains, and the best of them comes first."""
        model, streams = self._context.model, self._streams
        step = device_step(step_parameters_for(model))
        shares = shares_of(streams.chains, len(tasks))
        starts = [
            ChainStart(
                with_spare_vehicles(task.model, tour),
                *(tour, task.start.centres, task.key, task.prices, step),
                chains=chains,
            )
            for task, tour, chains in zip(tasks, self._tours_of_ants(tasks), shares, strict=True)
        ]
        batch = DeviceChains(streams.gpu, starts, streams.room, self._matrices)
        deadline = tasks[0].cooling_from_now().deadline
        batch.cool([replace(task.cooling, deadline=deadline) for task in tasks], streams.pace)
        offspring, no_routes = [], new_route_table(model, 0)
        for ends in batch.ends():
            leader = ends.leader
            others = [chain for chain in range(len(ends.progress)) if chain != leader]
            plans = plans_of(model, [ends.last(chain) for chain in (leader, *others)])
            offspring.append(
                Offspring(plans, ends.best(leader), no_routes, ends.prices(leader), 0, 0.0)
            )
        return offspring

    def _tours_of_ants(self, tasks: Sequence[Task]) -> list[Tour]:
        """Tasks that start alike share a colony of ants, and take its best tours."""
        alike, ants = dict[tuple[int, int], list[Task]](), self._context.parameters.ants
        for task in tasks:
            alike.setdefault((task.model.fleet_size, len(task.start.given)), []).append(task)
        best = {}
        for start, (first, *others) in alike.items():
            count, given = 1 + len(others), first.start.for_ants(first.model)
            batch = self._device_colony.build(first.key, ants * count, *given)
            best[start] = cycle(batch.best(count))  # memory may have cut the colony down
        tours = (next(best[task.model.fleet_size, len(task.start.given)]) for task in tasks)
        return [
            task.start.completed_by(task.model, tour, task.prices, task.key)
            for task, tour in zip(tasks, tours, strict=True)
        ]
