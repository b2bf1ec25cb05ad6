"""Çatay's ants for pickups and deliveries: savings visibility, and a ranked MAX-MIN update."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gpuaco.algorithms.interface import ParameterSet, within
from gpuaco.algorithms.papers.context import TRAIL_UNIT, PaperContext, best_distinct
from gpuaco.algorithms.papers.neighbourhoods.descent import search_of
from gpuaco.algorithms.papers.visibility import angle_savings, load_ratios, log_floored
from gpuaco.ants.rule import FULL_TRAIL, Rule, Update, share
from gpuaco.ants.trails import weigh
from gpuaco.model.problem import Problem
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.local import moves
from gpuaco.search.model import Integers, Tour

SEARCHES = search_of(moves.exchange(1, 1)), search_of(moves.relocate(1))


@dataclass(frozen=True)
class Parameters(ParameterSet):
    ants: int = within(0, 0, 10**5)  # 0 is n
    ranked: int = within(0, 0, 10**5)  # 0 is n / 10
    candidates: int = within(0, 0, 10**5)  # 0 is n / 5
    q0: float = within(0.7, 0, 1)
    alpha: float = within(1.0, 0, 10)
    beta: float = within(4.0, 0, 20)
    rho: float = within(0.1, 0.001, 1)
    shape: float = within(1.0, 0, 10)
    mu: float = within(1.0, 0, 10)


def default_limits(problem: Problem) -> Limits:
    return Limits(iterations=100)


def max_min_update(
    best: float, ranked: list[float], customers: int, rho: float, unit: float
) -> tuple[Update, list[int]]:
    """Equation 26 and its limits, for the lengths of the best plan and of the w ranked ants."""
    highest = min(unit * customers / (rho * best), FULL_TRAIL)
    update = Update(share(1 - rho), max(1, round(rho * highest / 50)), max(1, round(highest)))
    w = len(ranked)
    shares = [w / best, *((w - rank) / length for rank, length in enumerate(ranked, 1))]
    return update, [round(unit * each) for each in shares]


def most_attractive_first(rule: Rule, trails: Integers) -> tuple[Rule, Integers]:
    """Sort each row by pheromone times visibility, since its first arcs are the candidate list."""
    weights = np.empty_like(trails)
    weigh(rule, trails, weights)
    order = np.concatenate(
        [
            first + np.argsort(-weights[first:end], kind="stable")
            for first, end in pairwise(rule.offsets.tolist())
        ]
    )
    ranked = rule._replace(targets=rule.targets[order], visibility=rule.visibility[order])
    return ranked, trails[order]


def nearest_neighbour_tour(context: PaperContext) -> Tour:
    rule = context.rule(-log_floored(context.lengths, context.lengths), shortlist=1)
    return context.colony(rule, 1).build(0, 1).best(1)[0]


def search(run: Run, parameters: Parameters) -> None:
    context, n = PaperContext(run, "savings-ants", SEARCHES), run.problem.customers
    visibility = log_floored(
        angle_savings(context.lengths, parameters.shape, parameters.mu), context.lengths
    )
    rule = context.rule(
        parameters.beta * visibility,
        alpha=parameters.alpha,
        q0=parameters.q0,
        shortlist=parameters.candidates or max(2, n // 5),
        log_boost=parameters.beta * np.log(load_ratios(run.problem)),
    )
    start = context.evaluated(nearest_neighbour_tour(context))
    # In this unit the paper's first trail, n / L0, is rho * TRAIL_UNIT.
    unit = TRAIL_UNIT * parameters.rho * context.length(start.tour) / n
    colony = context.colony(rule, round(TRAIL_UNIT * parameters.rho))
    (best,) = best_distinct([start, *context.starts()], 1)
    for _ in run.iterations():
        found = context.descended(colony.build(run.key(), parameters.ants or n).everyone())
        (best,) = best_distinct([best, found[0]], 1)
        tours = [each.tour for each in (best, *found[: parameters.ranked or max(1, n // 10)])]
        lengths = [context.length(tour) for tour in tours]
        update, amounts = max_min_update(lengths[0], lengths[1:], n, parameters.rho, unit)
        colony.reinforce(update, tours, amounts)
        colony.reset(*most_attractive_first(colony.rule, colony.trails()))
