"""When, and on which part of the best plan, the default algorithm recombines pooled routes."""

from functools import partial

import numpy as np

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.route_pool import Columns
from gpuaco.algorithms.colony.set_partitioning import FleetRules, recombine
from gpuaco.checking.proofs import vehicles_to_carry
from gpuaco.jit.clock import clock
from gpuaco.runtime.pipeline import Pipeline
from gpuaco.search.model import Tour
from gpuaco.search.rng import numpy_stream

_SHARE_OF_TIME = 0.07  # of all the threads' time
_PERIOD, _DELAY = 4, 96  # in iterations and in tasks, where no clock decides
_SIZES = (150, 300, 600)  # customers in a part
_COLUMNS_A_STOP = 8
# Long routes make a dense program, which takes seconds. Their parts shrink, but no further.
_MOST_ENTRIES, _SMALLEST_SHRUNK = 32_000, 200
_LONGEST, _LONGEST_ON_MANY_THREADS = 0.04, 0.2  # of the time limit, for one part
_EARLIEST = 0.3  # seconds into a converging run, which could well end before HiGHS has loaded
_MARGIN = 0.15  # seconds by which HiGHS may pass its own limit


class Recombination:
    """Each recombination is one more task in the pipeline, so the other threads go on."""

    def __init__(self, context: ColonyContext, population: Population, pipeline: Pipeline) -> None:
        self._context, self._population, self._pipeline = context, population, pipeline
        self._random = numpy_stream(context.run.key("recombination"))
        self._seconds_spent, self._under_way = 0.0, 0

    def start_if_due(self) -> None:
        """Solve set partitioning for the best plan's routes round a random customer."""
        plan = self._population.best
        if plan is None or not len(plan.routes) or not self._is_due():
            return
        run, model, random = self._context.run, self._context.model, self._random
        order = plan.routes.around(model, random.randint(model.customers) + 1)
        entries_a_stop = _COLUMNS_A_STOP * len(plan.tour) // len(plan.routes)
        size = min(random.choice(_SIZES), max(_MOST_ENTRIES // entries_a_stop, _SMALLEST_SHRUNK))
        part = plan.routes.mask(order[: plan.routes.enough(order, size)])
        stops, inside = plan.routes.only(part), int(part.sum())
        least, rules = 0, None
        if model.kinds:
            counts, outside = model.vehicles.kinds["count"], plan.routes.kinds[~part]
            idle = counts - np.bincount(outside, minlength=len(counts))
            rules = FleetRules(idle, model.prizes)
        else:
            loads = model.visits["delivery"][stops], model.visits["pickup"][stops]
            least = vehicles_to_carry(model.capacity, *loads)
        most = inside if run.problem.fewest_vehicles else model.most_routes - len(part) + inside
        # Fixing the number of routes tightens the relaxation, but hides plans with another.
        fleet = (inside, inside) if random.random_sample() < 0.5 else (least, most)
        wanted = _COLUMNS_A_STOP * (len(stops) - inside)
        columns = self._population.pool.columns_for(plan, part, wanted)
        work = partial(self._recombine, columns, inside, fleet, rules, plan.routes.only(~part))
        self._under_way += 1
        self._pipeline.submit(work, self._finish, _DELAY)

    def _is_due(self) -> bool:
        run, is_on = self._context.run, self._context.parameters.recombination
        if not is_on or run.stopping():
            return False
        if not run.by_the_clock:
            return run.iteration % _PERIOD == _PERIOD - 1
        if run.limits.converges and run.seconds < _EARLIEST:
            return False
        has_time = run.deadline - clock() > 2 * _MARGIN
        is_behind = self._seconds_spent < _SHARE_OF_TIME * run.seconds * run.threads
        return has_time and is_behind and self._under_way < run.threads / 4

    def _recombine(
        self,
        columns: Columns,
        inside: int,
        fleet: tuple[int, int],
        rules: FleetRules | None,
        outside: Tour,
    ) -> tuple[Tour | None, float]:
        """The result with the routes `outside` added again, and the seconds that it took."""
        context, run, started = self._context, self._context.run, clock()
        deadline = run.deadline - _MARGIN
        if run.by_the_clock:
            share = min(_LONGEST * run.threads, _LONGEST_ON_MANY_THREADS)
            deadline = min(deadline, started + share * (run.deadline - run.started))
        cost = context.model.vehicle_cost
        tour = recombine(columns, inside, fleet, cost, deadline, run.stopping, rules)
        if tour is not None:
            tour = context.polished(np.concatenate((tour, outside)))
        return tour, clock() - started

    def _finish(self, answer: tuple[Tour | None, float]) -> None:
        tour, seconds = answer
        self._seconds_spent, self._under_way = self._seconds_spent + seconds, self._under_way - 1
        if tour is not None:
            self._population.add(tour)
