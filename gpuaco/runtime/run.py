"""One run of an algorithm: it counts iterations, stops at the limits, and lends out threads."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import TypeVar

import numpy as np

from gpuaco.checking.checker import judged_routes
from gpuaco.cuda.gpu import Gpu
from gpuaco.errors import StoppedError
from gpuaco.jit import compilation
from gpuaco.jit.clock import clock
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Progress
from gpuaco.runtime.incumbent import Incumbent
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.threads import ThreadPool
from gpuaco.search.fleet.scaling import scaled_for
from gpuaco.search.model import RouteList, Tour
from gpuaco.search.rng import key_of

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Callback = Callable[[Progress], bool | None]

REPORT_PERIOD = 0.1
# Waking takes the GIL, so a run with no callback sleeps for a share of the time left. It is
# capped, since on Windows Ctrl-C does not end a wait.
_SLEEP_SHARE, _LONGEST_SLEEP = 1 / 8, 0.5
_DEVICE_THREADS = 16  # at most; one for each batch under way, and they mostly sleep

# Time kept back for checking and writing the plan, and the least that a search gets even
# when starting up has used the whole limit.
_WRAP_UP, _WRAP_UP_PER_CUSTOMER, _WRAP_UP_PER_ROUTE = 0.01, 1.2e-5, 1e-4
_WRAP_UP_PER_CALL = 8e-5  # for a customer under an itinerary, whose timetable is slower to find
_WRAP_UP_FOR_CHANGES = 2.5e-5  # more for a customer, to set the plan against an initial one
_CHECK_MARGIN = 1.3  # for the last plan against the first
_LEAST_SEARCH = 0.15
# A converging run is this much more patient while it has no plan, or one that leaves stops out.
_STALLS_WITHOUT_PLAN, _STALLS_WITH_STOPS_LEFT = 50, 4
_GRACE = 0.4  # seconds that an interrupted run waits for its first plan


class Run:
    def __init__(
        self,
        problem: Problem,
        limits: Limits,
        *,
        seed: int,
        threads: int,
        started: float,
        initial: RouteList | None = None,
        callback: Callback | None = None,
        gpu: Gpu | None = None,
        checked: Problem | None = None,
        gives_up_at: float = math.inf,
    ) -> None:
        """`checked` is the problem that the plan is checked against, if it is not `problem`.

        A run by the clock that has no plan `gives_up_at` this share of its time.
        """
        self.problem, self.limits, self.scaled = problem, limits, scaled_for(problem)
        self.initial = None if initial is None else self.scaled.tour_of(initial)
        self.seed, self.threads, self.gpu = seed, threads, gpu
        self.started, self._earliest_end, self._latest_end = started, 0.0, math.inf
        if limit := limits.time_limit:
            self._earliest_end = clock() + min(limit, _LEAST_SEARCH)
            each = (
                _WRAP_UP_PER_CALL if (checked or problem).itinerary_rules else _WRAP_UP_PER_CUSTOMER
            )
            each += _WRAP_UP_FOR_CHANGES if initial else 0
            self._latest_end = started + limit - _WRAP_UP - each * problem.customers
        self._is_check_timed = not (limit and problem.needs_forward_clock)
        self._hopeless = started + gives_up_at * (limit or 0) if self.by_the_clock else math.inf
        self.nearest_miss: Tour | None = None  # if there is no feasible plan, the least broken one
        self._abandoned_at = math.inf
        self.iteration = 0
        self.stale = 0  # iterations since the last better plan
        self.stopped_by = ""
        self.is_cancelled = False  # by the user, so that it waits for no compiled code
        self.is_closed = False
        self.halt = np.zeros(1, bool)  # raised when the run stops, for compiled code to see
        self.incumbent = Incumbent(self.scaled, lambda: clock() - started)
        self._callback, self._reported = callback, -math.inf
        self._owner = threading.current_thread()
        adopt = gpu.adopt_thread if gpu else bool
        self._pool = ThreadPool(threads, "gpuaco", adopt)
        self._device_pool = ThreadPool(_DEVICE_THREADS, "gpuaco-device", adopt)

    @property
    def deadline(self) -> float:
        """When the search must end, so that a plan of as many routes as the best is out in time."""
        return max(
            self._latest_end - _WRAP_UP_PER_ROUTE * self.incumbent.routes, self._earliest_end
        )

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
            self.stale / self.stall,
        )
        return min(1.0, nearest)

    @property
    def stall(self) -> float:
        """The iterations in a row without a better plan that end the run."""
        stall = self.limits.stall or math.inf
        if not self.limits.converges:
            return stall
        if self.best is None:
            return stall * _STALLS_WITHOUT_PLAN
        leaves_stops_out, last_gain = self.incumbent.objective[0] > 0, self.iteration - self.stale
        return stall * (_STALLS_WITH_STOPS_LEFT if leaves_stops_out else 1) + last_gain

    @property
    def best(self) -> Tour | None:
        return self.incumbent.tour

    @property
    def is_last_iteration(self) -> bool:
        return self.iteration + 1 == self.limits.iterations

    def offer(self, tour: Tour) -> None:
        self.incumbent.offer(tour)

    def interrupt(self) -> None:
        """Stop, and say that this was the cause even if a limit came first."""
        self.stopped_by, self.halt[0], self.is_cancelled = "interrupt", True, True
        self._abandoned_at = min(self._abandoned_at, clock() + _GRACE)

    @property
    def is_abandoned(self) -> bool:
        """Whether it was interrupted, and has waited long enough for a first plan."""
        return self.best is None and clock() >= self._abandoned_at

    def key(self, *parts: int | str) -> int:
        """The key of a random stream for this iteration. `parts` tell its streams apart."""
        return key_of(self.seed, self.iteration, *parts)

    def stop(self, reason: str) -> None:
        self.stopped_by, self.halt[0] = self.stopped_by or reason, True

    def stopping(self) -> bool:
        """Whether the run should end now. Long work must ask often, and any thread may."""
        is_owner = threading.current_thread() is self._owner
        if not self._is_check_timed and is_owner and self.best is not None:
            self._keep_time_for_check(self.scaled.routes_of(self.best))
        now = clock()
        if now >= self.deadline or (now >= self._hopeless and self.best is None):
            self.stop("time")
        is_due = self._callback and time.monotonic() - self._reported > REPORT_PERIOD
        if is_due and is_owner:
            self._report()
        return bool(self.stopped_by)

    def _keep_time_for_check(self, routes: RouteList) -> None:
        """Under the forward clock a check's time varies a hundredfold, so a sample is timed."""
        driven = [(number, stops) for number, stops in enumerate(routes, 1) if stops]
        sample, began = dict(driven[len(driven) // 6 :: len(driven) // 3 + 1]), clock()
        list(judged_routes(self.problem, sample))
        needed = _CHECK_MARGIN * (clock() - began) * len(driven) / max(len(sample), 1)
        self._latest_end -= min(needed, (self._latest_end - self.started) / 2)
        self._is_check_timed = True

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
            if self.stale >= self.stall:
                self.stop("stall")

    def submit(self, work: Callable[[], Answer], on_device: bool = False) -> Future[Answer]:
        """Queue work for the run's threads, or for those that drive the GPU."""
        return (self._device_pool if on_device else self._pool).submit(work)

    def map(self, work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
        """Do the work on the run's threads, and give the answers in the order of the items."""
        return [self.await_result(job) for job in [self.submit(partial(work, i)) for i in items]]

    def await_result(self, job: Future[Answer]) -> Answer:
        """Wait for a job, and keep reporting progress meanwhile. An abandoned run raises."""
        while not job.done():
            if self.is_abandoned:
                raise StoppedError
            with suppress(TimeoutError):
                job.exception(self.patience())
        return job.result()

    def patience(self) -> float:
        """Check the limits and report, and say how many seconds may pass before the next time."""
        sleep = REPORT_PERIOD / 2
        if self.stopping():
            return sleep
        left = max(self.deadline - clock(), 0)
        if not self._callback:
            sleep = max(sleep, min(_SLEEP_SHARE * left, _LONGEST_SLEEP))
        return min(sleep, left)

    def close(self) -> None:
        self.stop("finished")
        self.is_closed = True
        for pool in (self._pool, self._device_pool):
            pool.close()

    def _report(self) -> None:
        self._reported = time.monotonic()
        compiled = active.share_done if (active := compilation.current.get()) else None
        # A callback that has stopped the search may still be needed to give up the compiling.
        is_silent = self.stopped_by == "callback" and (compiled is None or self.is_cancelled)
        if not self._callback or is_silent:
            return
        progress = Progress(
            iteration=self.iteration,
            seconds=self.seconds,
            time_limit=self.limits.time_limit,
            fraction=self.fraction,
            cost=self.incumbent.cost,
            routes=self.incumbent.routes,
            compiled=compiled,
        )
        if self._callback(progress):
            self.stop("callback")
            self.is_cancelled |= compiled is not None
