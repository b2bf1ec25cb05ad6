"""Have workers compile what a run needs, while the run goes as far as the finished code takes it.

Nothing happens until the run calls a function that the cache lacks. Workers then start on all that
the run is likely to call, and each such call waits for its own function alone.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial

from gpuaco.jit.store import folder_for_entries, prune
from gpuaco.jit.workers import Job, Workers, can_start_workers
from gpuaco.system.cache_folders import writable_folder
from gpuaco.system.cores import usable_cores

_MOST_WORKERS = 4  # each repeats some of the others' work, and takes some 350 MB
_POLL_SECONDS = 0.02


class Compilation:
    """`watch` is called often by each thread that waits. It may raise an error to give up."""

    def __init__(self, jobs: Callable[[], list[Job]], watch: Callable[[], object]) -> None:
        self._jobs, self._watch, self._lock = jobs, watch, threading.Lock()
        self._workers: Workers | None = None
        self._waiting, self._has_begun = 0, False

    @property
    def share_done(self) -> float | None:
        """How far the work has come, from 0 to 1; or None if no thread is waiting for it."""
        if not self._waiting:
            return None
        return self._workers.share_done if self._workers else 0.0

    @contextmanager
    def active(self) -> Iterator[None]:
        """Serve this thread, and the threads of the pools that it starts."""
        token = current.set(self)
        try:
            yield
        finally:
            current.reset(token)
            if self._workers:
                self._workers.close()
            if self._has_begun and (folder := writable_folder()):
                prune(folder)

    def wait_for(self, is_cached: Callable[[], bool], own_job: Callable[[bool], object]) -> None:
        """Wait for one function. If the workers fail, the caller must compile it.

        `own_job` compiles it. It is told whether to wait for any other process that is doing so.
        """
        with self._lock:
            is_first, self._has_begun = not self._has_begun, True
            if is_first and folder_for_entries() and can_start_workers():
                self._workers = Workers(min(usable_cores(), _MOST_WORKERS))
                self._workers.add(*self._jobs())
            self._waiting += 1
        try:
            self._watch()
            for is_patient in (False, True):
                if self._workers and not is_cached():
                    self._workers.add(partial(own_job, is_patient), first=not is_first)
                while self._workers and self._workers.are_busy and not is_cached():
                    time.sleep(_POLL_SECONDS)
                    self._watch()
        finally:
            with self._lock:
                self._waiting -= 1


current = ContextVar[Compilation | None]("compilation", default=None)
