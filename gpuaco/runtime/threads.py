"""A pool of threads for any thread to use.

The standard library's takes no work once the main thread has ended, though others may run on.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from queue import SimpleQueue
from typing import Any, TypeVar

Answer = TypeVar("Answer")


class ThreadPool:
    """Only one thread may submit work and close the pool.

    The pool's threads share that one's context, such as its clock, and each first calls `prepare`.
    """

    def __init__(self, size: int, name: str, prepare: Callable[[], object] = bool) -> None:
        self._size, self._name, self._prepare = size, name, prepare
        self._waiting: SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._idle, self._is_closed = threading.Semaphore(0), False

    def submit(self, work: Callable[[], Answer]) -> Future[Answer]:
        future = Future[Answer]()
        self._waiting.put((future, work))
        if len(self._threads) < self._size and not self._idle.acquire(blocking=False):
            name = f"{self._name}_{len(self._threads)}"
            thread = threading.Thread(
                target=copy_context().run, args=[self._serve], name=name, daemon=True
            )
            thread.start()
            self._threads.append(thread)
        return future

    def close(self) -> None:
        """Cancel the work that has not begun, and wait for the rest."""
        self._is_closed = True
        for _ in self._threads:
            self._waiting.put(None)
        for thread in self._threads:
            thread.join()

    def _serve(self) -> None:
        self._prepare()
        while job := self._waiting.get():
            self._run(*job)
            del job  # or an idle thread would keep the last task's matrices in memory
            self._idle.release()

    def _run(self, future: Future[Any], work: Callable[[], Any]) -> None:
        if self._is_closed:
            future.cancel()
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)
