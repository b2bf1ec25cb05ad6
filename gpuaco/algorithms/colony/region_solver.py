"""Three ways to improve one region: by one chain, by a small colony, or on the GPU."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.device_worker import run_on_device
from gpuaco.algorithms.colony.offspring import Breeder
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.partial_plans import PartialPlan
from gpuaco.algorithms.colony.pheromone import LOWEST_TRAIL, Pheromone, choice_rule
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.task import Task, run_on_cpu
from gpuaco.cuda.ants import CudaColony
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.calibration import PROHIBITIVE, STARTING, calibrate
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.improve import annealed
from gpuaco.search.model import Tour
from gpuaco.search.penalties import Prices
from gpuaco.search.subproblem import Region, Subproblem, broken_routes

_PRICE_SWING = 12  # e-folds in a round
_KEEP_FROM = 0.7  # of a warm round's steps; an earlier plan would undo the heat
_REPAIR_HEAT, _REPAIR_STEPS = 0.1, 100  # in typical edges, and for each customer


class RegionTask(NamedTuple):
    region: Region
    fleet: int
    key: int


Solve = Callable[[Subproblem, RegionTask], Tour | None]  # None leaves the region as it was


class RegionSolver:
    """Regions of one round share no customer, so threads may use one solver at once."""

    def __init__(self, run: Run, parameters: Parameters) -> None:
        self._run, self._parameters = run, parameters
        # Regions change each round, so each customer carries its prices: as logs of fair prices.
        self._log_prices = np.full((run.problem.customers + 1, 2), math.log(STARTING))

    def anneal(
        self, part: Subproblem, task: RegionTask, heat: float, steps_each: int, is_warm: bool
    ) -> Tour:
        """One chain at a nearly constant heat. A warm plan is not cooled by local search."""
        run, context, free = self._run, self._context(part), task.region.free
        calibration, steps = context.calibration, steps_each * part.free
        cooling = Cooling(calibration, steps, heat, 0.9 * heat, run.deadline, swing=_PRICE_SWING)
        load, time = np.exp(self._log_prices[free].mean(axis=0))
        prices = Prices(calibration.prices(load).load, calibration.prices(time).time)
        keep_from = int(_KEEP_FROM * steps) if is_warm else 0
        result = annealed(
            part.model,
            part.tour,
            cooling,
            prices,
            part.free_nodes,
            task.key,
            run.stopping,
            forget_until=keep_from,
        )
        final = np.log(np.minimum(np.divide(result.prices, calibration.fair), PROHIBITIVE))
        self._log_prices[free] = (self._log_prices[free] + final) / 2
        return result.tour if keep_from and result.feasible else context.polished(result.tour)

    def evolve(self, part: Subproblem, task: RegionTask) -> Tour:
        """A few generations of one child each. A feasible region never gets worse."""
        if broken_routes(self._run.scaled, part.routes(part.tour)).any():
            return self.anneal(part, task, _REPAIR_HEAT, _REPAIR_STEPS, is_warm=False)
        context = self._context(part)
        population, pheromone = Population(context, part.tour), Pheromone(context)
        breeder = Breeder(context, population, pheromone)
        for generation in range(self._parameters.foragers):
            pheromone.update(population)
            offspring = [
                run_on_cpu(context, pheromone.colony, breeder.child(task.key + generation))
            ]
            population.admit(offspring)
            breeder.adapt_prices(offspring)
        return population.best.tour

    def anneal_on_device(self, part: Subproblem, task: RegionTask, seconds: float) -> Tour | None:
        """The best of as many chains as the GPU holds, or None if none of them is feasible."""
        run, parameters, context = self._run, self._parameters, self._context(part)
        assert run.gpu
        colony = CudaColony(run.gpu, part.model, choice_rule(context), LOWEST_TRAIL)
        calibration, steps = context.calibration, parameters.steps * part.free
        cooling = Cooling(calibration, steps, parameters.warm, parameters.cold / 2, run.deadline)
        start, prices = PartialPlan(part.tour, part.free_nodes), calibration.prices(STARTING)
        tours = run_on_device(
            context, colony, Task(task.key, part.model, start, cooling, prices, seconds)
        )
        return tours[0] if tours else None

    def _context(self, part: Subproblem) -> ColonyContext:
        """A region's tours are no plans of the whole problem, so they are offered to nobody."""
        calibration = calibrate(part.model, part.free)
        return ColonyContext(self._run, part.model, calibration, self._parameters, lambda _: None)
