"""What every algorithm shares: the clock, the stopping rules, the threads and the best plan."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from gpuaco.cuda.gpu import Gpu
from gpuaco.problem import Problem
from gpuaco.runtime.compiling.jit import clock
from gpuaco.search.model import Tour
from gpuaco.search.rng import key_of
from gpuaco.search.scaling import Scaled
from gpuaco.settings import Settings, usable_cores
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
        settings: Settings,
        started: float,
        initial: Tour | None = None,
        callback: Callback | None = None,
        gpu: Gpu | None = None,
    ) -> None:
        self.problem, self.settings, self.initial = problem, settings, initial
        self.scaled, self.gpu = Scaled(problem), gpu
        self.threads = settings.threads or usable_cores()
        self.started, self.deadline = started, math.inf
        if limit := settings.time_limit:
            wrap_up = _WRAP_UP + _WRAP_UP_PER_CUSTOMER * problem.customers
            self.deadline = max(started + limit - wrap_up, clock() + min(limit, _LEAST_SEARCH))
        self.iteration = 0
        self.stopped_by = ""
        self.best: Tour | None = None
        self.history: list[tuple[float, float]] = []
        self._rank = (math.inf, math.inf, b"")
        self._routes = self.stale = 0
        self._callback, self._reported = callback, -math.inf
        self._lock, self._owner = threading.Lock(), threading.current_thread()
        self._pool = ThreadPoolExecutor(self.threads, "gpuaco")
        self.device_thread = ThreadPoolExecutor(1, "gpuaco-device")

    @property
    def seconds(self) -> float:
        return clock() - self.started

    @property
    def by_the_clock(self) -> bool:
        """Whether effort may follow the clock. Otherwise a seed must repeat its routes."""
        return bool(self.settings.time_limit and not self.settings.iterations)

    @property
    def fraction(self) -> float:
        """How near the run is to the first of its limits."""
        settings = self.settings
        return min(
            1.0,
            max(
                self.seconds / (self.deadline - self.started),
                self.iteration / (settings.iterations or math.inf),
                self.stale / (settings.stall or math.inf),
            ),
        )

    def key(self, *parts: int | str) -> int:
        return key_of(self.settings.seed, self.iteration, *parts)

    def stop(self, reason: str) -> None:
        self.stopped_by = self.stopped_by or reason

    def stopping(self) -> bool:
        """Long work asks this often, from any thread."""
        now = clock()
        if now >= self.deadline:
            self.stop("time")
        if now - self._reported > _REPORT_PERIOD and threading.current_thread() is self._owner:
            self._report()
        return bool(self.stopped_by)

    def iterations(self) -> Iterator[int]:
        """Count iterations until a limit is met. There is always a first."""
        settings = self.settings
        while not (self.iteration and self.stopping()):
            before = self._rank[:2]
            yield self.iteration
            self.iteration += 1
            self.stale = 0 if self._rank[:2] < before else self.stale + 1
            self._report()
            if self.iteration == settings.iterations:
                self.stop("iterations")
            if self.stale == settings.stall:
                self.stop("stall")

    def objective(self, tour: Tour) -> tuple[int, float]:
        """The vehicles that count first, if any, and the cost. Lower is better."""
        routes = count_routes(tour)
        distance = float(self.problem.distance(np.roll(tour, 1), tour).sum())
        cost = float(f"{distance + routes * self.problem.vehicle_cost:.13g}")
        return routes * self.problem.fewest_vehicles, cost

    def offer(self, tour: Tour) -> None:
        """Keep a feasible tour if it is the best. Ties never depend on which thread came first."""
        rank = (*self.objective(tour), tour.tobytes())
        with self._lock:
            if rank < self._rank:
                if rank[:2] < self._rank[:2]:
                    self.history.append((self.seconds, rank[1]))
                self.best, self._rank, self._routes = tour.copy(), rank, count_routes(tour)

    def map(self, work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
        """Do the work on the run's threads, and answer in order."""
        return [self.await_result(job) for job in [self._pool.submit(work, i) for i in items]]

    def await_result(self, job: Future[Answer]) -> Answer:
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
            time_limit=self.settings.time_limit,
            fraction=self.fraction,
            cost=self._rank[1],
            routes=self._routes,
        )
        if self._callback and self.stopped_by != "callback" and self._callback(progress):
            self.stop("callback")


def count_routes(tour: Tour) -> int:
    return int(np.count_nonzero(tour[:-1][tour[1:] == 0]))
