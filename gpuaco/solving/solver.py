"""Solve a problem: set a run up, hand it to an algorithm, and check what comes back."""

import math
from contextlib import suppress
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from gpuaco.algorithms.interface import Algorithm, ParameterSet, algorithm_named
from gpuaco.checking.checker import check
from gpuaco.checking.departures import Promises
from gpuaco.checking.hardest import hardest_stops
from gpuaco.checking.proofs import impossibilities
from gpuaco.cuda.gpu import DeviceError
from gpuaco.doubts import FILE, refuse_in_doubt
from gpuaco.errors import InputError, StoppedError
from gpuaco.jit.clock import clock
from gpuaco.model.problem import Problem
from gpuaco.model.solution import (
    DEVICE_FAILED,
    Change,
    Plan,
    Result,
    Stored,
    made_for,
    with_warnings,
)
from gpuaco.notices import warn
from gpuaco.runtime.run import Callback, Run
from gpuaco.search.fleet.driving_cost import as_searched, searched_itinerary_rules
from gpuaco.search.model import RouteList, tour_of
from gpuaco.search.regions.cut import refuse_long_route
from gpuaco.solving.compiling import RunCompilation
from gpuaco.solving.device_choice import gpu_for, refuse_cuda_for
from gpuaco.solving.mornings import first_starts, not_before
from gpuaco.solving.settings import Settings
from gpuaco.system.cores import usable_cores
from gpuaco.system.interrupts import stop_on_interrupt

if TYPE_CHECKING:  # only a run with an initial plan loads the code for one
    from gpuaco.solving.replanning.start import Start


@clock.own()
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
    if problem.fleet_rules and settings.algorithm != "colony":
        rules = " or ".join(problem.fleet_rules)
        raise InputError(f"{settings.algorithm} does not support {rules}; use --algorithm colony")
    refuse_cuda_for(problem, settings)
    if searched_itinerary_rules(problem):
        routes = min(problem.vehicles or math.inf, problem.resolved_fleet.size)
        refuse_long_route(
            math.ceil(problem.is_required.sum() / routes), problem.needs_forward_clock
        )
    reasons = impossibilities(problem)
    if reasons and problem.source:
        warn(f"the proof that no plan exists rests on this reading: {problem.source.reading}")
    bounds = [0.0] if reasons else first_starts(problem, [start.first_start] if start else [])
    compilation, gpu, run = RunCompilation(problem, settings, progress), None, None
    threads = settings.threads or usable_cores()
    try:
        with compilation.active(), suppress(StoppedError):
            gpu = gpu_for(as_searched(problem), settings, limits)
            for tried, first in enumerate(bounds, 1):
                bound = not_before(problem, first)
                if first and impossibilities(bound):
                    continue
                compilation.run = run = None
                compilation.run = run = Run(
                    as_searched(bound),
                    limits,
                    seed=settings.seed,
                    threads=threads,
                    started=started,
                    initial=start.routes if start else None,
                    callback=progress,
                    gpu=gpu,
                    checked=problem,
                    gives_up_at=tried / len(bounds) if first else math.inf,
                )
                has_plan = bool(start and start.is_feasible)
                _carry_out(algorithm, run, parameters, bool(reasons), has_plan)
                if run.best is not None or run.stopped_by in ("interrupt", "callback"):
                    break
    finally:
        if gpu:
            gpu.release_memory()
    changes = None
    if run is None or run.best is None:
        plan = with_warnings(_no_plan(problem, run, reasons), asked.warnings)
    elif start and initial:
        plan, changes = _replanned(start, initial, run.scaled.routes_of(run.best))
    else:
        plan = check(problem, run.scaled.routes_of(run.best))
    result = Result(
        **vars(plan),
        algorithm=settings.algorithm,
        parameters=asdict(parameters),
        seed=settings.seed,
        device="cpu" if not gpu else DEVICE_FAILED if run and not run.gpu else "cuda",
        threads=threads,
        iterations=run.iteration if run else 0,
        seconds=clock() - started,
        stopped_by=run.stopped_by if run else "callback",
        history=tuple(run.incumbent.history if run else ()),
        changes=changes,
    )
    return made_for(asked, result)


def _carry_out(
    algorithm: Algorithm, run: Run, parameters: ParameterSet, is_impossible: bool, has_plan: bool
) -> None:
    try:
        if is_impossible:
            run.stop("proof")
        elif not run.problem.customers:
            run.offer(tour_of([]))
        else:
            with stop_on_interrupt(run.interrupt), suppress(StoppedError):
                if run.initial is not None and has_plan:
                    run.offer(run.initial)
                _search(algorithm, run, parameters)
    finally:
        run.close()


def _search(algorithm: Algorithm, run: Run, parameters: ParameterSet) -> None:
    try:
        algorithm.search(run, parameters)
    except DeviceError as error:
        warn(f"the GPU failed ({error}); going on on the CPU")
        run.gpu, run.initial = None, run.initial if run.best is None else run.best
        algorithm.search(run, parameters)


def _start_of(problem: Problem, settings: Settings, initial: Stored | None) -> "Start | None":
    if initial:
        from gpuaco.solving.replanning.start import start_from

        # A benchmark's plan was promised to nobody, and a paper's algorithm cannot keep one steady.
        is_steady = problem.source and settings.algorithm == "colony"
        return start_from(
            problem, initial, settings.change_cost if is_steady else settings.change_cost or 0
        )
    if settings.change_cost:
        raise InputError("--change-cost needs a plan to keep to; give --initial")
    if problem.locked:
        cause = "some stops are locked, but there is no earlier plan to hold them on"
        refuse_in_doubt(cause, None, None, f"--initial {FILE}")
    return None


def _replanned(
    start: "Start", initial: Stored, routes: RouteList
) -> tuple[Plan, tuple[Change, ...]]:
    from gpuaco.solving.replanning.cargo import cargo_faults, with_leftovers
    from gpuaco.solving.replanning.changes import changes_between
    from gpuaco.solving.replanning.locks import lock_faults
    from gpuaco.solving.replanning.numbering import with_earlier_numbers
    from gpuaco.solving.replanning.order import in_earlier_order

    problem, routes = start.timed, in_earlier_order(start.problem, start.routes, routes)
    bound = start.problem.commitments
    held = (
        {start.numbers[k]: time for k, time in bound.departures.items() if k in start.numbers}
        if bound
        else {}
    )
    numbered = with_earlier_numbers(problem, start, initial.routes, routes)
    plan = check(problem, numbered, Promises(held, start.promises))
    plan = with_leftovers(problem, plan, bound.leftovers if bound else {})
    faults = lock_faults(start.problem, routes) + cargo_faults(start.problem, routes)
    plan = replace(plan, violations=(*plan.violations, *faults))
    return plan, changes_between(problem, initial, plan, start.promises)


def _no_plan(problem: Problem, run: Run | None, reasons: list[str]) -> Plan:
    """There is no `run` if the callback gave up while code was compiled for setting one up."""
    violations = [f"proven impossible: {reason}" for reason in reasons]
    if run is None or (run.is_cancelled and run.nearest_miss is None):
        violations = ["no feasible plan was found before the run was interrupted"]
    elif not reasons:
        cause = "no feasible plan was found in time, though one may exist"
        violations = [f"{cause}; allow more time or more vehicles"]
        routes = [] if run.nearest_miss is None else run.scaled.routes_of(run.nearest_miss)
        if hardest := hardest_stops(problem, routes):
            violations.append(f"hardest to place: {problem.describe(hardest)}")
    return Plan(cost=math.inf, distance=math.inf, trips=(), violations=tuple(violations))
