"""What each task after the first generation starts from, and how long and how hot it anneals."""

import numpy as np

from gpuaco.algorithms.colony import partial_plans, schedule
from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.individual import individual_of
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.task import QUENCH_AT, Task
from gpuaco.search.annealing.calibration import STARTING
from gpuaco.search.annealing.cooling import FIXED_PRICES, Cooling
from gpuaco.search.annealing.step_parameters import step_parameters_for
from gpuaco.search.genetic.brood import Brood
from gpuaco.search.genetic.plans import Plans
from gpuaco.search.model import Records
from gpuaco.search.rng import numpy_stream

_EXCHANGED = 64  # customers whose routes a child takes from its donor, on average
_CHILD_STEPS, _CHILD_STAGES = 384, 8
_MOST_CHILDREN = 100  # in a brood; with more steps than they take, each gets longer
_CHILD_HEAT = 0.8  # of `warm`
_CHILD_WIDTH = 10  # fewer neighbours serve, since the trails put the likely ones first
# A child changes only a few of many routes, so such a parent has several children in a row.
_ROUTES_A_CHILD, _MOST_CHILDREN_EACH = 15, 10
# The heats, in typical edges, under which routes are worth pooling.
_POOL_BELOW, _CHILD_POOL_BELOW = 0.4, 0.1


class Breeder:
    """Makes two kinds of task: broods of children, and plans of which ants build a part anew."""

    def __init__(self, context: ColonyContext, population: Population, key: int) -> None:
        self._context, self._population, self._random = context, population, numpy_stream(key)
        parameters = context.parameters
        self._steps = schedule.task_steps(parameters, context.model.customers)
        usual = _CHILD_STEPS // (schedule.DEAR_STEPS if context.model.has_forward_clock else 1)
        self._child_steps = max(min(usual, self._steps), self._steps // _MOST_CHILDREN)
        self._child_stages = dict[int, Records]()

    def next_task(self) -> Task | Brood:
        """Ants work the more often, the more room the population has for new plans."""
        population, random = self._population, self._random
        if len(population) < 2 or random.random_sample() * population.size > len(population):
            return self.ant_task()
        return self._brood()

    def ant_task(self) -> Task:
        """Ants fill a gap in one of the population's plans."""
        context, parameters, random = self._context, self._context.parameters, self._random
        (row,), model = self._population.select(random, 1), context.model
        plan = individual_of(model, self._population.plans.tours[row], 0)
        centre = 1 + random.randint(model.customers)
        size = int(schedule.REBUILT * (0.5 + random.random_sample()))
        start = partial_plans.with_gap(model, plan, centre, size)
        cooling = Cooling(
            context.calibration,
            self._steps,
            parameters.warm,
            parameters.cold,
            context.run.deadline,
            collect_below=_POOL_BELOW if parameters.recombination else 0.0,
            quench_at=QUENCH_AT,
        )
        return Task(self._key(), model, start, cooling, context.calibration.prices(STARTING))

    def wide_brood(self, count: int, length: int) -> Brood:
        """Children that can anneal side by side, each for `length` times the usual steps."""
        return self._brood_of(count, 1, length * self._child_steps)

    def _brood(self) -> Brood:
        routes = int(self._population.plans.totals["routes"][0])
        each = min(max(routes // _ROUTES_A_CHILD, 1), _MOST_CHILDREN_EACH)
        return self._brood_of(self._steps // self._child_steps, each, self._child_steps)

    def _brood_of(self, count: int, each: int, steps: int) -> Brood:
        context, population, random = self._context, self._population, self._random
        tours, totals = population.plans
        parents = population.select(random, -(-count // each))
        donors = (parents.repeat(each)[:count] + random.randint(1, len(tours), count)) % len(tours)
        return Brood(
            key=self._key(),
            parents=Plans(tours[parents], totals[parents]),
            donors=tours[donors],
            children_each=each,
            size=_EXCHANGED,
            stages=self._stages_of_child(steps),
            step=step_parameters_for(context.model)._replace(width=_CHILD_WIDTH),
            prices=population.prices,
            highest=context.calibration.highest,
            best_cost=population.best_cost,
        )

    def _stages_of_child(self, steps: int) -> Records:
        if steps not in self._child_stages:
            parameters = self._context.parameters
            cooling = Cooling(
                self._context.calibration,
                steps,
                _CHILD_HEAT * parameters.warm,
                parameters.cold,
                collect_below=_CHILD_POOL_BELOW if parameters.recombination else 0.0,
                pricing=FIXED_PRICES,
                quench_at=1 - 1 / _CHILD_STAGES,
            )
            self._child_stages[steps] = np.concatenate(list(cooling.batches(count=_CHILD_STAGES)))
        return self._child_stages[steps]

    def _key(self) -> int:
        return int(self._random.random_sample() * 2**53)
