"""The first generation: ants' tours, annealed under various limits so that their shapes differ."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony import partial_plans, schedule
from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.price_control import least_prices
from gpuaco.algorithms.colony.task import QUENCH_AT, Offspring, Task
from gpuaco.ants.backend import NO_ROUTES
from gpuaco.jit.clock import clock
from gpuaco.search.annealing.calibration import STARTING
from gpuaco.search.annealing.cooling import Cooling, Pricing
from gpuaco.search.fleet.dense import with_prizes_times
from gpuaco.search.model import Tour
from gpuaco.search.penalties import Prices


class _Style(NamedTuple):
    is_lenient: bool
    fewer_routes: int | None = None  # than the first plan has, at least; scaled if it has many


_STRICT, _LENIENT = _Style(is_lenient=False), _Style(is_lenient=True)
# The best plans often have a route fewer than annealing would leave, so some founders are forced.
_STYLES = (
    *(_STRICT, _LENIENT._replace(fewer_routes=0)),
    *(_LENIENT, _LENIENT._replace(fewer_routes=1)),
    *(_LENIENT, _LENIENT._replace(fewer_routes=2)),
)
_MANY_ROUTES = 35
_PRIZE_FACTORS = (1.4, 1.0, 1.2, 1.6, 1.1)  # founders take turns at these, as at the styles

# A lenient founder's highest prices, in fair ones. They rise, at most by a factor at a time, when
# a founder undercuts the best feasible plan by more than this share.
_LENIENT_PRICES, _MOST_RISE, _UNDERCUT = Prices(load=4, time=6), 2, 0.015

_HEAT, _HEAT_WITH_WINDOWS = 1.5, 2.0  # times `hot`
_COLD = 2.0  # times `cold`, since their children cool further
_HEAT_OF_MANY = 1.6  # times all of those: children can settle a plan, but not lay it out anew


class Founders:
    """Makes the first generation's tasks. Every other one begins at `start`, if there is one.

    A start that `is_packed` has few routes but is long, so it gets the full heat.
    """

    def __init__(self, context: ColonyContext, start: Tour | None, is_packed: bool = False) -> None:
        self._is_packed, self._started = is_packed, clock() if is_packed else None
        self._context, self._start = context, NO_ROUTES if start is None else start
        self._begun = self._steps = self._first_routes = 0
        self._seconds, self._prices = 0.0, list[Prices]()
        self._lenient_prices = _LENIENT_PRICES

    @property
    def are_all_begun(self) -> bool:
        return self._begun >= self._effort().plans

    @property
    def prices(self) -> Prices:
        """The geometric means of those that the founders ended on."""
        return Prices(*np.exp(np.log(self._prices).mean(axis=0)).tolist())

    def next_task(self) -> Task:
        """A time limit cuts the first ones short, since the speed is only a guess so far."""
        effort, is_early = self._effort(), not self._prices
        task = self._task(effort, is_early and effort.seconds < math.inf)
        return replace(task, seconds=effort.seconds, shows_progress=True) if is_early else task

    def tasks_at_once(self, effort: schedule.FirstGeneration, count: int) -> list[Task]:
        """Tasks that run side by side. By the clock, each takes all of the effort's time."""
        tasks = [self._task(effort, effort.seconds < math.inf) for _ in range(count)]
        return [replace(task, seconds=effort.seconds) for task in tasks]

    def forget_prices(self) -> None:
        """Leave the founders so far out of the mean `prices`."""
        self._prices.clear()

    def _task(self, effort: schedule.FirstGeneration, until_deadline: bool) -> Task:
        context, number = self._context, self._begun
        self._begun += 1
        run, model, parameters = context.run, context.model, context.parameters
        # A few founders have few children, and so no time to mend broken rules.
        are_many = effort.plans >= len(_STYLES)
        style, scale = (_STYLES[number % len(_STYLES)], _HEAT_OF_MANY) if are_many else (_STRICT, 1)
        if style.fewer_routes is not None and self._first_routes and context.spares_routes:
            fewer = round(style.fewer_routes * max(self._first_routes / _MANY_ROUTES, 1))
            fleet_size = max(self._first_routes - fewer, run.scaled.least_routes - 1, 1)
            model = model.with_most_routes(min(fleet_size, model.most_routes))
        if are_many:
            model = with_prizes_times(model, _PRIZE_FACTORS[number % len(_PRIZE_FACTORS)])
        # An ant knows nothing of which vehicle had which stop.
        is_fresh = number % 2 and not run.problem.commitments
        if self._is_packed and not is_fresh:
            model = context.model
        start = partial_plans.whole(model, NO_ROUTES if is_fresh else self._start)
        heat = scale * parameters.hot * (_HEAT_WITH_WINDOWS if model.windows else _HEAT)
        load, time = self._lenient_prices if style.is_lenient else (math.inf, math.inf)
        cooling = Cooling(
            context.calibration,
            effort.steps * 10**6 if until_deadline else effort.steps,
            parameters.warm if len(start.given) and not self._is_packed else heat,
            scale * _COLD * parameters.cold,
            run.deadline,
            pricing=Pricing(highest_load_price=load, highest_time_price=time),
            quench_at=QUENCH_AT,
        )
        prices = context.calibration.prices(STARTING)
        return Task(run.key(number), model, start, cooling, prices)

    def learn_from(self, offspring: Offspring, best_cost: int) -> None:
        plan, prices = offspring.plans.totals[0], offspring.prices
        least = least_prices(plan, prices, best_cost, _UNDERCUT)
        if max(np.divide(least, prices)) > 1:
            raised = np.minimum(least, np.multiply(prices, _MOST_RISE))
            raised /= self._context.calibration.fair
            self._lenient_prices = Prices(*np.maximum(self._lenient_prices, raised).tolist())
        self._steps += offspring.steps
        self._seconds += offspring.seconds
        self._first_routes = self._first_routes or int(plan["routes"])
        self._prices.append(prices)

    def _effort(self) -> schedule.FirstGeneration:
        speed = self._steps / self._seconds if self._seconds else None
        context = self._context
        return schedule.first_generation(context.run, context.parameters, speed, self._started)
