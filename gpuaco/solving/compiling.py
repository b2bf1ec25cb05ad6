"""Compile for a run as it goes, tell its callback how far that is, and give up when it is told."""

import math
import sys
import time
from functools import partial

from gpuaco.algorithms.warm_up import jobs_for, single_route_jobs, variant_of
from gpuaco.errors import StoppedError
from gpuaco.jit.compilation import Compilation
from gpuaco.jit.workers import Job
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Progress
from gpuaco.runtime.run import REPORT_PERIOD, Callback, Run
from gpuaco.solving.settings import Settings


class RunCompilation(Compilation):
    """Set its `run` as soon as there is one. Choosing a device may compile before that."""

    def __init__(self, problem: Problem, settings: Settings, callback: Callback | None) -> None:
        super().__init__(self._likely_jobs, self._report)
        self._problem, self._settings, self._callback = problem, settings, callback
        self._reported = -math.inf
        self.run: Run | None = None

    def _likely_jobs(self) -> list[Job]:
        from gpuaco.algorithms import tiny_runs
        from gpuaco.algorithms.colony.parameters import Parameters
        from gpuaco.algorithms.colony.route_removal import removes_routes
        from gpuaco.algorithms.colony.schedule import starts_in_regions
        from gpuaco.algorithms.colony.single_route import is_single_route
        from gpuaco.search.exact.partition import is_enumerable

        problem, settings, variant = self._problem, self._settings, variant_of(self._problem)
        if settings.algorithm != "colony":
            return jobs_for(settings.algorithm, variant)
        if not any(settings.limits) and is_enumerable(problem):
            return [partial(tiny_runs.enumeration, variant)]
        if is_single_route(problem):
            return single_route_jobs(variant)
        parameters = Parameters.parse(settings.parameters)
        in_regions = starts_in_regions(problem.customers, problem.has_windows, parameters)
        # Before there is a run, an import of CuPy is the best sign that a card is being checked.
        on_device = bool(self.run.gpu) if self.run else "cupy" in sys.modules
        return jobs_for(settings.algorithm, variant, in_regions, on_device, removes_routes(problem))

    def _report(self) -> None:
        if self.run:
            self.run.stopping()
            if self.run.is_cancelled or self.run.is_closed:
                raise StoppedError
        elif self._callback and time.monotonic() > self._reported + REPORT_PERIOD:
            self._reported = time.monotonic()
            progress = Progress(
                iteration=0,
                seconds=0.0,
                time_limit=self._settings.time_limit,
                fraction=0.0,
                cost=math.inf,
                routes=0,
                compiled=self.share_done,
            )
            if self._callback(progress):
                raise StoppedError
