"""ACSEVNS (Kalayci and Kaya 2016): variable neighbourhood search, which an ant restarts."""

from dataclasses import dataclass

import numpy as np

from gpuaco.algorithms.interface import ParameterSet, within
from gpuaco.algorithms.papers.context import TRAIL_UNIT, PaperContext
from gpuaco.algorithms.papers.neighbourhoods.descent import (
    BEST_PLACE_EXCHANGE,
    NO_SHAKE,
    Candidate,
    search_of,
)
from gpuaco.algorithms.papers.visibility import demand_savings, log_floored
from gpuaco.ants.rule import Update, candidate_arcs, share
from gpuaco.model.problem import Problem
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.construction.savings import merged_tour
from gpuaco.search.local.moves import (
    ACROSS,
    TAIL_EXCHANGE,
    TWO_OPT,
    WITHIN,
    exchange,
    neighbourhood,
    relocate,
)
from gpuaco.search.model import Records, Tour

_SHIFTS = [relocate(m, ACROSS) for m in (1, 2, 3)]
SEARCHES = (  # table 6
    BEST_PLACE_EXCHANGE,
    search_of(TAIL_EXCHANGE),
    search_of(*_SHIFTS),
    search_of(exchange(1, 1, WITHIN)),
    search_of(relocate(1, WITHIN)),
    search_of(relocate(2, WITHIN)),
    search_of(TWO_OPT),
)


@dataclass(frozen=True)
class Parameters(ParameterSet):
    q0: float = within(0.9, 0, 1)
    beta: float = within(5.0, 0, 20)
    rho: float = within(0.05, 0.001, 1)
    ilimit: int = within(0, 0, 10**9)  # 0 is n
    shape: float = within(1.4, 0, 10)
    mu: float = within(0.3, 0, 10)
    nu: float = within(1.5, 0, 10)
    shake_length: int = within(8, 1, 100)


def default_limits(problem: Problem) -> Limits:
    return Limits(stall=1500)


def best_plan_update(length: float, rho: float, unit: float) -> tuple[Update, list[int]]:
    """Equation 2: every trail fades, and the best plan's arcs move toward unit / length."""
    return Update(share(1 - rho)), [round(rho * unit / length)]


def savings_start(context: PaperContext, parameters: Parameters) -> Tour:
    problem = context.run.problem
    demand = np.maximum(problem.delivery, problem.pickup)
    savings = demand_savings(
        context.lengths, demand, parameters.shape, parameters.mu, parameters.nu
    )
    origins, targets = (nodes[problem.customers :] for nodes in candidate_arcs(context.model, None))
    return merged_tour(context.run.scaled.sparse, origins, targets, savings[origins, targets])


def shakes_of(longest: int) -> list[Records]:
    """Table 5, which does not say how long its strings may be."""
    lengths = range(1, longest + 1)
    exchanges = [exchange(m, n, ACROSS) for m in lengths for n in lengths]
    shifts = [relocate(m, ACROSS) for m in lengths]
    return [neighbourhood(*kinds) for kinds in (exchanges, [TAIL_EXCHANGE], shifts)]


def search(run: Run, parameters: Parameters) -> None:
    context, n = PaperContext(run, "acs-vns", SEARCHES), run.problem.customers
    rule = context.rule(
        -parameters.beta * log_floored(context.lengths, context.lengths), q0=parameters.q0
    )
    colony, shakes = context.colony(rule, TRAIL_UNIT // n), shakes_of(parameters.shake_length)

    def descended(tour: Tour, key: int, kinds: Records = NO_SHAKE) -> Candidate:
        return context.descent.improve(tour, key, run.stopping, kinds)

    start = savings_start(context, parameters) if run.initial is None else run.initial
    best = current = context.keep(descended(start, run.key()))
    unit, stale = TRAIL_UNIT * context.length(best.tour), 0
    for _ in run.iterations():
        shake, attempt, stale = 0, 0, stale + 1
        while shake < len(shakes) and not run.stopping():
            found = descended(current.tour, run.key(attempt), shakes[shake])
            shake, attempt = shake + 1, attempt + 1
            if found.cost < current.cost:
                current, shake, stale = context.keep(found), 0, 0
            if current.cost < best.cost:
                best = current
                update, amounts = best_plan_update(context.length(best.tour), parameters.rho, unit)
                colony.reinforce(update, [best.tour], amounts)
        if stale >= (parameters.ilimit or n):
            (tour,) = colony.build(run.key("ant"), 1).best(1)
            current, stale = context.keep(descended(tour, run.key())), 0
