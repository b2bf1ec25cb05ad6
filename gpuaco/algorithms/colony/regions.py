"""Improve a large plan round by round, in regions that share no route and so can run at once."""

import math
from functools import partial

import numpy as np

from gpuaco.algorithms.colony import schedule
from gpuaco.algorithms.colony.first_plan import first_plan, joined, offer_if_feasible
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.region_solver import RegionSolver, RegionTask, Solve
from gpuaco.algorithms.colony.regional_cooling import RegionalCooling, regional_cooling
from gpuaco.runtime.compiling.clock import clock
from gpuaco.runtime.run import Run
from gpuaco.search.model import Tour
from gpuaco.search.nearby import Nearby
from gpuaco.search.rng import numpy_stream
from gpuaco.search.subproblem import Stops, Subproblem, regions_of


def annealed_in_regions(run: Run, parameters: Parameters) -> Tour:
    """A plan for the colony to start from."""
    decomposition = Decomposition(run, parameters)
    cooling = decomposition.cooling(*schedule.regional_start_length(run))
    while not cooling.is_over(decomposition.rounds) and not run.stopping():
        decomposition.annealing_round(cooling)
    return joined(decomposition.plan)


def search_in_regions(run: Run, parameters: Parameters) -> None:
    """Cool the plan over the run, a round an iteration. If the run goes on, colonies take over."""
    decomposition = Decomposition(run, parameters)
    cooling = decomposition.cooling(*schedule.regional_search_length(run))
    for _ in run.iterations():
        if cooling.is_over(decomposition.rounds):
            decomposition.colony_round()
        else:
            decomposition.annealing_round(cooling)


class Decomposition:
    """Holds the plan. Each round cuts it into new regions, solves them, and joins the results."""

    def __init__(self, run: Run, parameters: Parameters) -> None:
        self._run, self._parameters, self._nearby = run, parameters, Nearby(run.problem)
        self._solver = RegionSolver(run, parameters)
        self._times_free = np.zeros(run.problem.customers + 1, np.int64)
        self._round_seconds = 1.0
        self.plan = first_plan(run, self._nearby)
        self.rounds = 0

    def cooling(self, seconds: float, rounds: float) -> RegionalCooling:
        return regional_cooling(self._run, self._parameters, len(self.plan), seconds, rounds)

    def annealing_round(self, cooling: RegionalCooling) -> None:
        def anneal(part: Subproblem, task: RegionTask) -> Tour:
            heat = cooling.heat(self.rounds)
            return self._solver.anneal(part, task, heat, cooling.steps, heat > 2 * cooling.cold)

        self._round(anneal, self._parameters.region)

    def colony_round(self) -> None:
        self._round(self._solver.evolve, self._parameters.region // 2)

    def _round(self, solve: Solve, size: int) -> None:
        """The GPU takes one region, for as long as the threads took over the last round."""
        run, started, tasks = self._run, clock(), self._tasks(size)
        device_job = None
        if run.gpu:
            seconds = self._round_seconds if run.by_the_clock else math.inf
            on_device = partial(self._solver.anneal_on_device, seconds=seconds)
            device_job = run.device_thread.submit(self._solved, on_device, tasks.pop(0))
        results = run.map(partial(self._solved, solve), tasks)
        self._round_seconds = clock() - started
        if device_job:
            results.append(run.await_result(device_job))
        self.plan = [route for routes in results for route in routes]
        self.rounds += 1
        offer_if_feasible(run, self.plan)

    def _solved(self, solve: Solve, task: RegionTask) -> list[Stops]:
        scaled, routes = self._run.scaled, [self.plan[route] for route in task.region.routes]
        if self._run.stopping():
            return routes
        if scaled.reversible and not scaled.ordered:
            # A region cannot turn its fixed stretches round, so routes enter either way at random.
            routes = [
                route if task.key >> k % 60 & 1 else route[::-1] for k, route in enumerate(routes)
            ]
        part = Subproblem(scaled, routes, task.region.free, task.fleet)
        tour = solve(part, task)
        return routes if tour is None else part.routes(tour)

    def _tasks(self, size: int) -> list[RegionTask]:
        """Regions round the customers least often worked on, with the spare vehicles dealt out."""
        run, customers = self._run, self._run.problem.customers
        random = numpy_stream(run.key("regions", self.rounds))
        centres = np.argsort(self._times_free[1:] + random.uniform(size=customers)) + 1
        if customers < 10 * size:  # a few regions share out evenly only if all are alike
            size = math.ceil(customers / (2 * math.ceil(customers / (2 * size))))
        may_add_routes = not run.problem.fewest_vehicles or run.best is None
        spare, tasks = run.scaled.fleet - len(self.plan), []
        for number, region in enumerate(regions_of(self.plan, self._nearby, centres, size)):
            extra = min(spare, 2 + len(region.routes) // 8) if may_add_routes else 0
            spare -= extra
            self._times_free[region.free] += 1
            key = run.key("region", self.rounds, number)
            tasks.append(RegionTask(region, len(region.routes) + extra, key))
        return tasks
