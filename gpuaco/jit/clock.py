"""The clock of time limits. It stands still during compilation, which no limit counts."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


class _SearchClock(event.Listener):
    """Call it for the time in seconds. It needs no lock, as numba compiles one thing at a time."""

    def __init__(self) -> None:
        self._depth, self._announced = 0, False
        # One tuple, so that another thread never reads half of a change.
        self._state: tuple[float, float | None] = (0.0, None)

    def __call__(self) -> float:
        skipped, stopped_at = self._state
        return time.monotonic() - skipped if stopped_at is None else stopped_at

    @contextmanager
    def compiling(self, announce: bool = True) -> Iterator[None]:
        self._pause(announce)
        try:
            yield
        finally:
            self._resume()

    def on_start(self, compilation: Any) -> None:
        if _is_ours(compilation):
            self._pause(announce=True)

    def on_end(self, compilation: Any) -> None:
        if _is_ours(compilation):
            self._resume()

    def _pause(self, announce: bool) -> None:
        self._state = (self._state[0], self())
        self._depth += 1
        if announce and not self._announced:
            self._announced = True
            logging.getLogger("gpuaco").warning(
                "compiling for this machine; this happens once for each algorithm, "
                "and is outside the time limit"
            )

    def _resume(self) -> None:
        self._depth -= 1
        if not self._depth:
            self._state = (time.monotonic() - self(), None)


def _is_ours(compilation: Any) -> bool:
    """numba also reports the host program's functions, some of which belong to no module."""
    return str(compilation.data["dispatcher"].__module__).startswith("gpuaco.")


clock = _SearchClock()
event.register("numba:compile", clock)
