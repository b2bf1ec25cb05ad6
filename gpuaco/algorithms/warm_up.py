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
from gpuaco.jit.ahead import compile_ahead
from gpuaco.jit.clock import clock
from gpuaco.jit.keys import cache_key, source_key
from gpuaco.model.problem import Problem
from gpuaco.model.vehicle import Vehicle
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.pipeline import Pipeline
from gpuaco.runtime.run import Run
from gpuaco.search.fleet.driving_cost import searched_itinerary_rules
from gpuaco.search.fleet.scaling import scaled_for
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.local.moves import EVERY_EXCHANGE
from gpuaco.search.model import tour_of
from gpuaco.search.scaling import Scaled
from gpuaco.system.cache_folders import writable_folder
from gpuaco.system.cores import usable_cores

_QUICK = {"founding": 10, "steps": 10}
_DEVICE_MODULE = "gpuaco.algorithms.colony.device"
_LOADING = threading.Lock()


def rules_of(problem: Problem) -> str:
    """Each of these three has compiled code of its own."""
    if searched_itinerary_rules(problem):
        return "itinerary"
    return "fleet" if problem.fleet_rules else "plain"


@cache
def compile_once(algorithm: str, rules: str = "plain") -> None:
    """Compile the algorithm unless it is cached. A second process waits for the first's work."""
    is_variant = rules != "plain" and algorithm == "colony"

    def call_every_function() -> None:
        if is_variant:
            with _rest_compiling_elsewhere(rules):
                _evolve_tiny_fleet(rules)
            solve_tiny_fleets(rules)
            return
        if algorithm == "colony":
            with _rest_compiling_elsewhere("plain"):
                solve_tiny_problems(algorithm, local_search=False)
        solve_tiny_problems(algorithm)

    key = cache_key(source_key(MODULES[algorithm]), source_key(__name__))
    compile_ahead(f"{rules if is_variant else algorithm}-{key}", call_every_function)


@cache
def compile_for_device(gpu: Gpu, rules: str = "plain") -> None:
    """What only a run of the default algorithm with a GPU calls, so that no other compiles it."""
    key = cache_key(*map(source_key, (MODULES["colony"], _DEVICE_MODULE, __name__)))
    compile_ahead(f"{rules}-device-{key}", partial(solve_tiny_problems_on, gpu, rules))


def solve_tiny_problems_on(gpu: Gpu, rules: str = "plain") -> None:
    problem = _tiny_problem if rules == "plain" else _tiny_fleet
    quick = _QUICK | {"device_ants": 2, "steps": 1, "workers": 1}
    _solve("colony", problem(12), quick, gpu=gpu)
    _solve("colony", problem(70), quick | {"region": 10}, gpu=gpu)


def load_once(algorithm: str, device: str, rules: str = "plain") -> None:
    """Load what a run uses, so that a worker's first run gets as much time as the rest."""
    with _LOADING:
        _load(algorithm, rules)
        if device != "cpu" and not probe(device).fault:
            import_module(_DEVICE_MODULE)


@cache
def _load(algorithm: str, rules: str) -> None:
    compile_once(algorithm, rules)
    import_module("highspy")
    if rules != "plain" and algorithm == "colony":
        solve_tiny_fleets(rules)
    else:
        solve_tiny_problems(algorithm)


def solve_tiny_problems(algorithm: str, **parameters: int) -> None:
    """Make tiny runs that call each compiled function with each of its argument types."""
    _build_and_deposit()
    if algorithm == "colony":
        _solve(algorithm, _tiny_problem(24), _QUICK | parameters, iterations=5)
        _solve(algorithm, _tiny_problem(70, stops_a_route=35), _QUICK | parameters | {"region": 20})
    else:
        _solve(algorithm, _tiny_problem(24), {})
        _solve(algorithm, _tiny_problem(8, vehicles=1), {})  # no plan, so tabu search steps in


def solve_tiny_fleets(rules: str = "fleet") -> None:
    _solve("colony", _tiny_fleet(24, rules), _QUICK, iterations=5)
    _solve("colony", _tiny_fleet(70, rules), _QUICK | {"region": 10})
    # Only a first plan that runs out of vehicles looks for hosts. Its roads are not straight.
    few = replace(_tiny_fleet(24, rules), vehicles=2, metric="manhattan")
    _solve("colony", few, _QUICK, iterations=1)


def _evolve_tiny_fleet(rules: str) -> None:
    """Compile a fleet's colony, while another process compiles first plans and local search."""
    from gpuaco.algorithms.colony.loop import Parameters, evolve

    run = Run(_tiny_fleet(24, rules), Limits(iterations=5), seed=1, threads=1, started=clock())
    with closing(run), Pipeline(run, 1) as pipeline:
        evolve(run, Parameters.parse(_QUICK | {"local_search": False}), pipeline, None, [])


def _build_and_deposit() -> None:
    """Some algorithms do these only after a success or a stall, which a tiny run may not have.

    Its routes are open, since the other problems' matrices are all filled in the quicker way.
    """
    model = Scaled(replace(_tiny_problem(8), open=True)).whole()
    CpuColony(model, plain_rule(model), 1).build(key=0, ants=1).reinforce(Update(0), 1)


def _tiny_problem(customers: int, vehicles: int | None = None, stops_a_route: int = 4) -> Problem:
    coords = np.random.RandomState(0).uniform(size=(customers + 1, 2))
    return Problem(coords=coords, delivery=1, capacity=stops_a_route, vehicles=vehicles)


def _tiny_fleet(customers: int, rules: str = "fleet") -> Problem:
    reloads = int(rules == "itinerary")
    fleet = [Vehicle(count=None, capacity=capacity, reloads=reloads) for capacity in (3, 5)]
    return replace(_tiny_problem(customers), fleet=fleet)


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
def _rest_compiling_elsewhere(kind: str) -> Iterator[None]:
    """Fill the cache from a second core. Should that fail, this process compiles it afterwards."""
    helper = None
    if usable_cores() > 1 and writable_folder() and Path(sys.executable).name.startswith("python"):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        command, silent = [sys.executable, "-P", "-m", __name__, kind], subprocess.DEVNULL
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


def _compile_first_plan(problem: Problem) -> None:
    # Imported late, as a run of one of the papers needs none of these.
    from gpuaco.algorithms.colony.first_plan import first_plan
    from gpuaco.search.regions.cut import Cutter, Extent
    from gpuaco.search.regions.plan import linked_plan
    from gpuaco.search.regions.region import region_of
    from gpuaco.search.regions.stitch import stitch

    run = Run(problem, Limits(), seed=1, threads=1, started=clock())
    with closing(run):
        tour, nearby = first_plan(run)
    sparse = run.scaled.sparse
    plan = linked_plan(sparse, tour, problem.customers)
    if cut := Cutter(plan, nearby, sparse.vehicles).cut(
        Extent(free=10, whole=0, fixed=problem.customers), key=0
    ):
        region = region_of(sparse, cut, len(cut.routes))
        stitch(sparse, plan, region, region.tour)


def _compile_local_search(problem: Problem) -> None:
    search = LocalSearch(scaled_for(problem).whole(), (1e9, 1e9))
    search.load(tour_of([[stop] for stop in range(1, problem.customers + 1)]))
    search.descend(EVERY_EXCHANGE, lambda: False, star=True)


if __name__ == "__main__":
    _rules = sys.argv[1]
    _problem = _tiny_problem(70, stops_a_route=35) if _rules == "plain" else _tiny_fleet(70, _rules)
    _compile_first_plan(_problem)
    if not _problem.itinerary_rules:
        _compile_local_search(_problem)
