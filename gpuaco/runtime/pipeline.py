"""Keep a run's threads busy with a stream of tasks, with no barrier between them.

The run's own thread submits each task and finishes it, so only the work itself must be safe on
threads. By the clock, tasks are finished as they end. In any other run they are finished in a
fixed order, with a fixed number under way, so what a task sees never depends on the threads.
"""

import heapq
import math
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Self

from gpuaco.runtime.run import Answer, Run


class _Job(NamedTuple):
    due: int
    number: int
    future: Future[Any]
    finish: Callable[[Any], None]
    takes_room: bool


def depth_for(run: Run, workers: int) -> int:
    """The tasks to keep under way. A fixed order needs more, as a slow task holds up the rest."""
    return workers + math.ceil((workers - 1) / (8 if run.by_the_clock else 2))


class Pipeline:
    def __init__(self, run: Run, workers: int) -> None:
        self._run, self.depth = run, depth_for(run, workers)
        self._jobs: list[_Job] = []
        self._ended: SimpleQueue[Future[Any]] = SimpleQueue()
        self._submitted = self._room_taken = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for job in self._jobs:
            job.future.cancel()
        self._jobs.clear()  # they refer back to their owners, whose device memory would stay held

    def __len__(self) -> int:
        return len(self._jobs)

    @property
    def has_room(self) -> bool:
        return self._room_taken < self.depth

    def submit(
        self,
        work: Callable[[], Answer],
        finish: Callable[[Answer], None],
        delay: int = 0,
        on_device: bool = False,
    ) -> None:
        """Queue the work. In a fixed order, a slow task lets `delay` later ones finish first."""
        takes_room = not on_device and (self._run.by_the_clock or not delay)
        future = self._run.submit(work, on_device)
        job = _Job(self._submitted + delay, self._submitted, future, finish, takes_room)
        self._submitted, self._room_taken = self._submitted + 1, self._room_taken + takes_room
        heapq.heappush(self._jobs, job)
        if self._run.by_the_clock:
            # A callback that named the job would form a cycle, and keep its matrices in memory.
            future.add_done_callback(self._ended.put)

    def finish_next(self) -> None:
        """Wait for one task, and hand its answer to its `finish`."""
        job = self._first_to_end() if self._run.by_the_clock else heapq.heappop(self._jobs)
        self._room_taken -= job.takes_room
        job.finish(self._run.await_result(job.future))

    def finish_all(self) -> None:
        while self._jobs:
            self.finish_next()

    def wind_down(self) -> None:
        """Use the tasks that the run's end cut short, unless that would keep it from repeating."""
        if self._run.by_the_clock or self._run.stopped_by in ("time", "interrupt"):
            self.finish_all()

    def _first_to_end(self) -> _Job:
        while True:
            with suppress(Empty):
                ended = self._ended.get(timeout=self._run.patience())
                job = next(job for job in self._jobs if job.future is ended)
                self._jobs.remove(job)
                return job
