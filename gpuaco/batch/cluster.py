"""Run jobs on a Dask cluster. Problems and records travel with the tasks; no files are shared."""

import warnings
from typing import Any

from gpuaco.batch.jobs import Failure, Job, Outcomes, Work, run_job
from gpuaco.errors import InputError

_CONNECT_SECONDS = 10
_LEAST_QUEUED = 16


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install '.[dask]'") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def run_on_cluster(work: Work, client: Any) -> Outcomes:
    """Dask itself reruns a dead worker's task. Yields None now and then while it waits."""
    from distributed import wait

    pending: dict[Any, Job] = {}
    while True:
        if client.status != "running":
            raise InputError("the Dask scheduler went away; the same command does what is missing")
        # Enough to keep every thread busy, without holding all problems in memory.
        room = max(_LEAST_QUEUED, 2 * sum(client.nthreads().values()))
        while len(pending) < room and (task := next(work, None)):
            with warnings.catch_warnings(action="ignore"):  # that a large problem is a large task
                pending[client.submit(run_job, *task, pure=False)] = task[0]
        if not pending:
            return
        try:
            wait(list(pending), timeout=0.25, return_when="FIRST_COMPLETED")
        except TimeoutError:
            yield None
        except Exception:  # a cancelled task; reading its result below says why
            pass
        for future in [future for future in pending if future.done()]:
            try:
                outcome = future.result()
            except Exception as error:
                outcome = Failure(f"the cluster lost it: {error!r}")
            yield pending.pop(future), outcome
