"""Compile in other processes, which share the work, and which can be stopped at any moment.

A worker takes pickled jobs on its standard input, and leaves their code in the cache.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

from numba.core import event

from gpuaco.system.cache_folders import writable_folder

Job = Callable[[], object]

# The search path goes as arguments, since a build tool's start-up code may edit PYTHONPATH's.
_START = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as own; own.serve()"
_DONE, _STEP = b"done\n", b"step\n"  # a worker says these after a job, and after each function
_STEPS_A_JOB = 30  # on average


def can_start_workers() -> bool:
    """A program that embeds Python, or that was frozen, has no interpreter to start."""
    return Path(sys.executable or "").name.startswith("python")


class Workers:
    """Up to `size` processes, which take the jobs in order. Any thread may add some."""

    def __init__(self, size: int, variables: Mapping[str, str] = {}) -> None:
        self._size, self._changed = size, threading.Condition()
        self._environment = {**os.environ, "GPUACO_CACHE": str(writable_folder()), **variables}
        self._waiting, self._processes = deque[Job](), list[subprocess.Popen[bytes]]()
        self._feeders, self._is_closed = list[threading.Thread](), False
        self.added = self.finished = self._steps = 0
        self._share = 0.0
        self.failure = ""  # why a worker has ended before its time

    @property
    def are_busy(self) -> bool:
        return self.finished < self.added and not self.failure

    @property
    def share_done(self) -> float:
        """A guess, which never falls though jobs are added."""
        expected = self._steps + _STEPS_A_JOB * (self.added - self.finished)
        self._share = max(self._share, self._steps / max(expected, 1))
        return self._share

    def add(self, *jobs: Job, first: bool = False) -> None:
        with self._changed:
            (self._waiting.extendleft if first else self._waiting.extend)(jobs)
            self.added += len(jobs)
            while len(self._feeders) < min(self._size, self.added - self.finished):
                self._feeders.append(threading.Thread(target=self._feed, daemon=True))
                self._feeders[-1].start()
            self._changed.notify_all()

    def close(self) -> None:
        """End the workers at once. The cache keeps each function that they have finished."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
            for process in self._processes:
                process.kill()
        for feeder in self._feeders:
            feeder.join()

    def _feed(self) -> None:
        """Start a worker, and hand it a job whenever it is free."""
        try:
            with self._started() as process:
                assert process.stdin and process.stdout
                while job := self._next_job():
                    with suppress(OSError):  # its last words tell more than a broken pipe
                        process.stdin.write(f"{pickle.dumps(job).hex()}\n".encode())
                        process.stdin.flush()
                    said = b""
                    while (line := process.stdout.readline()) and not line.endswith(_DONE):
                        self._steps += line == _STEP
                        said = said if line == _STEP else line.strip() or said
                    if not line:
                        raise OSError(said.decode(errors="replace") or "it was killed")
                    with self._changed:
                        self.finished += 1
        except OSError as error:
            self.failure = self.failure or str(error)

    def _started(self) -> "subprocess.Popen[bytes]":
        # In a session of its own it gets no Ctrl-C, which is for the run to answer.
        with self._changed:
            process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, sys.path)],
                env=self._environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
            self._processes.append(process)
            if self._is_closed:
                process.kill()
        return process

    def _next_job(self) -> Job | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._is_closed)
            return None if self._is_closed else self._waiting.popleft()


class _Reporter(event.Listener):
    def on_start(self, _: object) -> None:
        pass

    def on_end(self, _: object) -> None:
        os.write(sys.stdout.fileno(), _STEP)


def serve() -> None:
    """Do jobs until the input ends, as it does even if the parent is killed."""
    gc.set_threshold(1_000_000)  # the compiler makes millions of objects, and little garbage
    jobs, source = SimpleQueue[bytes](), sys.stdin.fileno()

    def listen() -> None:
        try:
            with open(source, "rb", closefd=False) as lines:
                for line in lines:
                    jobs.put(bytes.fromhex(line.decode()))
        finally:
            os._exit(0)

    event.register("numba:compile", _Reporter())
    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.loads(jobs.get())()
        os.write(sys.stdout.fileno(), _DONE)
