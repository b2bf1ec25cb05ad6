"""The clock of time limits. It stands still during compilation, which no limit counts."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache


class _Stopwatch:
    def __init__(self) -> None:
        self._pauses, self._lock = 0, threading.Lock()
        # One tuple, so that another thread never reads half of a change.
        self._state: tuple[float, float | None] = (0.0, None)

    def read(self) -> float:
        skipped, stopped_at = self._state
        return time.monotonic() - skipped if stopped_at is None else stopped_at

    def pause(self) -> None:
        with self._lock:
            self._state, self._pauses = (self._state[0], self.read()), self._pauses + 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._state = (time.monotonic() - self.read(), None)


class _SearchClock:
    """Call it for the time in seconds."""

    def __init__(self) -> None:
        self._stopwatch = ContextVar("stopwatch", default=_Stopwatch())  # noqa: B039

    def __call__(self) -> float:
        return self._stopwatch.get().read()

    @contextmanager
    def own(self) -> Iterator[None]:
        """Give this thread and its pools a clock that no other run's compiling stops."""
        token = self._stopwatch.set(_Stopwatch())
        try:
            yield
        finally:
            self._stopwatch.reset(token)

    @contextmanager
    def compiling(self, announce: bool = True) -> Iterator[None]:
        (stopwatch := self._stopwatch.get()).pause()
        try:
            if announce:
                _announce_once()
            yield
        finally:
            stopwatch.resume()


@cache
def _announce_once() -> None:
    logging.getLogger("gpuaco").warning(
        "compiling for this machine, or run `gpuaco compile` ahead; "
        "this happens once for each kind of problem, and is outside the time limit"
    )


clock = _SearchClock()
