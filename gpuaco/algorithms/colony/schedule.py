"""How the default algorithm divides its effort: by the problem's size, the clock and the threads.

Effort follows the clock only in a run `by_the_clock`. Any other run does a fixed amount of work,
so that a seed gives the same routes on any number of threads.
"""

import math
from enum import Enum, auto

from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.errors import InputError
from gpuaco.problem import Problem
from gpuaco.proofs import vehicles_needed
from gpuaco.runtime.compiling.clock import clock
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.validation import MAX_MATRIX_NODES

# The sizes above which each regime applies, counted in regions.
_START_IN_REGIONS, _START_LONG_ROUTES_IN_REGIONS, _ONLY_IN_REGIONS = 2.8, 1.6, 6
_LONG_ROUTE = 10  # customers

_FIRST_GENERATION_SHARE, _REGIONAL_START_SHARE = 0.4, 0.7  # of the time left
_REGIONAL_START_ROUNDS = 20  # where the clock does not set them

# At least this many children must fit into the time that the first generation took.
_LEAST_CHILDREN, _LEAST_CHILD_STEPS = 32, 2000

# Up to this many customers, every third iteration without a better plan is a restart.
_LARGEST_RESTARTED, _RESTART_PERIOD = 250, 3


class Regime(Enum):
    WHOLE = auto()  # one colony on the whole problem
    REGIONS_THEN_WHOLE = auto()  # the colony starts from a plan that was annealed in regions
    REGIONS = auto()  # no matrix of the whole problem is ever made


def default_limits(problem: Problem) -> Limits:
    customers = problem.customers
    return Limits(time_limit=round(min(1.5 + customers / 20, 60 + customers / 1000), 1))


def regime_for(problem: Problem, parameters: Parameters) -> Regime:
    size = problem.customers / parameters.region if parameters.subproblems else 0
    if size > _ONLY_IN_REGIONS:
        return Regime.REGIONS
    if problem.customers > MAX_MATRIX_NODES:
        raise InputError(f"over {MAX_MATRIX_NODES:,} customers, subproblems must be on")
    has_long_routes = problem.customers > _LONG_ROUTE * vehicles_needed(problem)[0]
    if size > (_START_LONG_ROUTES_IN_REGIONS if has_long_routes else _START_IN_REGIONS):
        return Regime.REGIONS_THEN_WHOLE
    return Regime.WHOLE


def tasks_a_generation(run: Run, parameters: Parameters) -> int:
    """By the clock, the number is rounded up so that no thread is idle."""
    if run.by_the_clock:
        return run.threads * math.ceil(parameters.foragers / run.threads)
    return parameters.foragers


def first_generation_seconds(run: Run) -> float:
    return _share_of_time_left(run, _FIRST_GENERATION_SHARE)


def most_child_steps(run: Run, first_generation_steps: int) -> float:
    """Where steps are slow, children must be shorter, or there would be too few generations."""
    if run.by_the_clock:
        return max(first_generation_steps // _LEAST_CHILDREN, _LEAST_CHILD_STEPS)
    return math.inf


def restart_is_due(run: Run) -> bool:
    is_small = run.problem.customers <= _LARGEST_RESTARTED
    return is_small and run.stale % _RESTART_PERIOD == _RESTART_PERIOD - 1


def regional_start_length(run: Run) -> tuple[float, float]:
    """The seconds and the rounds in regions before the colony takes over. One is infinite."""
    rounds = math.inf if run.by_the_clock else _REGIONAL_START_ROUNDS
    return _share_of_time_left(run, _REGIONAL_START_SHARE), rounds


def regional_search_length(run: Run) -> tuple[float, float]:
    """The seconds and the rounds of cooling when regions are the whole search. One is infinite."""
    rounds = math.inf if run.by_the_clock else run.limits.iterations or 1
    return _share_of_time_left(run, 1), rounds


def _share_of_time_left(run: Run, share: float) -> float:
    return share * max(run.deadline - clock(), 0) if run.by_the_clock else math.inf
