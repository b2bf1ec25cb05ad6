"""Compile and load an algorithm ahead of time, so that no run stops to do it."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np

from gpuaco.cuda.devices import probe
from gpuaco.problem import Problem
from gpuaco.runtime.compiling.jit import cache_root, clock, source_key
from gpuaco.runtime.run import Run
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.local.moves import EVERY_KIND
from gpuaco.search.model import tour_of
from gpuaco.search.nearby import TREE_FROM
from gpuaco.search.scaling import Scaled
from gpuaco.settings import Settings, usable_cores

_ENTRY_MODULES = (
    "gpuaco.search.annealing.improve",
    "gpuaco.search.scaling",
    "gpuaco.ants.cpu",
    "gpuaco.search.savings",
    "gpuaco.search.subproblem",
)
_LOADING = threading.Lock()


def compile_once() -> None:
    """Of two first runs at once, one compiles and the other waits for its work."""
    root = cache_root()
    if root is None:
        logging.getLogger("gpuaco").warning(
            "the cache folder is not writable, so every run compiles; set GPUACO_CACHE to another"
        )
        return
    stamp = root / ("-".join(map(source_key, _ENTRY_MODULES)) + ".compiled")
    if stamp.exists():
        return
    from filelock import FileLock

    with clock.compiling(), FileLock(root / "compile.lock"):
        if not stamp.exists():
            with _helper_process():
                _solve(local_search=False)
            _solve(region=10)
            with suppress(OSError):
                stamp.touch()


def load_once(problem: Problem, settings: Settings) -> None:
    """Load what such a run uses, so that a worker's first run gets as much time as the rest."""
    with _LOADING:
        _load(settings.algorithm)
        if problem.customers >= TREE_FROM:
            import_module("scipy.spatial")
        if settings.device != "cpu":
            probe()


@cache
def _load(algorithm: str) -> None:
    compile_once()
    import_module("highspy")
    _solve(algorithm, **({"founding": 10, "steps": 10} if algorithm == "colony" else {}))


@contextmanager
def _helper_process() -> Iterator[None]:
    """Compile the local search on a second core. Should that fail, this process does it."""
    if usable_cores() < 2 or not Path(sys.executable).name.startswith("python"):
        yield
        return
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command, silent = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    helper = subprocess.Popen(command, env=environment, stdin=silent, stdout=silent, stderr=silent)
    try:
        yield
        helper.wait()
    finally:
        helper.kill()
        helper.wait()


def _small_problem() -> Problem:
    return Problem(coords=np.random.RandomState(0).uniform(size=(25, 2)), delivery=1, capacity=4)


def _solve(algorithm: str = "colony", **parameters: int) -> None:
    settings = Settings(
        algorithm=algorithm, parameters=parameters, iterations=2, threads=1, device="cpu"
    )
    run = Run(_small_problem(), settings, clock())
    try:
        settings.module.search(run, settings.tuning())
    finally:
        run.close()


def _descend() -> None:
    search = LocalSearch(Scaled(_small_problem()).whole(), (1e9, 1e9))
    search.load(tour_of([[stop] for stop in range(1, 25)]))
    search.descend(EVERY_KIND, lambda: False, star=True)


if __name__ == "__main__":
    _descend()
