"""Run jobs on a Dask cluster. Problems and records travel with the tasks; no files are shared."""

import logging
import math
import queue
import time
import warnings
from typing import Any

from gpuaco.batch.jobs import Failure, Job, Outcomes, Work, run_job
from gpuaco.errors import InputError
from gpuaco.model.problem import Problem

_CONNECT_SECONDS = 10
_LEAST_QUEUED = 16
_RECOUNT_SECONDS = 2  # between two counts of the workers


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install '.[dask]'") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def hold_problem(problem: Problem) -> Problem:
    """A task whose result many runs share. Unlike scattered data, it survives a worker's death."""
    return problem


class _ThreadCount:
    """How many threads the cluster has, asked now and then."""

    def __init__(self, client: Any) -> None:
        self._client, self._threads, self._counted = client, -1, -math.inf

    def threads(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            before, self._threads = self._threads, sum(self._client.nthreads().values())
            self._counted = time.monotonic()
            if before and not self._threads:
                logging.getLogger("gpuaco").warning(
                    "the Dask cluster has no workers; the batch waits until one joins"
                )
        return self._threads


def run_on_cluster(work: Work, client: Any) -> Outcomes:
    """Dask itself reruns a dead worker's task. Yields None now and then while it waits."""
    pending: dict[Any, Job] = {}
    finished, thread_count = queue.SimpleQueue[Any](), _ThreadCount(client)
    sent, held = None, None
    while True:
        if client.status != "running":
            raise InputError("the Dask scheduler went away; the same command does what is missing")
        # Enough to keep every thread busy, without holding all problems in memory.
        room = max(_LEAST_QUEUED, 2 * thread_count.threads())
        while len(pending) < room and (task := next(work, None)):
            job, problem = task
            if problem is not sent:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    sent, held = problem, client.submit(hold_problem, problem, pure=False)
            future = client.submit(run_job, job, held, pure=False)
            pending[future] = job
            future.add_done_callback(finished.put)
        if not pending:
            return
        try:
            future = finished.get(timeout=0.25)
        except queue.Empty:
            yield None
            continue
        try:
            outcome = future.result()
        except Exception as error:
            outcome = Failure(f"the cluster lost it: {error!r}")
        yield pending.pop(future), outcome
