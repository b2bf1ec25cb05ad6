"""SW + ACS (Yousefikhoshbakht and Khorram 2012): sweep, an ant colony system a route, 3-opt."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from gpuaco.algorithms.interface import ParameterSet, within
from gpuaco.algorithms.papers.context import TRAIL_UNIT, PaperContext
from gpuaco.algorithms.papers.sweep import by_angle, clusters
from gpuaco.algorithms.papers.three_opt import ThreeOpt
from gpuaco.algorithms.papers.visibility import log_floored
from gpuaco.ants.construct import price_tours
from gpuaco.ants.rule import Update, share
from gpuaco.errors import InputError
from gpuaco.model.problem import Problem
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.model import Tour, tour_of
from gpuaco.search.rng import key_of


@dataclass(frozen=True)
class Parameters(ParameterSet):
    ants: int = within(10, 1, 10**5)
    rounds: int = within(10, 1, 10**6)
    alpha: float = within(1.0, 0, 10)
    beta: float = within(2.0, 0, 20)
    rho: float = within(0.1, 0.001, 1)
    q0: float = within(0.99, 0, 1)


def default_limits(problem: Problem) -> Limits:
    return Limits(iterations=problem.customers)


def toward(level: float, rho: float) -> tuple[Update, int]:
    """Equations 12 and 13: a used arc's trail moves a share rho of the way to `level`."""
    return Update(share(1 - rho), only_used=True), round(rho * min(level, 4 * TRAIL_UNIT))


def ant_colony_system(
    context: PaperContext, parameters: Parameters, stops: tuple[int, ...]
) -> list[int]:
    """The best order found for one vehicle's stops, starting from the order given."""
    run, nodes = context.run, np.array([0, *stops])
    model = run.scaled.model(nodes, 1)
    logs = -parameters.beta * log_floored(
        context.lengths[np.ix_(nodes, nodes)], context.lengths[:1]
    )
    first_trail = TRAIL_UNIT // len(nodes)  # 1 / (n C), where TRAIL_UNIT is 1 / C
    colony = context.colony(
        context.rule(logs, model, alpha=parameters.alpha, q0=parameters.q0), first_trail, model
    )
    best, costs = tour_of([list(range(1, len(nodes)))]), np.zeros(1, np.int64)
    price_tours(model, colony.prices, best[None], costs)
    first_cost = best_cost = int(costs[0])
    for step in range(parameters.rounds):
        if run.stopping():
            break
        batch = colony.build(key_of(run.seed, step, *stops), parameters.ants)
        batch.reinforce(*toward(first_trail, parameters.rho))
        if batch.costs.min() < best_cost:
            best, best_cost = batch.best(1)[0], int(batch.costs.min())
        update, amount = toward(TRAIL_UNIT * first_cost / max(best_cost, 1), parameters.rho)
        colony.reinforce(update, [best], [amount])
    return nodes[best[:-1]].tolist()


def search(run: Run, parameters: Parameters) -> None:
    if run.problem.has_windows:
        raise InputError("sweep-acs does not support time windows: it groups stops by angle alone")
    context = PaperContext(run, "sweep-acs")
    order, three_opt = by_angle(run.problem), ThreeOpt(context.model, context.prices)

    @cache  # sweeps from different starts share most of their routes
    def ordered(stops: tuple[int, ...]) -> list[int]:
        return ant_colony_system(context, parameters, stops) if len(stops) > 1 else list(stops)

    def sweep_from(start: int) -> Tour:
        routes = clusters(run.problem, context.model, order[start:] + order[:start])
        tour = tour_of([ordered(tuple(route)) for route in routes])
        return three_opt.improve(tour, key_of(run.seed, start), run.stopping)

    if run.initial is not None:
        context.evaluated(three_opt.improve(run.initial, run.key(), run.stopping))
    ready: list[Tour] = []
    for start in run.iterations():
        if start >= len(order):
            break
        ready = ready or run.map(sweep_from, range(start, len(order))[: run.threads])
        context.repaired(context.evaluated(ready.pop(0)))
