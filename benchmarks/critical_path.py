"""Record a run's tasks, and replay them as if each worker had a core of its own. It is a model.

The run's own thread gets a core too. It spends the CPU time that it really spent between one
event and the next, and waits for the same tasks in the same order. Waiting for the GIL and for
memory is left out.
"""

import heapq
import time
from contextlib import contextmanager
from typing import NamedTuple
from unittest.mock import patch

from gpuaco.runtime.run import Run


class Event(NamedTuple):
    kind: str  # "submit", "await" or "end"
    task: int
    at: float  # CPU seconds of the run's own thread


class Trace(NamedTuple):
    events: list
    seconds: list  # of CPU time, by task

    @property
    def work(self):
        return sum(self.seconds) + self.events[-1].at

    def critical_path(self, workers):
        """The seconds that the run would take. Tasks start in the order of their submission."""
        free_at, ends, waited = [0.0] * workers, {}, 0.0
        for kind, task, at in self.events:
            if kind == "submit":
                ends[task] = max(at + waited, heapq.heappop(free_at)) + self.seconds[task]
                heapq.heappush(free_at, ends[task])
            elif kind == "await":
                waited = max(waited, ends[task] - at)
        return max(self.events[-1].at + waited, *free_at)


@contextmanager
def traced():
    trace, started = Trace([], []), time.thread_time()
    submit, await_result = Run.submit, Run.await_result

    def note(kind, task):
        trace.events.append(Event(kind, task, time.thread_time() - started))

    def traced_submit(run, work, on_device=False):
        task = len(trace.seconds)
        trace.seconds.append(0.0)

        def timed():
            began = time.thread_time()
            answer = work()
            trace.seconds[task] = time.thread_time() - began
            return answer

        job = submit(run, timed, on_device)
        job.task = task
        note("submit", task)
        return job

    def traced_await(run, job):
        answer = await_result(run, job)
        note("await", job.task)
        return answer

    with patch.multiple(Run, submit=traced_submit, await_result=traced_await):
        yield trace
    note("end", -1)
