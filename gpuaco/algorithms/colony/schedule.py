"""How the default algorithm divides its effort: by the problem's size, the clock and the threads.

Effort follows the clock only in a run `by_the_clock`. Any other run does a fixed amount of work,
so that a seed gives the same routes on any number of threads.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.errors import InputError
from gpuaco.problem import Problem
from gpuaco.proofs import vehicles_needed
from gpuaco.runtime.compiling.clock import clock
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.regions.cut import Extent
from gpuaco.validation import MAX_MATRIX_NODES

# The sizes above which each regime applies, counted in regions.
_START_IN_REGIONS, _START_LONG_ROUTES_IN_REGIONS, _ONLY_IN_REGIONS = 2.8, 1.6, 6
_START_MANY_WORKERS_IN_REGIONS = 1.0
_LONG_ROUTE = 10  # customers

_FIXED_WORKERS = 16  # where the number of threads must not matter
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

_FIRST_GENERATION_SHARE, _REGIONAL_START_SHARE = 0.4, 0.7  # of the time left
_REGIONAL_START_ROUNDS = 20  # where the clock does not set them

# At least this many children must fit into the time that the first generation took.
_LEAST_CHILDREN, _LEAST_CHILD_STEPS = 32, 2000

# Up to this many customers, every third iteration without a better plan is a restart.
_LARGEST_RESTARTED, _RESTART_PERIOD = 250, 3

# Up to this many customers, a run without limits ends once it stops finding better plans.
_LARGEST_SETTLED = 30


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


def default_limits(problem: Problem) -> Limits:
    customers = problem.customers
    seconds = round(min(1.5 + customers / 20, 60 + customers / 1000), 1)
    return Limits(seconds, stall=3 + customers if customers <= _LARGEST_SETTLED else None)


def workers_for(run: Run, parameters: Parameters) -> int:
    """The number of workers that the run's tasks are laid out for."""
    return parameters.workers or (run.threads if run.by_the_clock else _FIXED_WORKERS)


def regime_for(run: Run, parameters: Parameters) -> Regime:
    problem = run.problem
    size = problem.customers / parameters.region if parameters.subproblems else 0
    if size > _ONLY_IN_REGIONS:
        return Regime.REGIONS
    if problem.customers > MAX_MATRIX_NODES:
        raise InputError(f"over {MAX_MATRIX_NODES:,} customers, subproblems must be on")
    has_long_routes = problem.customers > _LONG_ROUTE * vehicles_needed(problem)[0]
    if size > (_START_LONG_ROUTES_IN_REGIONS if has_long_routes else _START_IN_REGIONS):
        return Regime.REGIONS_THEN_WHOLE
    if size > _START_MANY_WORKERS_IN_REGIONS and workers_for(run, parameters) > parameters.foragers:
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
        share, rounds = _REGIONAL_START_SHARE, _REGIONAL_START_ROUNDS
        if plans > _FEW_COPIES:
            smallest = min(region, _SMALLEST_REGION_OF_MANY_COPIES)
            plans = _copies(customers, smallest, depth)
            hot *= _HEAT_OF_MANY_COPIES
    each = customers * plans / depth
    size = round(min(largest, max(_FREE_AT_ONCE * each, smallest)))
    held = _HELD_AT_ONCE if plans > 1 or run.scaled.ordered else _FREE_AT_ONCE
    fixed = customers if depth == plans else round(max(held * each - size, 0))
    return Layout(plans, Extent(size, size // _LEAST_ROUTES, fixed), share, rounds, hot)


def _copies(customers: int, region: int, depth: int) -> int:
    return math.ceil(depth / max(_FREE_AT_ONCE * customers / region, 1))


def first_generation_size(run: Run, parameters: Parameters) -> int:
    """By the clock, the number is rounded up so that no thread is idle."""
    if run.by_the_clock:
        return run.threads * math.ceil(parameters.foragers / run.threads)
    return parameters.foragers


def first_generation_seconds(run: Run) -> float:
    """Infinite where a number of steps ends it."""
    if run.limits.stall and run.problem.customers <= _LARGEST_SETTLED:
        return math.inf
    return _share_of_time_left(run, _FIRST_GENERATION_SHARE)


def most_child_steps(run: Run, first_generation_steps: int) -> float:
    """Where steps are slow, children must be shorter, or there would be too few generations."""
    if run.by_the_clock:
        return max(first_generation_steps // _LEAST_CHILDREN, _LEAST_CHILD_STEPS)
    return math.inf


def restart_is_due(run: Run) -> bool:
    is_small = run.problem.customers <= _LARGEST_RESTARTED
    return is_small and run.stale % _RESTART_PERIOD == _RESTART_PERIOD - 1


def cooling_length(run: Run, layout: Layout) -> tuple[float, float]:
    """The seconds and the rounds for which the plan cools in regions. One is infinite."""
    rounds = math.inf if run.by_the_clock else layout.rounds
    return _share_of_time_left(run, layout.seconds_share), rounds


def _share_of_time_left(run: Run, share: float) -> float:
    return share * max(run.deadline - clock(), 0) if run.by_the_clock else math.inf
