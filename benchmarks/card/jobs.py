"""Run jobs in worker processes, and keep each outcome on disk as it comes.

A fault in a kernel spoils its whole process, so a worker is replaced after any failure.
"""

import json
import multiprocessing
import os
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from signal import SIGKILL
from typing import NamedTuple

from benchmarks.cores import pinnable_cores


class Job(NamedTuple):
    key: tuple  # begins with the stage
    work: Callable[[], dict]
    patience: float = 120  # the seconds after which it counts as hung


class Results:
    """A file of one JSON record a line. A later record replaces an earlier one of its key."""

    def __init__(self, path, labels):
        self._path, self._labels, self._lock = path, labels, threading.Lock()
        self.records = {}
        for line in path.read_text("utf-8").splitlines() if path.exists() else ():
            with suppress(json.JSONDecodeError):  # a run that was killed may leave half a line
                record = json.loads(line)
                if record.items() >= labels.items():
                    self.records[tuple(record["key"])] = record

    def has(self, key):
        return key in self.records and "error" not in self.records[key]

    def add(self, key, outcome):
        record = {"key": list(key), **self._labels, **outcome}
        with self._lock, open(self._path, "a", encoding="utf-8") as file:
            self.records[key] = record
            file.write(f"\n{json.dumps(record)}")
        if "error" in outcome:
            print(f"FAILED {' '.join(map(str, key))}\n{outcome['error']}", flush=True)


class _Worker:
    """One process, which leads a group so that whatever it has started ends with it."""

    def __init__(self, cores, prepare):
        context = multiprocessing.get_context("spawn")
        self._pool = ProcessPoolExecutor(1, context)
        self._group, self._prepare = self._pool.submit(_lead, cores).result(), prepare

    def run(self, work, seconds):
        prepare, self._prepare = self._prepare, None
        return self._pool.submit(_prepared, prepare, work).result(seconds)

    def close(self):
        with suppress(ProcessLookupError):
            os.killpg(self._group, SIGKILL)
        self._pool.shutdown()


def _lead(cores):
    os.setpgid(0, 0)
    if cores:
        os.sched_setaffinity(0, cores)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    return os.getpid()


def _end_with_parent():
    multiprocessing.parent_process().join()
    os.killpg(0, SIGKILL)


def _prepared(prepare, work):
    if prepare:
        prepare()
    return work()


def run_jobs(jobs, results, prepare, deadline, workers=1, pinned=False):
    """Run the jobs that have no result yet, and return the number that `deadline` left undone."""
    waiting, cores = deque(job for job in jobs if not results.has(job.key)), pinnable_cores()

    def serve(number):
        worker, own = None, cores[number : number + 1] if pinned else []
        while waiting and (left := deadline - time.monotonic()) > 0:
            try:
                job = waiting.popleft()
            except IndexError:
                break
            try:
                worker = worker or _Worker(own, prepare)
                results.add(job.key, worker.run(job.work, min(job.patience, left)))
            except Exception as error:
                if isinstance(error, TimeoutError) and left < job.patience:
                    waiting.append(job)
                else:
                    results.add(job.key, {"error": traceback.format_exc()})
                worker = worker and worker.close()
        if worker:
            worker.close()

    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(serve, range(workers)))
    return len(waiting)
