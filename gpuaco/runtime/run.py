"""One run of an algorithm: it counts iterations, stops at the limits, and lends out threads."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from gpuaco.cuda.gpu import Gpu
from gpuaco.problem import Problem
from gpuaco.runtime.compiling.clock import clock
from gpuaco.runtime.incumbent import Incumbent
from gpuaco.runtime.limits import Limits
from gpuaco.search.model import Tour
from gpuaco.search.rng import key_of
from gpuaco.search.scaling import Scaled
from gpuaco.solution import Progress

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Callback = Callable[[Progress], bool | None]

_REPORT_PERIOD = 0.1

# Time kept back for checking and writing the plan, and the least that a search gets even
# when starting up has used the whole limit.
_WRAP_UP, _WRAP_UP_PER_CUSTOMER = 0.01, 1.5e-5
_LEAST_SEARCH = 0.15


class Run:
    def __init__(
        self,
        problem: Problem,
        limits: Limits,
        *,
        seed: int,
        threads: int,
        started: float,
        initial: Tour | None = None,
        callback: Callback | None = None,
        gpu: Gpu | None = None,
    ) -> None:
        self.problem, self.limits, self.initial = problem, limits, initial
        self.scaled, self.seed, self.threads, self.gpu = Scaled(problem), seed, threads, gpu
        self.started, self.deadline = started, math.inf
        if limit := limits.time_limit:
            wrap_up = _WRAP_UP + _WRAP_UP_PER_CUSTOMER * problem.customers
            self.deadline = max(started + limit - wrap_up, clock() + min(limit, _LEAST_SEARCH))
        self.iteration = 0
        self.stale = 0  # iterations since the last better plan
        self.stopped_by = ""
        self.incumbent = Incumbent(problem, lambda: clock() - started)
        self._callback, self._reported = callback, -math.inf
        self._owner = threading.current_thread()
        self._pool = ThreadPoolExecutor(threads, "gpuaco")
        self.device_thread = ThreadPoolExecutor(1, "gpuaco-device")

    @property
    def seconds(self) -> float:
        return clock() - self.started

    @property
    def by_the_clock(self) -> bool:
        """Whether effort may follow the clock. Otherwise a seed must repeat its routes."""
        return bool(self.limits.time_limit and not self.limits.iterations)

    @property
    def fraction(self) -> float:
        """How near the run is to the first of its limits, from 0 to 1."""
        nearest = max(
            self.seconds / (self.deadline - self.started),
            self.iteration / (self.limits.iterations or math.inf),
            self.stale / (self.limits.stall or math.inf),
        )
        return min(1.0, nearest)

    @property
    def best(self) -> Tour | None:
        return self.incumbent.tour

    def offer(self, tour: Tour) -> None:
        self.incumbent.offer(tour)

    def key(self, *parts: int | str) -> int:
        """The key of a random stream for this iteration. `parts` tell its streams apart."""
        return key_of(self.seed, self.iteration, *parts)

    def stop(self, reason: str) -> None:
        self.stopped_by = self.stopped_by or reason

    def stopping(self) -> bool:
        """Whether the run should end now. Long work must ask often, and any thread may."""
        now = clock()
        if now >= self.deadline:
            self.stop("time")
        if now - self._reported > _REPORT_PERIOD and threading.current_thread() is self._owner:
            self._report()
        return bool(self.stopped_by)

    def iterations(self) -> Iterator[int]:
        """Count iterations until a limit is met. The first one runs whatever the limits say."""
        while not (self.iteration and self.stopping()):
            before = self.incumbent.objective
            yield self.iteration
            self.iteration += 1
            self.stale = 0 if self.incumbent.objective < before else self.stale + 1
            self._report()
            if self.iteration == self.limits.iterations:
                self.stop("iterations")
            if self.stale == self.limits.stall:
                self.stop("stall")

    def map(self, work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
        """Do the work on the run's threads, and give the answers in the order of the items."""
        return [self.await_result(job) for job in [self._pool.submit(work, i) for i in items]]

    def await_result(self, job: Future[Answer]) -> Answer:
        """Wait for a job, and keep reporting progress meanwhile."""
        while wait([job], _REPORT_PERIOD / 2).not_done:
            self.stopping()
        return job.result()

    def close(self) -> None:
        self.stop("finished")
        for pool in (self._pool, self.device_thread):
            pool.shutdown(cancel_futures=True)

    def _report(self) -> None:
        self._reported = clock()
        progress = Progress(
            iteration=self.iteration,
            seconds=self.seconds,
            time_limit=self.limits.time_limit,
            fraction=self.fraction,
            cost=self.incumbent.cost,
            routes=self.incumbent.routes,
        )
        if self._callback and self.stopped_by != "callback" and self._callback(progress):
            self.stop("callback")
