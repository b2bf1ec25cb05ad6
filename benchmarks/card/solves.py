"""Timed solves of public instances, refereed, with the steps of annealing that each one took."""

import math
import time
import warnings
from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

import gpuaco
from gpuaco.algorithms.warm_up import load_once, variant_of
from gpuaco.cuda.annealing import DeviceChains
from gpuaco.search.annealing import improve
from gpuaco.search.annealing.chain import new_chain
from gpuaco.search.genetic import brood

_WARM_UP_SECONDS = 0.2


@contextmanager
def counting_steps():
    """Gives a dictionary, which afterwards holds the steps of the threads and of the card."""
    on_cpu, on_card, ends_of = [], [], DeviceChains.ends

    def counted_chain(*arguments):
        chain = new_chain(*arguments)
        on_cpu.append(chain.progress)
        return chain

    def counted_ends(batch):
        ends = ends_of(batch)
        on_card.extend(each.progress for each in ends)
        return ends

    with (
        patch.object(improve, "new_chain", counted_chain),
        patch.object(brood, "new_chain", counted_chain),
        patch.object(DeviceChains, "ends", counted_ends),
    ):
        yield (steps := {})
    for name, chains in (("cpu_steps", on_cpu), ("card_steps", on_card)):
        steps[name] = sum(int(progress["step"].sum()) for progress in chains)


@cache
def _ready(case, algorithm, device):
    """The problem, once this process has loaded and checked all code that it needs."""
    problem = case.read()
    load_once(algorithm, device, variant_of(problem))
    gpuaco.solve(problem, algorithm=algorithm, device=device, time_limit=_WARM_UP_SECONDS)
    return problem


def timed_solve(case, algorithm, device, threads, seconds, seed, parameters):
    options = {"algorithm": algorithm, "parameters": parameters, "seed": seed, "threads": threads}
    # A GPU that fails is only a warning to users, since their run goes on without it.
    with warnings.catch_warnings(action="error", category=gpuaco.GpuacoWarning):
        problem = _ready(case, algorithm, device)
        with counting_steps() as steps:
            started = time.perf_counter()
            result = gpuaco.solve(problem, device=device, time_limit=seconds, **options)
            took = time.perf_counter() - started
    if case.refereed(result.routes) is None:
        raise FileNotFoundError(f"there is no referee in {case.path.parents[2]}")
    if (gap := case.gap(result.routes)) == math.inf:
        faults = result.violations, case.refereed(result.routes)
        raise RuntimeError(f"the plan at {result.cost} does not pass: {faults}")
    found = {"gap": gap, "seconds": took, "iterations": result.iterations, "threads": threads}
    return found | steps
