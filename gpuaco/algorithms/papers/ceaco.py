"""CEACO (Ashouri and Yousefikhoshbakht): ranked ants with local search and Lin-Kernighan."""

from dataclasses import dataclass

from gpuaco.algorithms.interface import ParameterSet, within
from gpuaco.algorithms.papers.context import TRAIL_UNIT, PaperContext, best_distinct
from gpuaco.algorithms.papers.lin_kernighan import lin_kernighan
from gpuaco.algorithms.papers.neighbourhoods.descent import Candidate, search_of
from gpuaco.algorithms.papers.visibility import log_floored, savings
from gpuaco.ants.rule import Update, share
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.local import moves

SEARCHES = (
    search_of(moves.TWO_OPT, moves.TAIL_EXCHANGE, moves.HEAD_FOR_TAIL),
    search_of(moves.relocate(1, moves.ACROSS)),
    search_of(moves.exchange(1, 1, moves.ACROSS)),
)


@dataclass(frozen=True)
class Parameters(ParameterSet):
    ants: int = within(0, 0, 10**5)  # 0 is one a customer
    alpha: float = within(2.0, 0, 10)
    beta: float = within(2.0, 0, 20)
    savings_power: float = within(2.0, 0, 20)
    rho: float = within(0.1, 0.001, 1)
    sigma: int = within(6, 1, 1000)
    depth: int = within(12, 1, 1000)


def default_limits(problem: Problem) -> Limits:
    return Limits(stall=20)


def log_visibility(lengths: Floats, parameters: Parameters) -> Floats:
    """Equation 2. Routes start at random customers, so the depot sees all alike."""
    logs = parameters.savings_power * log_floored(savings(lengths), lengths)
    logs -= parameters.beta * log_floored(lengths, lengths)
    logs[0] = 0
    return logs


def ranked_amounts(lengths: list[float], sigma: int, q: float) -> list[int]:
    """Give each ranked plan's deposit, by the paper's equation 4."""
    return [round((sigma - rank) * q / length) for rank, length in enumerate(lengths)]


def search(run: Run, parameters: Parameters) -> None:
    context, sigma = PaperContext(run, "ceaco", SEARCHES), parameters.sigma
    rule = context.rule(log_visibility(context.lengths, parameters), alpha=parameters.alpha)
    colony, ranked, q = context.colony(rule, TRAIL_UNIT), context.starts(), 0.0
    deepened: dict[bytes, Candidate] = {}

    def deepen(candidate: Candidate) -> Candidate:
        if (plan := candidate.tour.tobytes()) not in deepened:
            tour = lin_kernighan(
                context.model, context.prices, candidate.tour, parameters.depth, run.stopping
            )
            deepened[plan] = context.evaluated(tour)
        return deepened[plan]

    for _ in run.iterations():
        batch = colony.build(run.key(), parameters.ants or run.problem.customers)
        found = context.descended(batch.everyone())
        ranked = best_distinct(ranked + found, sigma)
        lengths = [context.length(each.tour) for each in ranked]
        q = q or TRAIL_UNIT * parameters.rho * lengths[0] / (sigma * (sigma + 1) / 2)
        amounts = ranked_amounts(lengths, sigma, q)
        colony.reinforce(Update(share(1 - parameters.rho)), [each.tour for each in ranked], amounts)
        trails = colony.trails()
        trails[: rule.offsets[1]] = TRAIL_UNIT  # routes start at random, whatever the pheromone
        colony.reset(rule, trails)
        ranked = best_distinct([*ranked, deepen(found[0]), deepen(ranked[0])], sigma)
