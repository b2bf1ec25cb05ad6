"""The default algorithm: ants build, the best anneal, the elite lay pheromone, routes recombine."""

import math
from typing import Any

from gpuaco.algorithms.colony.breeding import Nest
from gpuaco.algorithms.colony.offspring import Errand
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.recombination import Mixer
from gpuaco.algorithms.colony.regions import Territory
from gpuaco.algorithms.colony.workers import Outpost
from gpuaco.errors import InputError
from gpuaco.problem import MAX_MATRIX_NODES, Problem
from gpuaco.proofs import vehicles_needed
from gpuaco.runtime.compiling.jit import clock
from gpuaco.runtime.run import Run
from gpuaco.search.model import Tour, routes_of

# Sizes, in regions. Above the first, long routes are founded region by region; above the
# second, all routes; above the third, no model of the whole is ever made.
_LONG_ROUTES_IN_REGIONS, _FOUNDED_IN_REGIONS, _ONLY_IN_REGIONS = 1.6, 2.8, 6
_LONG_ROUTE = 10

_FOUNDING_SHARE, _REGIONAL_FOUNDING_SHARE = 0.4, 0.7  # of a time limit
_LEAST_HEIRS, _LEAST_STEPS = 32, 2000  # in the time that founding took; and steps an heir
_FOUNDING_ROUNDS = 20  # where no limit sets them

# Up to this size, every third iteration without a better plan sends out scouts.
_SCOUTED, _SCOUT_PERIOD = 250, 3


def default_limits(problem: Problem) -> dict[str, Any]:
    customers = problem.customers
    return {"time_limit": round(min(1.5 + customers / 20, 60 + customers / 1000), 1)}


def search(run: Run, tuning: Parameters) -> None:
    regions = run.problem.customers / tuning.region * tuning.subproblems
    if regions > _ONLY_IN_REGIONS:
        return _search_in_regions(run, tuning)
    if run.problem.customers > MAX_MATRIX_NODES:
        raise InputError(f"over {MAX_MATRIX_NODES:,} customers, subproblems must be on")
    long_routes = run.problem.customers > _LONG_ROUTE * vehicles_needed(run.problem)[0]
    founded = regions > (_LONG_ROUTES_IN_REGIONS if long_routes else _FOUNDED_IN_REGIONS)
    start = _founded_in_regions(run, tuning) if founded else run.initial
    nest = Nest(run, run.scaled.whole(), tuning, run.offer)
    nest.unrepaired = [] if start is None else routes_of(start)
    if run.best is not None:
        nest.adopt(run.best)
    outpost = Outpost(run, run.gpu, nest.colony, tuning.device_ants) if run.gpu else None
    mixer, from_device = Mixer(nest), list[Tour]()
    for _ in run.iterations():
        *errands, for_device = _errands(nest, founding=not (founded and nest.elite.members))
        if outpost and outpost.idle:
            outpost.start(for_device)
        for tour, polished in zip(from_device, run.map(nest.polish, from_device), strict=True):
            nest.adopt(tour if polished is None else polished)
        outcomes = run.map(nest.forage, errands)
        nest.admit(outcomes, strangers=not len(errands[0].heritage.given))
        if run.by_the_clock and not founded:  # slow steps must not leave too few generations
            nest.most_steps = max(
                sum(each.steps for each in outcomes) // _LEAST_HEIRS, _LEAST_STEPS
            )
        mixer.mix()
        deposit, founded = nest.lay_pheromone(), True
        if outpost:
            outpost.reinforce(deposit)
            from_device = outpost.collect()


def _errands(nest: Nest, founding: bool) -> list[Errand]:
    """The threads' work for one iteration, and last the GPU's."""
    run, count = nest.run, nest.tuning.foragers
    if run.by_the_clock:
        count = run.threads * math.ceil(count / run.threads)
    if not founding:
        scouting = (
            nest.model.customers <= _SCOUTED and run.stale % _SCOUT_PERIOD == _SCOUT_PERIOD - 1
        )
        kind = nest.scout if scouting else nest.heir
        return [kind(run.key(number)) for number in range(count + 1)]
    seconds = _seconds(run, _FOUNDING_SHARE)
    founders = [nest.founder(number, seconds * run.threads / count) for number in range(count)]
    return [*founders, nest.founder(count, seconds)]


def _seconds(run: Run, share: float) -> float:
    return share * max(run.deadline - clock(), 0) if run.by_the_clock else math.inf


def _founded_in_regions(run: Run, tuning: Parameters) -> Tour:
    territory = Territory(run, tuning)
    rounds = math.inf if run.by_the_clock else _FOUNDING_ROUNDS
    course = territory.course(_seconds(run, _REGIONAL_FOUNDING_SHARE), rounds)
    while course.share(territory.rounds) < 1 and not run.stopping():
        territory.anneal(course)
    return territory.tour


def _search_in_regions(run: Run, tuning: Parameters) -> None:
    """Cool the whole plan over the run; with no end in sight, let small colonies work on it.

    An iteration is a round.
    """
    territory = Territory(run, tuning)
    rounds = math.inf if run.by_the_clock else run.settings.iterations or 1
    course = territory.course(_seconds(run, 1), rounds)
    for _ in run.iterations():
        if course.share(territory.rounds) < 1:
            territory.anneal(course)
        else:
            territory.breed()
