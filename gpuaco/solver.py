"""Solve a problem: set a run up, hand it to an algorithm, and check what comes back."""

import math
import warnings
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from gpuaco.algorithms.interface import Algorithm, ParameterSet, algorithm_named
from gpuaco.algorithms.warm_up import compile_once, rules_of
from gpuaco.checker import check
from gpuaco.cuda.gpu import DeviceError
from gpuaco.device_choice import gpu_for, refuse_cuda_for
from gpuaco.errors import GpuacoWarning, InputError
from gpuaco.interrupts import stop_on_interrupt
from gpuaco.problem import Problem
from gpuaco.proofs import impossibilities
from gpuaco.runtime.compiling.clock import clock
from gpuaco.runtime.cores import usable_cores
from gpuaco.runtime.run import Callback, Run
from gpuaco.search.fleet.driving_cost import as_searched, searched_itinerary_rules
from gpuaco.search.model import RouteList, tour_of
from gpuaco.search.regions.cut import refuse_long_route
from gpuaco.settings import Settings
from gpuaco.solution import DEVICE_FAILED, Change, Plan, Result, Stored, made_for

if TYPE_CHECKING:  # only a run with an initial plan loads the code for one
    from gpuaco.replanning.start import Start


def run_search(
    asked: Problem,
    settings: Settings,
    initial: Stored | None = None,
    progress: Callback | None = None,
    spent: float = 0.0,
) -> Result:
    """The caller may already have `spent` some of the time limit."""
    started = clock() - spent
    algorithm, parameters = algorithm_named(settings.algorithm), settings.parsed_parameters()
    start = _start_of(asked, settings, initial)
    problem = start.problem if start else asked
    limits = settings.limits if any(settings.limits) else algorithm.default_limits(problem)
    if problem.has_fleet and settings.algorithm != "colony":
        rules = " or ".join(problem.fleet_rules)
        raise InputError(f"{settings.algorithm} does not support {rules}; use --algorithm colony")
    refuse_cuda_for(problem, settings)
    if searched_itinerary_rules(problem):
        routes = min(problem.vehicles or math.inf, problem.resolved_fleet.size)
        refuse_long_route(math.ceil(problem.is_required.sum() / routes))
    reasons = impossibilities(problem)
    if reasons and problem.source:
        message = f"the proof that no plan exists rests on this reading: {problem.source.reading}"
        warnings.warn(message, GpuacoWarning, stacklevel=3)
    if problem.customers and not reasons:
        compile_once(settings.algorithm, rules_of(problem))
    searched = as_searched(problem)
    gpu = gpu_for(searched, settings, limits)
    run = Run(
        searched,
        limits,
        seed=settings.seed,
        threads=settings.threads or usable_cores(),
        started=started,
        initial=start.routes if start else None,
        callback=progress,
        gpu=gpu,
        checked=problem,
    )
    try:
        if reasons:
            run.stop("proof")
        elif not problem.customers:
            run.offer(tour_of([]))
        else:
            if run.initial is not None and start and start.is_feasible:
                run.offer(run.initial)
            with stop_on_interrupt(run.interrupt):
                _search(algorithm, run, parameters)
    finally:
        run.close()
        if gpu:
            gpu.release_memory()
    plan, changes = _no_plan(reasons), None
    if run.best is not None and start and initial:
        plan, changes = _replanned(start, initial, run.scaled.routes_of(run.best))
    elif run.best is not None:
        plan = check(problem, run.scaled.routes_of(run.best))
    result = Result(
        **vars(plan),
        algorithm=settings.algorithm,
        parameters=asdict(parameters),
        seed=settings.seed,
        device="cuda" if run.gpu else DEVICE_FAILED if gpu else "cpu",
        threads=run.threads,
        iterations=run.iteration,
        seconds=run.seconds,
        stopped_by=run.stopped_by,
        history=tuple(run.incumbent.history),
        changes=changes,
    )
    return made_for(asked, result)


def _search(algorithm: Algorithm, run: Run, parameters: ParameterSet) -> None:
    try:
        algorithm.search(run, parameters)
    except DeviceError as error:
        warnings.warn(f"the GPU failed ({error}); going on on the CPU", GpuacoWarning, stacklevel=4)
        run.gpu, run.initial = None, run.initial if run.best is None else run.best
        algorithm.search(run, parameters)


def _start_of(problem: Problem, settings: Settings, initial: Stored | None) -> "Start | None":
    if initial:
        from gpuaco.replanning.start import start_from

        return start_from(problem, initial, settings.change_cost)
    if settings.change_cost:
        raise InputError("--change-cost needs a plan to keep to; give --initial")
    if problem.locked:
        message = "some stops are locked, but without --initial there is no route to hold them on"
        warnings.warn(message, GpuacoWarning, stacklevel=4)
    return None


def _replanned(
    start: "Start", initial: Stored, routes: RouteList
) -> tuple[Plan, tuple[Change, ...]]:
    from gpuaco.replanning.changes import changes_between, warn_of_goods_not_aboard
    from gpuaco.replanning.locks import lock_faults
    from gpuaco.replanning.numbering import with_earlier_numbers
    from gpuaco.replanning.order import in_earlier_order

    problem, routes = start.timed, in_earlier_order(start.problem, start.routes, routes)
    plan = check(problem, with_earlier_numbers(problem, start, initial.routes, routes))
    plan = replace(plan, violations=(*plan.violations, *lock_faults(start.problem, routes)))
    warn_of_goods_not_aboard(problem, plan, changes := changes_between(problem, initial, plan))
    return plan, changes


def _no_plan(reasons: list[str]) -> Plan:
    violations = [f"proven impossible: {reason}" for reason in reasons] or [
        "no feasible plan was found in time, though one may exist; allow more time or more vehicles"
    ]
    return Plan(cost=math.inf, distance=math.inf, trips=(), violations=tuple(violations))
