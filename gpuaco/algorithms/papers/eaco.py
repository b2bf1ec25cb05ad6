"""EACO (Yousefikhoshbakht and Mahmoodi Darani): an elite ant system, and tabu search when stuck."""

from dataclasses import dataclass

from gpuaco.algorithms.interface import ParameterSet, within
from gpuaco.algorithms.papers.context import TRAIL_UNIT, PaperContext, best_distinct
from gpuaco.algorithms.papers.neighbourhoods.descent import Candidate
from gpuaco.algorithms.papers.tabu import Tenure
from gpuaco.algorithms.papers.visibility import log_floored, savings
from gpuaco.ants.rule import Update, share
from gpuaco.model.problem import Problem
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run


@dataclass(frozen=True)
class Parameters(ParameterSet):
    ants: int = within(0, 0, 10**5)  # 0 is one a customer
    alpha: float = within(1.0, 0, 10)
    beta: float = within(4.0, 0, 20)
    rho: float = within(0.1, 0.001, 1)
    elite: int = within(12, 1, 1000)
    patience: int = within(5, 1, 1000)
    tabu_steps: int = within(1000, 1, 10**6)
    tenure: int = within(2, 1, 1000)
    tenure_growth: int = within(10, 0, 1000)


def default_limits(problem: Problem) -> Limits:
    return Limits(stall=20)


def elite_amounts(lengths: list[float], e: float) -> list[int]:
    """Give each elite plan's deposit, by the paper's equation 12."""
    return [round(e / length) for length in lengths]


def search(run: Run, parameters: Parameters) -> None:
    context = PaperContext(run, "eaco")
    visibility = parameters.beta * log_floored(savings(context.lengths), context.lengths)
    colony = context.colony(context.rule(visibility, alpha=parameters.alpha), TRAIL_UNIT // 10)
    elite, stale, e = context.starts(), 0, 0.0
    for _ in run.iterations():
        record = elite[0].cost if elite else None
        batch = colony.build(run.key(), parameters.ants or run.problem.customers)
        elite = best_distinct(
            [*elite, *map(context.evaluated, batch.best(parameters.elite))], parameters.elite
        )
        stale = stale + 1 if elite[0].cost == record else 0
        if stale == parameters.patience or run.best is None:
            elite, stale = _tabu_phase(context, elite, parameters), 0
        lengths = [context.length(each.tour) for each in elite]
        e = e or TRAIL_UNIT * parameters.rho * lengths[0] / parameters.elite
        tours = [each.tour for each in elite]
        colony.reinforce(Update(share(1 - parameters.rho)), tours, elite_amounts(lengths, e))


def _tabu_phase(
    context: PaperContext, elite: list[Candidate], parameters: Parameters
) -> list[Candidate]:
    """Rounds of tabu search on every elite plan, until `patience` rounds find no better one."""
    run, rounds, stale = context.run, 0, 0
    tenure = Tenure(
        parameters.tenure, parameters.tenure + parameters.tenure_growth, run.problem.customers
    )

    def walk(rank: int) -> Candidate:
        steps = 0 if run.stopping() else parameters.tabu_steps
        return context.tabu(elite[rank], tenure, steps, run.key("tabu", rounds, rank))

    while stale < parameters.patience and not run.stopping():
        record = elite[0].cost
        elite = best_distinct(run.map(walk, range(len(elite))), parameters.elite)
        rounds, stale = rounds + 1, stale + 1 if elite[0].cost == record else 0
    return elite
