"""Run a solve's threads one at a time, on a clock of the model's own.

Each thread's code takes the CPU time that it really takes, on the first of its cores to be free.
The thread whose turn it is always has the earliest time of all, so events happen in their order.
"""

import threading
import time
from collections import deque
from concurrent.futures import Future
from contextlib import contextmanager
from queue import Empty
from unittest.mock import patch

from gpuaco.jit.clock import clock
from gpuaco.runtime import pipeline
from gpuaco.runtime.run import Run

WAKING_SECONDS = 50e-6  # for a thread that slept


class Cores:
    def __init__(self, count):
        self.free_at, self.seconds = [0.0] * count, 0.0


class _Actor:
    """A thread of the solve."""

    def __init__(self, cores, now):
        self.cores, self.now, self.turn = cores, now, threading.Semaphore(0)
        self.core = self.since = None  # while it runs: where, and from which CPU time


class Timeline:
    """The run's own thread and those that drive the GPU share the `host`'s cores."""

    def __init__(self, host_cores, threads):
        self.host, self.workers = Cores(host_cores), Cores(threads)
        self._own = self._running = _Actor(self.host, 0.0)
        self._asleep, self._is_waiting = {}, False
        self._take_core()

    def now(self):
        actor = self._running
        return actor.now + (time.thread_time() - actor.since if actor.since is not None else 0)

    def spend(self, seconds):
        """Add to the running thread's time on its core."""
        self._running.now += seconds
        self._running.cores.seconds += seconds

    @contextmanager
    def outside(self):
        """For the model's own work, which takes no time. What is due earlier happens first."""
        self._leave_core()
        self._sleep_until(self._running.now)
        try:
            yield
        finally:
            self._take_core()

    def sleep_until(self, moment):
        with self.outside():
            self._sleep_until(max(moment + WAKING_SECONDS, self._running.now))

    def wait_for_a_job(self, timeout):
        """Only the run's own thread does this. The end of any job wakes it."""
        self._leave_core()
        self._is_waiting = True
        self._sleep_until(self._running.now + max(timeout, WAKING_SECONDS))
        self._is_waiting = False
        self._take_core()

    def submit(self, run, work, on_device=False):
        future = Future()

        def serve():
            actor.turn.acquire()
            if future.set_running_or_notify_cancel():
                self._do(run, work, future)
            if self._is_waiting:
                moment = max(actor.now, self._own.now) + WAKING_SECONDS
                self._asleep[self._own] = min(self._asleep[self._own], moment)
            self._pass_turn()

        self._leave_core()
        actor = _Actor(self.host if on_device else self.workers, self._running.now)
        self._asleep[actor] = actor.now + WAKING_SECONDS
        threading.Thread(target=serve, daemon=True).start()
        self._take_core()
        return future

    def drain(self):
        while self._asleep:
            self.wait_for_a_job(1.0)

    def _do(self, run, work, future):
        self._take_core()
        # Compiled code looks at `halt`, which the run's own thread would raise at the deadline.
        alarm = threading.Timer(min(max(run.deadline - self.now(), 0), 1e6), run.halt.fill, [True])
        if self._running.cores is self.workers:
            alarm.start()
        try:
            finish, answer = future.set_result, work()
        except Exception as error:
            finish, answer = future.set_exception, error
        alarm.cancel()
        run.halt[0] = bool(run.stopped_by)
        self._leave_core()
        self._sleep_until(self._running.now)
        finish(answer)

    def _take_core(self):
        actor, free_at = self._running, self._running.cores.free_at
        actor.core = free_at.index(min(free_at))
        actor.now, actor.since = max(actor.now, free_at[actor.core]), time.thread_time()

    def _leave_core(self):
        actor = self._running
        self.spend(time.thread_time() - actor.since)
        actor.cores.free_at[actor.core], actor.since = actor.now, None

    def _sleep_until(self, moment):
        actor = self._running
        self._asleep[actor] = moment
        self._pass_turn()
        actor.turn.acquire()

    def _pass_turn(self):
        self._running = actor = min(self._asleep, key=self._asleep.get)
        actor.now = self._asleep.pop(actor)
        actor.turn.release()


@contextmanager
def on_timeline(timeline):
    """Solves in here run on the timeline, and their clock is its time."""

    class EndedJobs(deque):
        put = deque.append

        def get(self, timeout):
            if not self:
                timeline.wait_for_a_job(timeout)
            if not self:
                raise Empty
            return self.popleft()

    def await_result(run, job):
        while not job.done():
            timeline.wait_for_a_job(run.patience())
        return job.result()

    def submit(run, work, on_device=False):
        return timeline.submit(run, work, on_device)

    with (
        patch.multiple(Run, submit=submit, await_result=await_result),
        patch.object(pipeline, "SimpleQueue", EndedJobs),
        patch.object(type(clock), "__call__", lambda _: timeline.now()),
    ):
        yield
        timeline.drain()
