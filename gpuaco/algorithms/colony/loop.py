"""The default algorithm's main loop. docs/algorithms.md describes each step."""

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.offspring import Breeder
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.pheromone import Pheromone
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.recombination import Recombination
from gpuaco.algorithms.colony.regions import annealed_in_regions, search_in_regions
from gpuaco.algorithms.colony.schedule import Regime, default_limits, regime_for
from gpuaco.algorithms.colony.workers import Workers
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.model import Tour

__all__ = ["Parameters", "default_limits", "search"]


def search(run: Run, parameters: Parameters) -> None:
    match regime_for(run.problem, parameters):
        case Regime.WHOLE:
            evolve(run, parameters, run.initial, is_annealed=False)
        case Regime.REGIONS_THEN_WHOLE:
            evolve(run, parameters, annealed_in_regions(run, parameters), is_annealed=True)
        case Regime.REGIONS:
            search_in_regions(run, parameters)


def evolve(run: Run, parameters: Parameters, start: Tour | None, is_annealed: bool) -> None:
    """Search the whole problem with one colony, a generation an iteration."""
    model = run.scaled.whole()
    context = ColonyContext(run, model, calibrate(model), parameters, run.offer)
    population = Population(context, run.best)
    pheromone = Pheromone(context)
    breeder = Breeder(context, population, pheromone, start, is_annealed)
    workers = Workers(context, population, pheromone.colony)
    recombination = Recombination(context, population)

    for _ in run.iterations():
        tasks = breeder.next_generation()
        offspring = workers.build_and_improve(tasks)
        population.admit(offspring)
        breeder.learn_from(tasks, offspring)
        recombination.run_if_due()
        deposit = pheromone.update(population)
        workers.synchronise(deposit)
