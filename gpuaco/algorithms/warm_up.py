"""Which parts of the compiled code a run needs, and in which order workers should take them."""

import threading
from collections.abc import Iterable
from functools import cache, partial
from importlib import import_module

from gpuaco.algorithms import ALGORITHMS
from gpuaco.cuda.devices import probe
from gpuaco.jit.compilation import Compilation
from gpuaco.jit.workers import Job
from gpuaco.model.problem import OPTIONAL_RULES, Problem
from gpuaco.search.fleet.driving_cost import searched_itinerary_rules
from gpuaco.search.scaling import mixes_loads

# Each variant has compiled code of its own. The plain ones differ only in their annealing.
PLAIN = ("capacity", "durations", "windows")
WALKED = ("itinerary", "optional", "forward")
VARIANTS = (*PLAIN, "fleet", *WALKED)

_LOADING = threading.Lock()


def variant_of(problem: Problem) -> str:
    if problem.needs_forward_clock:
        return "forward"
    if rules := searched_itinerary_rules(problem):
        return "itinerary" if OPTIONAL_RULES.keys().isdisjoint(rules) else "optional"
    if problem.fleet_rules:
        return "fleet"
    if problem.has_windows:
        return "windows"
    return "durations" if mixes_loads(problem) or problem.max_duration is not None else "capacity"


def jobs_for(
    algorithm: str,
    variant: str,
    in_regions: bool = False,
    on_device: bool = False,
    removes_routes: bool = False,
) -> list[Job]:
    """What a run is sure to need. The longest part comes first, and the rest as they are called."""
    from gpuaco.algorithms import tiny_runs as runs

    if algorithm != "colony":
        return [partial(runs.paper, algorithm), partial(runs.ants, "capacity")]
    is_walked = variant in WALKED
    parts = {
        runs.removal: removes_routes,
        runs.annealing: True,
        runs.device: on_device and not is_walked,
        runs.first_plans: in_regions or variant not in PLAIN,
        runs.local_search: not is_walked,
        runs.ants: True,
        runs.population: True,
        runs.breeding: True,
        runs.regions: in_regions,
        runs.colony: True,
    }
    return [partial(part, variant) for part, is_needed in parts.items() if is_needed]


def single_route_jobs(variant: str) -> list[Job]:
    from gpuaco.algorithms import tiny_runs as runs

    return [partial(part, variant) for part in (runs.kicks, runs.assembly, runs.long_route)]


def all_jobs_for(algorithm: str, variant: str, on_device: bool = False) -> list[Job]:
    """What any run of this kind can need."""
    from gpuaco.algorithms import tiny_runs as runs

    parts = [runs.rare_cases, *[runs.enumeration, runs.long_route] * (variant not in WALKED[1:])]
    further = [partial(part, variant) for part in parts if algorithm == "colony"]
    return [*jobs_for(algorithm, variant, True, on_device, True), *further]


def every_job() -> list[Job]:
    """A worker takes a whole variant, since its parts share helpers. The longest come first."""
    lists = [all_jobs_for("colony", variant, on_device=True) for variant in reversed(VARIANTS)]
    lists += [all_jobs_for(algorithm, "") for algorithm in ALGORITHMS if algorithm != "colony"]
    return [partial(_in_turn, jobs) for jobs in lists]


def _in_turn(jobs: Iterable[Job]) -> None:
    for job in jobs:
        job()


def load_once(algorithm: str, device: str, *variants: str) -> None:
    """Compile and load all that such runs use, so that the first gets as much time as the rest.

    Without `variants` it takes the plain ones.
    """
    with _LOADING:
        has_gpu = device != "cpu" and not probe(device).fault
        for variant in variants or PLAIN:
            _load(algorithm, variant if algorithm == "colony" else "", has_gpu)


@cache
def _load(algorithm: str, variant: str, on_device: bool) -> None:
    import_module("highspy")
    jobs = all_jobs_for(algorithm, variant, on_device)
    with Compilation(lambda: jobs, bool).active():
        _in_turn(jobs)
