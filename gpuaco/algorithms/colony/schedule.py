"""How the default algorithm divides its effort: by the problem's size, the clock and the threads.

Effort follows the clock only in a run `by_the_clock`. Any other run does a fixed amount of work,
so that a seed gives the same routes on any number of threads.
"""

import math
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.errors import InputError
from gpuaco.jit.clock import clock
from gpuaco.model.problem import Problem
from gpuaco.model.validation import MAX_MATRIX_NODES
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.regions.cut import Extent

# The sizes above which each regime applies, counted in regions.
_START_IN_REGIONS, _START_WINDOWS_IN_REGIONS, _ONLY_IN_REGIONS = 2.8, 4.4, 6

FIXED_WORKERS = 16  # where the number of threads must not matter
THREADS_BESIDE_GPU = 4  # that search; more would keep the GIL from those that feed the card
_LEAST_ROUTES = 6  # fewer in a region leave little to exchange, so longer routes are cut inside
_SMALLEST_REGION = 100
# Many copies mostly repeat one another's work, so they serve to give the colony varied parents:
# their regions stay larger, and they start hotter, so that they grow apart.
_FEW_COPIES, _SMALLEST_REGION_OF_MANY_COPIES, _HEAT_OF_MANY_COPIES = 2, 150, 2.0
# In a plan of more regions than this a customer gets few turns, so regions grow to reach further.
_GROW_ABOVE, _MOST_GROWTH = 40, 1.5
# The shares of a plan's customers that its regions free, and that they keep from one another.
# Keeping more breaks later regions up. It pays on small plans, and where shared routes can clash.
_FREE_AT_ONCE, _HELD_AT_ONCE = 0.55, 0.9
# Regions that share long routes can swap neither their tails nor their spare room, and many of them
# then do worse than one. So a plan has a region for so many routes, or for so many customers.
_ROUTES_A_REGION, _CUSTOMERS_A_REGION = 10, 1500
_LEAST_REGIONS = 3  # so that two can run while the host is busy with one

# The share of the time left. A colony has little to cross if the plan was not copied.
_REGIONAL_START_SHARE, _LONE_REGIONAL_START_SHARE = 0.7, 0.9
_REGIONAL_START_ROUNDS = 20  # where the clock does not set them

REBUILT = 70  # customers that ants build anew in a plan, on average
MOST_PLANS = 200
_PLANS_A_ROOT = 0.22  # times the square root of the run's steps for each customer
_LEAST_FOUNDING = 45  # steps for each customer of a plan of the first generation
# The first generation's share of the steps. It rises until each customer has had a few.
_FOUNDING_SHARE, _MOST_FOUNDING_SHARE, _FEW_STEPS = 0.22, 0.8, 400
# Above this many customers a child changes little of a plan, so founders are fewer and get longer.
_MANY_CUSTOMERS = 350
# Down to this many, fewer customers get more plans: they settle soon, often in the wrong shape.
_FEW_CUSTOMERS = 140
_SPEED, _ORDERED_SPEED = 300_000, 120_000  # steps a second, until the run has measured its own
DEAR_STEPS = 3  # by which tasks and children are shorter under the slow forward clock
_ITERATIONS_A_STALL = 2  # the length expected of a run that only stalling ends

# From this many customers a run without limits takes its whole time. Smaller ones converge sooner.
_FULL_EFFORT = 100
_LEAST_EFFORT = 0.06  # with shorter tasks, handing them out would take longer than they do
_LARGEST_SETTLED = 30  # customers for which a given stall, and not the clock, sets the founding


class Regime(Enum):
    WHOLE = auto()  # one colony on the whole problem
    REGIONS_THEN_WHOLE = auto()  # the colony starts from a plan that was annealed in regions
    REGIONS = auto()  # no matrix of the whole problem is ever made


class Layout(NamedTuple):
    plans: int  # copies of the plan, which cool side by side
    extent: Extent  # of a region
    seconds_share: float  # the share of the time left that the cooling takes, by the clock
    rounds: int  # what it takes in any other run
    hot: float  # the heat at which it starts, given ample time
    on_cpu: int  # the regions that the threads have at once
    on_device: int = 0  # the regions that a GPU has at once
    replicas: int = 1  # of each of the threads' regions, of which the best goes back into the plan


class FirstGeneration(NamedTuple):
    plans: int
    steps: int  # for each of them
    seconds: float  # what those should take; infinite where the clock does not set them


def default_limits(problem: Problem) -> Limits:
    customers = problem.customers
    seconds = round(min(1.5 + customers / 20, 60 + customers / 1000), 1)
    if customers >= _FULL_EFFORT:
        return Limits(seconds)
    return Limits(seconds, stall=2 + customers // 25, converges=True)


def for_convergence(parameters: Parameters, problem: Problem) -> Parameters:
    """Shorten the tasks for a small problem, so that its convergence shows in milliseconds."""
    effort = max((problem.customers / _FULL_EFFORT) ** 2, _LEAST_EFFORT)
    if problem.fewest_vehicles:  # closing a route takes long, whatever the size
        effort **= 0.5
    founding, steps = (math.ceil(effort * each) for each in (parameters.founding, parameters.steps))
    return replace(parameters, founding=founding, steps=steps)


def for_dear_steps(parameters: Parameters) -> Parameters:
    return replace(parameters, steps=math.ceil(parameters.steps / DEAR_STEPS))


def workers_for(run: Run, parameters: Parameters) -> int:
    """The number of workers that the run's tasks are laid out for."""
    return parameters.workers or (search_threads(run) if run.by_the_clock else FIXED_WORKERS)


def search_threads(run: Run) -> int:
    return min(run.threads, THREADS_BESIDE_GPU) if run.gpu else run.threads


def starts_in_regions(customers: int, has_windows: bool, parameters: Parameters) -> bool:
    least = _START_WINDOWS_IN_REGIONS if has_windows else _START_IN_REGIONS
    return parameters.subproblems and customers / parameters.region > least


def regime_for(run: Run, parameters: Parameters) -> Regime:
    problem = run.problem
    if parameters.subproblems and problem.customers / parameters.region > _ONLY_IN_REGIONS:
        return Regime.REGIONS
    if problem.customers > MAX_MATRIX_NODES:
        raise InputError(f"over {MAX_MATRIX_NODES:,} customers, subproblems must be on")
    if starts_in_regions(problem.customers, run.scaled.windows, parameters):
        return Regime.REGIONS_THEN_WHOLE
    return Regime.WHOLE


def layout_for(run: Run, parameters: Parameters, depth: int) -> Layout:
    """Regions shrink until `depth` of them fit at once. Past the smallest, the plan is copied."""
    customers, region = run.problem.customers, parameters.region
    largest = region * min(max(customers / (_GROW_ABOVE * region), 1) ** (1 / 3), _MOST_GROWTH)
    smallest = min(region, _SMALLEST_REGION)
    plans = _copies(customers, smallest, depth)
    share, rounds, hot = 1.0, run.limits.iterations or 1, parameters.hot
    if regime_for(run, parameters) is Regime.REGIONS_THEN_WHOLE:
        share = _REGIONAL_START_SHARE if plans > 1 else _LONE_REGIONAL_START_SHARE
        rounds = _REGIONAL_START_ROUNDS
        if plans > _FEW_COPIES:
            smallest = min(region, _SMALLEST_REGION_OF_MANY_COPIES)
            plans = _copies(customers, smallest, depth)
            hot *= _HEAT_OF_MANY_COPIES
    each = customers * plans / depth
    size = round(min(largest, max(_FREE_AT_ONCE * each, smallest)))
    held = _HELD_AT_ONCE if plans > 1 or run.scaled.ordered else _FREE_AT_ONCE
    # A route that regions share could not change its vehicle.
    fixed = (
        customers
        if depth == plans or not run.scaled.shares_routes
        else round(max(held * each - size, 0))
    )
    return Layout(plans, Extent(size, size // _LEAST_ROUTES, fixed), share, rounds, hot, depth)


def most_regions(run: Run, routes: int, room: float) -> int:
    """The regions at once of a plan with so many routes, whose customers have `room` for more."""
    apart = max(routes / _ROUTES_A_REGION, run.problem.customers / _CUSTOMERS_A_REGION)
    return max(round(min(apart, room)), _LEAST_REGIONS)


def cpu_layout_for(run: Run, parameters: Parameters, depth: int, routes: int) -> Layout:
    """Lay regions out for `depth` tasks. Where no colony follows, spare threads take replicas."""
    if regime_for(run, parameters) is not Regime.REGIONS:
        return layout_for(run, parameters, depth)
    customers, smallest = run.problem.customers, min(parameters.region, _SMALLEST_REGION)
    regions = min(most_regions(run, routes, _FREE_AT_ONCE * customers // smallest), depth)
    # Fixed work may fall to one thread, so it has replicas only where the customers are too few.
    replicas = depth // regions if run.by_the_clock else _copies(customers, smallest, depth)
    return layout_for(run, parameters, regions)._replace(replicas=replicas)


def _copies(customers: int, region: int, depth: int) -> int:
    return math.ceil(depth / max(_FREE_AT_ONCE * customers / region, 1))


def first_generation(
    run: Run, parameters: Parameters, speed: float | None, started: float | None = None
) -> FirstGeneration:
    """The more steps there are from when it `started`, the more plans. `speed` is a thread's."""
    started = run.started if started is None else started
    customers, limits, threads = run.problem.customers, run.limits, search_threads(run)
    largeness = max(customers / _MANY_CUSTOMERS, 1) ** 0.5
    ends_by_stall = limits.converges or (limits.stall and customers <= _LARGEST_SETTLED)
    if run.by_the_clock and not ends_by_stall:
        speed = speed or guessed_speed(run)
        budget = speed * threads * max(run.deadline - started, 0) / customers
        founding = max(_FOUNDING_SHARE * largeness * budget, _FEW_STEPS)
        founding = min(founding, _MOST_FOUNDING_SHARE * budget)
    else:
        speed, founding = 0, parameters.foragers * parameters.founding
        budget = _fixed_budget(run, parameters)
    wanted = _PLANS_A_ROOT * (budget * _MANY_CUSTOMERS / max(customers, _FEW_CUSTOMERS)) ** 0.5
    plans = max(round(min(wanted, founding / _LEAST_FOUNDING)), 1)
    if run.by_the_clock:
        plans = threads * math.ceil(plans / threads)  # so that no thread is idle
    plans = parameters.elite or min(plans, MOST_PLANS)
    steps = max(int(founding * customers / plans), 1)
    return FirstGeneration(plans, steps, steps / speed if speed else math.inf)


def _expected_iterations(limits: Limits) -> int:
    return limits.iterations or _ITERATIONS_A_STALL * (limits.stall or 1)


def _fixed_budget(run: Run, parameters: Parameters) -> float:
    """The steps for each customer in a colony that the clock does not end."""
    customers = run.problem.customers
    later = _expected_iterations(run.limits) * task_steps(parameters, customers) / customers
    return parameters.foragers * (parameters.founding + later)


def planned_steps(run: Run, parameters: Parameters) -> float:
    """About how many steps a thread takes in the whole run."""
    if run.by_the_clock and not run.limits.stall:
        return guessed_speed(run) * (run.deadline - run.started)
    if regime_for(run, parameters) is Regime.REGIONS:
        return _expected_iterations(run.limits) * round_steps(parameters) * run.problem.customers
    return _fixed_budget(run, parameters) * run.problem.customers


def round_steps(parameters: Parameters) -> int:
    """The steps for each customer in a round of regions."""
    return max(1, parameters.founding // 10)


def guessed_speed(run: Run) -> float:
    return _ORDERED_SPEED if run.scaled.ordered else _SPEED


def task_steps(parameters: Parameters, customers: int) -> int:
    """The work in each task after the first generation."""
    return parameters.steps * min(REBUILT, customers)


def progress(run: Run) -> float:
    """How much of the run is over, from 0 to 1.

    Where a seed should repeat its routes, the clock counts only in the second half of the limit.
    """
    if run.by_the_clock:
        return run.fraction
    counted = run.iteration / (run.limits.iterations or math.inf)
    stalled = run.stale / run.stall
    return min(max(counted, stalled, 2 * run.seconds / (run.deadline - run.started) - 1), 1.0)


def cooling_length(run: Run, layout: Layout) -> tuple[float, float]:
    """The seconds and the rounds for which the plan cools in regions. One is infinite."""
    rounds = math.inf if run.by_the_clock else layout.rounds
    return share_of_time_left(run, layout.seconds_share), rounds


def share_of_time_left(run: Run, share: float) -> float:
    return share * max(run.deadline - clock(), 0) if run.by_the_clock else math.inf
