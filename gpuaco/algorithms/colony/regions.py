"""A plan too large for one model, improved round by round in regions that share no route."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.breeding import FAINT_TRAIL, Nest, colony_rule
from gpuaco.algorithms.colony.first_plan import fitted, folded, savings_plan
from gpuaco.algorithms.colony.offspring import Errand
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.partial_plans import Heritage
from gpuaco.algorithms.colony.workers import swarm_out
from gpuaco.cuda.ants import CudaColony
from gpuaco.proofs import vehicles_needed
from gpuaco.runtime.compiling.jit import clock
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.cooling import Cooling, Gauge, gauge_of
from gpuaco.search.annealing.improve import annealed, descended
from gpuaco.search.model import Tour, routes_of
from gpuaco.search.nearby import Nearby
from gpuaco.search.subproblem import Region, Stops, Subproblem, broken_routes, regions_of

_PRICE_SWING = 12  # e-folds in a round
_KEEP_FROM = 0.7  # of a warm round's steps; an earlier plan would undo the heat
_AMPLE = 1500  # steps a customer at which annealing can afford to start hot
_HOTTEST = 4  # times `hot`
_LEAST_COOLING = 8  # from hot to cold
_ROUNDS = 40
_SPEED = 150_000  # steps a second on a thread; a rough guess is enough to choose a temperature


class Course(NamedTuple):
    """One cooling of the whole plan: over a span of the clock, or of so many rounds."""

    hot: float
    cold: float
    steps: int  # a customer and round
    start: float
    end: float
    rounds: float

    def share(self, done: int) -> float:
        return max((clock() - self.start) / max(self.end - self.start, 1e-9), done / self.rounds)

    def heat(self, done: int) -> float:
        return float(self.hot * (self.cold / self.hot) ** min(self.share(done), 1))


class Task(NamedTuple):
    region: Region
    fleet: int
    key: int


Improve = Callable[[Subproblem, Gauge, Task], Tour | None]


class Territory:
    def __init__(self, run: Run, tuning: Parameters) -> None:
        self.run, self.tuning, self.nearby = run, tuning, Nearby(run.problem)
        self.rounds = 0
        self._visits = np.zeros(run.problem.customers + 1, np.int64)
        self._prices = np.full((run.problem.customers + 1, 2), math.log(8))  # in fair prices
        self._round_seconds = 1.0
        if run.initial is None:
            self.plan = savings_plan(run)
            self._offer()
        else:
            self.plan = [np.array(route) for route in routes_of(run.initial)]
        fleet = run.scaled.fleet
        wanted = (
            min(fleet, vehicles_needed(run.problem)[0]) if run.problem.fewest_vehicles else fleet
        )
        packed = fitted(run, self.nearby, self.plan, wanted)
        self.plan = folded(min(self.plan, packed, key=len), fleet)
        self._offer()

    @property
    def tour(self) -> Tour:
        ends = np.cumsum([len(route) for route in self.plan])
        return np.insert(np.concatenate(self.plan), ends, 0).astype(np.int32)

    def _offer(self) -> None:
        scaled = self.run.scaled
        if len(self.plan) <= scaled.fleet and not broken_routes(scaled, self.plan).any():
            self.run.offer(self.tour)

    def course(self, seconds: float, rounds: float) -> Course:
        """The less work there is to give, the cooler the start: a hot plan needs time to settle."""
        run, tuning = self.run, self.tuning
        steps = max(1, tuning.founding // 10)
        budget: float = steps * rounds
        if seconds < math.inf:
            budget = seconds * run.threads * _SPEED / run.problem.customers
            steps = int(np.clip(budget / _ROUNDS, 15, 200))
        hot = tuning.hot * min(1, max(budget, 1) / _AMPLE) ** 0.5
        # Long routes freeze in a poor layout unless they melt, if there are rounds to settle in.
        melt = min((run.problem.customers / len(self.plan) - 12) / 13, budget / steps / 2)
        hot = min(hot * max(melt, 1), _HOTTEST * tuning.hot)
        if run.initial is not None:
            hot = min(hot, tuning.warm)
        self.rounds = 0
        return Course(
            hot, min(tuning.cold, hot / _LEAST_COOLING), steps, clock(), clock() + seconds, rounds
        )

    def anneal(self, course: Course) -> None:
        """One round of the course."""
        self._round(lambda part, gauge, task: self._annealed(part, gauge, task, course))

    def breed(self) -> None:
        """One round in which each region is a small colony, and keeps only what is better."""
        self._round(self._bred, self.tuning.region // 2)

    def _round(self, improve: Improve, size: int = 0) -> None:
        run, started = self.run, clock()
        tasks = self._tasks(size or self.tuning.region)

        def work(task: Task, how: Improve = improve) -> list[Stops]:
            routes = [self.plan[route] for route in task.region.routes]
            if run.stopping():
                return routes
            if run.scaled.reversible and not run.scaled.ordered:  # fixed stretches cannot turn
                routes = [
                    route[:: 1 if task.key >> k % 60 & 1 else -1] for k, route in enumerate(routes)
                ]
            part = Subproblem(run.scaled, routes, task.region.free, task.fleet)
            tour = how(part, gauge_of(part.model, part.free), task)
            return routes if tour is None else part.routes(tour)

        on_device = [
            run.device_thread.submit(work, task, self._swarmed) for task in tasks[:1] if run.gpu
        ]
        results = run.map(work, tasks[len(on_device) :])
        self._round_seconds = clock() - started
        results += map(run.await_result, on_device)
        self.plan = [route for routes in results for route in routes]
        self.rounds += 1
        self._offer()

    def _tasks(self, size: int) -> list[Task]:
        """Regions round the customers least often worked on, with the spare vehicles dealt out."""
        run = self.run
        random = np.random.RandomState(run.key("regions", self.rounds) % 2**32)
        centres = np.argsort(self._visits[1:] + random.uniform(size=run.problem.customers)) + 1
        if run.problem.customers < 10 * size:  # few regions share out evenly only if all are alike
            size = math.ceil(
                run.problem.customers / (2 * math.ceil(run.problem.customers / (2 * size)))
            )
        spare, tasks = (run.scaled.fleet - len(self.plan)), []
        may_add = not run.problem.fewest_vehicles or run.best is None
        for number, region in enumerate(regions_of(self.plan, self.nearby, centres, size)):
            extra = min(spare, 2 + len(region.routes) // 8) * may_add
            spare -= extra
            self._visits[region.free] += 1
            tasks.append(
                Task(region, len(region.routes) + extra, run.key("region", self.rounds, number))
            )
        return tasks

    def _annealed(self, part: Subproblem, gauge: Gauge, task: Task, course: Course) -> Tour | None:
        run, model, free = self.run, part.model, task.region.free
        heat, steps = course.heat(self.rounds), course.steps * part.free
        cooling = Cooling(gauge, steps, heat, 0.9 * heat, run.deadline, swing=_PRICE_SWING)
        factors = np.exp(self._prices[free].mean(axis=0))
        prices = gauge.prices(factors[0])._replace(time=gauge.prices(factors[1]).time)
        centres = np.arange(1, part.free + 1, dtype=np.uint32)
        keep_from = int(_KEEP_FROM * steps) if heat > 2 * course.cold else 0
        outcome = annealed(
            model, part.tour, cooling, prices, centres, task.key, run.stopping, None, keep_from
        )
        ended = np.log(np.minimum(np.divide(outcome.prices, gauge.fair), 1e4))
        self._prices[free] = (self._prices[free] + ended) / 2
        if self.tuning.local_search and not (keep_from and outcome.feasible):
            polished = descended(model, outcome.tour, gauge.prices(1e4), run.stopping)
            return outcome.tour if polished is None else polished
        return outcome.tour

    def _bred(self, part: Subproblem, gauge: Gauge, task: Task) -> Tour | None:
        if broken_routes(self.run.scaled, part.routes(part.tour)).any():
            return self._annealed(part, gauge, task, Course(0.1, 0.1, 100, 0, math.inf, 1))
        nest = Nest(self.run, part.model, self.tuning, lambda tour: None, gauge)
        nest.adopt(part.tour)
        for generation in range(self.tuning.foragers):
            nest.lay_pheromone()
            nest.admit([nest.forage(nest.heir(task.key + generation))])
        return nest.elite.best.tour

    def _swarmed(self, part: Subproblem, gauge: Gauge, task: Task) -> Tour | None:
        """The best of a whole swarm, which by the clock takes as long as the CPU's last round."""
        run, model, tuning = self.run, part.model, self.tuning
        assert run.gpu
        colony = CudaColony(run.gpu, model, colony_rule(model, gauge, tuning), FAINT_TRAIL)
        start = Heritage(part.tour, np.arange(1, part.free + 1, dtype=np.uint32))
        cooling = Cooling(
            gauge, tuning.steps * part.free, tuning.warm, tuning.cold / 2, run.deadline
        )
        seconds = self._round_seconds if run.by_the_clock else math.inf
        errand = Errand(task.key, model, start, cooling, gauge.prices(8), seconds)
        return next(iter(swarm_out(run, colony, errand, tuning.device_ants)), None)
