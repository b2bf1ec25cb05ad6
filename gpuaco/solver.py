"""Solve a problem: set a run up, hand it to an algorithm, and check what comes back."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from gpuaco.algorithms.interface import Algorithm, ParameterSet, algorithm_named
from gpuaco.algorithms.warm_up import compile_once, rules_of
from gpuaco.checker import as_routes, check, coverage_faults
from gpuaco.cuda.gpu import DeviceError
from gpuaco.device_choice import gpu_for, refuse_cuda_for
from gpuaco.errors import GpuacoWarning, InputError
from gpuaco.interrupts import stop_on_interrupt
from gpuaco.problem import Problem
from gpuaco.proofs import impossibilities
from gpuaco.runtime.compiling.clock import clock
from gpuaco.runtime.cores import usable_cores
from gpuaco.runtime.run import Callback, Run
from gpuaco.search.model import RouteList, tour_of
from gpuaco.settings import Settings
from gpuaco.solution import DEVICE_FAILED, Plan, Result


def solve(
    problem: Problem,
    *,
    algorithm: str = "colony",
    parameters: Mapping[str, Any] | None = None,
    seed: int = 1,
    threads: int | None = None,
    device: str = "auto",
    initial: Iterable[Iterable[int]] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    stall: int | None = None,
    progress: Callback | None = None,
) -> Result:
    """Search for the cheapest feasible plan, until the first of the limits given.

    `initial` is a list of routes to start from. `progress` is called on this thread with a
    `Progress`, after each iteration and about ten times a second; returning True stops the run.
    Ctrl-C stops it too, and the result holds the best plan so far.
    """
    settings = Settings(
        algorithm=algorithm,
        parameters=parameters or {},
        seed=seed,
        threads=threads,
        device=device,
        time_limit=time_limit,
        iterations=iterations,
        stall=stall,
    )
    return run_search(problem, settings, initial, progress)


def run_search(
    problem: Problem,
    settings: Settings,
    initial: Iterable[Iterable[int]] | None = None,
    progress: Callback | None = None,
    spent: float = 0.0,
) -> Result:
    """`solve`, for a caller that has already `spent` some of the time limit."""
    started = clock() - spent
    algorithm, parameters = algorithm_named(settings.algorithm), settings.parsed_parameters()
    limits = settings.limits if any(settings.limits) else algorithm.default_limits(problem)
    if problem.has_fleet and settings.algorithm != "colony":
        rules = " or ".join(problem.fleet_rules)
        raise InputError(f"{settings.algorithm} does not support {rules}; use --algorithm colony")
    refuse_cuda_for(problem, settings)
    start, start_is_feasible = _warm_start(problem, initial)
    reasons = impossibilities(problem)
    if reasons and problem.source:
        message = f"the proof that no plan exists rests on this reading: {problem.source.reading}"
        warnings.warn(message, GpuacoWarning, stacklevel=3)
    if problem.customers and not reasons:
        compile_once(settings.algorithm, rules_of(problem))
    gpu = gpu_for(problem, settings, limits)
    run = Run(
        problem,
        limits,
        seed=settings.seed,
        threads=settings.threads or usable_cores(),
        started=started,
        initial=start,
        callback=progress,
        gpu=gpu,
    )
    try:
        if reasons:
            run.stop("proof")
        elif not problem.customers:
            run.offer(tour_of([]))
        else:
            if run.initial is not None and start_is_feasible:
                run.offer(run.initial)
            with stop_on_interrupt(run.interrupt):
                _search(algorithm, run, parameters)
    finally:
        run.close()
    return Result(
        **vars(_best_plan(run, reasons)),
        algorithm=settings.algorithm,
        parameters=asdict(parameters),
        seed=settings.seed,
        device="cuda" if run.gpu else DEVICE_FAILED if gpu else "cpu",
        threads=run.threads,
        iterations=run.iteration,
        seconds=run.seconds,
        stopped_by=run.stopped_by,
        history=tuple(run.incumbent.history),
    )


def _search(algorithm: Algorithm, run: Run, parameters: ParameterSet) -> None:
    try:
        algorithm.search(run, parameters)
    except DeviceError as error:
        warnings.warn(f"the GPU failed ({error}); going on on the CPU", GpuacoWarning, stacklevel=4)
        run.gpu, run.initial = None, run.initial if run.best is None else run.best
        algorithm.search(run, parameters)


def _warm_start(
    problem: Problem, initial: Iterable[Iterable[int]] | None
) -> tuple[RouteList | None, bool]:
    if initial is None:
        return None, False
    routes = as_routes(initial)
    if faults := coverage_faults(problem, routes):
        raise InputError(f"the initial plan does not fit this problem: {faults[0]}")
    plan = check(problem, routes)
    if not plan.feasible:
        message = f"the initial plan needs repair: {plan.violations[0]}"
        warnings.warn(message, GpuacoWarning, stacklevel=4)
    return routes, plan.feasible


def _best_plan(run: Run, reasons: list[str]) -> Plan:
    if run.best is not None:
        return check(run.problem, run.scaled.routes_of(run.best))
    violations = [f"proven impossible: {reason}" for reason in reasons] or [
        "no feasible plan was found in time, though one may exist; allow more time or more vehicles"
    ]
    return Plan(cost=math.inf, distance=math.inf, trips=(), violations=tuple(violations))
