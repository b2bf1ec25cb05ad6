"""Compile and load an algorithm ahead of time, so that no run stops to do it."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import numpy as np

from gpuaco.algorithms import MODULES
from gpuaco.algorithms.interface import algorithm_named
from gpuaco.ants.cpu import CpuColony
from gpuaco.ants.rule import Update
from gpuaco.cuda.devices import probe
from gpuaco.cuda.gpu import Gpu
from gpuaco.cuda.samples import plain_rule
from gpuaco.problem import Problem
from gpuaco.runtime.compiling.ahead import compile_ahead
from gpuaco.runtime.compiling.clock import clock
from gpuaco.runtime.compiling.folders import writable_folder
from gpuaco.runtime.compiling.keys import cache_key, source_key
from gpuaco.runtime.cores import usable_cores
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.local.moves import EVERY_KIND
from gpuaco.search.model import tour_of
from gpuaco.search.scaling import Scaled

_QUICK = {"founding": 10, "steps": 10}
_LOADING = threading.Lock()


@cache
def compile_once(algorithm: str) -> None:
    """Compile the algorithm unless it is cached. A second process waits for the first's work."""

    def call_every_function() -> None:
        if algorithm == "colony":
            with _rest_compiling_elsewhere():
                solve_tiny_problems(algorithm, local_search=False)
        solve_tiny_problems(algorithm)

    key = cache_key(source_key(MODULES[algorithm]), source_key(__name__))
    compile_ahead(f"{algorithm}-{key}", call_every_function)


@cache
def compile_for_device(gpu: Gpu) -> None:
    """What only a run of the default algorithm with a GPU calls, so that no other compiles it."""
    key = cache_key(source_key(MODULES["colony"]), source_key(__name__))
    compile_ahead(f"colony-device-{key}", partial(solve_tiny_problems_on, gpu))


def solve_tiny_problems_on(gpu: Gpu) -> None:
    quick = _QUICK | {"device_ants": 2, "steps": 1, "workers": 1}
    _solve("colony", _tiny_problem(12), quick, gpu=gpu)
    _solve("colony", _tiny_problem(70), quick | {"region": 10}, gpu=gpu)


def load_once(algorithm: str, device: str) -> None:
    """Load what a run uses, so that a worker's first run gets as much time as the rest."""
    with _LOADING:
        _load(algorithm)
        if device != "cpu":
            probe()


@cache
def _load(algorithm: str) -> None:
    compile_once(algorithm)
    import_module("highspy")
    solve_tiny_problems(algorithm)


def solve_tiny_problems(algorithm: str, **parameters: int) -> None:
    """Between them, these runs call each compiled function with each of its argument types."""
    _build_and_deposit()
    if algorithm == "colony":
        _solve(algorithm, _tiny_problem(24), _QUICK | parameters, iterations=5)
        _solve(algorithm, _tiny_problem(70, stops_a_route=35), _QUICK | parameters | {"region": 20})
    else:
        _solve(algorithm, _tiny_problem(24), {})
        _solve(algorithm, _tiny_problem(8, vehicles=1), {})  # no plan, so tabu search steps in


def _build_and_deposit() -> None:
    """Some algorithms do these only after a success or a stall, which a tiny run may not have.

    Its routes are open, since the other problems' matrices are all filled in the quicker way.
    """
    model = Scaled(replace(_tiny_problem(8), open=True)).whole()
    CpuColony(model, plain_rule(model), 1).build(key=0, ants=1).reinforce(Update(0), 1)


def _tiny_problem(customers: int, vehicles: int | None = None, stops_a_route: int = 4) -> Problem:
    coords = np.random.RandomState(0).uniform(size=(customers + 1, 2))
    return Problem(coords=coords, delivery=1, capacity=stops_a_route, vehicles=vehicles)


def _solve(
    name: str,
    problem: Problem,
    parameters: dict[str, int],
    iterations: int = 3,
    gpu: Gpu | None = None,
) -> None:
    algorithm = algorithm_named(name)
    run = Run(problem, Limits(iterations=iterations), seed=1, threads=1, started=clock(), gpu=gpu)
    try:
        algorithm.search(run, algorithm.Parameters.parse(parameters))
    finally:
        run.close()


@contextmanager
def _rest_compiling_elsewhere() -> Iterator[None]:
    """Fill the cache from a second core. Should that fail, this process compiles it afterwards."""
    helper = None
    if usable_cores() > 1 and writable_folder() and Path(sys.executable).name.startswith("python"):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        command, silent = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
        with suppress(OSError):
            helper = subprocess.Popen(
                command, env=environment, stdin=silent, stdout=silent, stderr=silent
            )
    try:
        yield
        if helper:
            helper.wait()
    finally:
        if helper:
            helper.kill()
            helper.wait()


def _compile_first_plan() -> None:
    # Imported late, as a run of one of the papers needs none of these.
    from gpuaco.algorithms.colony.first_plan import first_plan
    from gpuaco.search.regions.cut import Cutter, Extent
    from gpuaco.search.regions.plan import linked_plan

    run = Run(_tiny_problem(70, stops_a_route=35), Limits(), seed=1, threads=1, started=clock())
    with closing(run):
        tour, nearby = first_plan(run)
    plan = linked_plan(run.scaled.sparse, tour, 70)
    Cutter(plan, nearby).cut(Extent(free=10, whole=0, fixed=0), key=0)


def _compile_local_search() -> None:
    search = LocalSearch(Scaled(_tiny_problem(24)).whole(), (1e9, 1e9))
    search.load(tour_of([[stop] for stop in range(1, 25)]))
    search.descend(EVERY_KIND, lambda: False, star=True)


if __name__ == "__main__":
    _compile_first_plan()
    _compile_local_search()
