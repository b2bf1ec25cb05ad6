"""The default algorithm's main loop. docs/algorithms.md describes each step."""

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.first_plan import first_fleet_plan
from gpuaco.algorithms.colony.founders import Founders
from gpuaco.algorithms.colony.offspring import Breeder
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.pheromone import Pheromone
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.recombination import Recombination
from gpuaco.algorithms.colony.regions import annealed_in_regions, search_in_regions
from gpuaco.algorithms.colony.route_removal import (
    RouteRemoval,
    has_complete_plan,
    lacks_plan,
    removes_routes,
)
from gpuaco.algorithms.colony.route_set import RouteSet
from gpuaco.algorithms.colony.schedule import (
    Regime,
    default_limits,
    for_convergence,
    for_dear_steps,
    regime_for,
    task_steps,
    workers_for,
)
from gpuaco.algorithms.colony.single_route import is_single_route, search_single_route
from gpuaco.algorithms.colony.workers import Workers
from gpuaco.ants.backend import NO_ROUTES
from gpuaco.runtime.pipeline import Pipeline
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.exact.partition import is_enumerable, optimal_tour
from gpuaco.search.model import Tour

__all__ = ["Parameters", "default_limits", "search"]


def search(run: Run, parameters: Parameters) -> None:
    if run.limits.converges:
        if is_enumerable(run.problem) and _is_solved_exactly(run):
            return
        parameters = for_convergence(parameters, run.problem)
    elif run.by_the_clock and run.problem.needs_forward_clock:
        parameters = for_dear_steps(parameters)
    if is_single_route(run.problem) and search_single_route(run, parameters):
        return
    regime = regime_for(run, parameters)
    with Pipeline(run, workers_for(run, parameters)) as pipeline:
        match regime:
            case Regime.WHOLE:
                if not run.scaled.starts_by_savings:
                    first_fleet_plan(run)  # so that a day that does not fit has a plan at once
                evolve(run, parameters, pipeline, run.initial, [])
            case Regime.REGIONS_THEN_WHOLE:
                evolve(run, parameters, pipeline, *annealed_in_regions(run, parameters, pipeline))
            case Regime.REGIONS:
                search_in_regions(run, parameters, pipeline)


def _is_solved_exactly(run: Run) -> bool:
    if (tour := optimal_tour(run.scaled)) is None:
        return False
    for _ in run.iterations():
        run.offer(tour)
        run.stop("optimal")
    return True


def evolve(
    run: Run, parameters: Parameters, pipeline: Pipeline, start: Tour | None, annealed: list[Tour]
) -> None:
    """Search the whole problem with one colony, a generation an iteration.

    Plans that were `annealed` already take the place of the first generation.
    """
    model, packed = run.scaled.whole(), None
    removal = RouteRemoval(run, parameters, model)
    if not annealed and removes_routes(run.problem):
        packed = removal.fewest(next(t for t in (run.best, start, NO_ROUTES) if t is not None))
    if run.problem.fewest_vehicles and has_complete_plan(run):
        model = model.with_most_routes(max(run.incumbent.routes, 1))
        annealed = [tour for tour in annealed if len(RouteSet(tour)) <= model.most_routes]
    context = ColonyContext(run, model, calibrate(model), parameters, run.offer)
    population = Population(context, [run.best, *annealed])
    breeder = Breeder(context, population, run.key("breeder"))
    if run.gpu:
        from gpuaco.algorithms.colony.device import DeviceWorkers

        workers: Workers = DeviceWorkers(context, pipeline, population)
    else:
        workers = Workers(context, pipeline, population, Pheromone(context))
    recombination = Recombination(context, population, pipeline)
    if annealed:
        population.stop_growing()

    for iteration in run.iterations():
        if iteration or annealed:
            workers.next_generation(breeder)
        elif packed is None:
            workers.first_generation(Founders(context, start))
        else:
            workers.first_generation(Founders(context, packed, is_packed=True))
        if len(population) and lacks_plan(run) and not run.stopping():
            steps = parameters.foragers * task_steps(parameters, model.customers)
            if (tour := removal.go_on(population.least_broken(), steps)) is not None:
                population.add(tour)
        workers.pheromone.update(population)
        recombination.start_if_due()
        if run.is_last_iteration:
            pipeline.finish_all()
    pipeline.wind_down()
    if run.best is None:
        run.nearest_miss = population.least_broken() if len(population) else start
