"""How gpuaco uses numba: compile options, the on-disk cache, and a clock that skips compiling."""

import hashlib
import logging
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import config, event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime no array is reference-counted, which costs threefold in hot loops.
# In return compiled code cannot allocate: callers pass all scratch space in.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parents[2]


@cache
def cache_root() -> Path | None:
    """The user's cache folder, or None where it cannot be written."""
    root = Path(os.environ.get("GPUACO_CACHE") or platformdirs.user_cache_dir("gpuaco"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return None
    return root


@cache
def source_key(module: str) -> str:
    """A digest of a module and all the search code under it: numba misses edits to callees."""
    source = _PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py").read_text("utf-8")
    used = re.findall(
        r"^from (gpuaco\.(?:search|ants|algorithms)\.[\w.]+) import", source, re.MULTILINE
    )
    parts = [numba.__version__, sys.version, str(_PACKAGE), source, *map(source_key, used)]
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]


class _Cache(FunctionCache):
    """numba's cache, but quick to load, and a damaged or full one only costs a compilation."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import its whole compiler, which takes half a second.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception as error:  # a damaged pickle can raise anything
            _report_once(f"some cached code is damaged ({type(error).__name__}), and is rebuilt")
            with suppress(OSError):  # saving will fail too, and say so
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except OSError as error:
            _report_once(
                f"compiled code cannot be kept ({error.strerror}), so the next run compiles "
                "again; set GPUACO_CACHE to another folder"
            )


@cache
def _report_once(message: str) -> None:
    logging.getLogger("gpuaco").warning(message)


def compiled(function: Function) -> Function:
    """An entry point that Python calls: cached on disk, and free of the GIL."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if (root := cache_root()) and not config.DISABLE_JIT:
        # numba reads the folder at this moment only, so the caller's own setting is put back.
        callers_folder = config.CACHE_DIR
        config.CACHE_DIR = str(root / source_key(function.__module__))
        try:
            dispatcher._cache = _Cache(function)
        finally:
            config.CACHE_DIR = callers_folder
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """A helper merged into its compiled callers. From Python it stays a plain function."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def called(function: Function) -> Function:
    """A helper too large or too rarely run to be worth merging into its callers."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


class _SearchClock(event.Listener):
    """Seconds that stand still while numba compiles, which one thread does at a time."""

    def __init__(self) -> None:
        self._depth, self._announced = 0, False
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
            self.on_end(None)

    def on_start(self, started: Any) -> None:
        self._pause(announce=started.data["dispatcher"].__module__.startswith("gpuaco."))

    def _pause(self, announce: bool) -> None:
        self._state = (self._state[0], self())
        self._depth += 1
        if announce and not self._announced:
            self._announced = True
            logging.getLogger("gpuaco").warning(
                "compiling for this machine; this happens once and is outside the time limit"
            )

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if not self._depth:
            self._state = (time.monotonic() - self(), None)


clock = _SearchClock()
event.register("numba:compile", clock)
