"""Run the same work on both back ends, and name what differs. Nothing should, by a single bit."""

import numpy as np

from gpuaco.ants.backend import NO_ROUTES
from gpuaco.ants.cpu import CpuColony
from gpuaco.ants.rule import FULL_TRAIL, Rule, Update, candidate_arcs, new_rule, share
from gpuaco.cuda.annealing import DeviceChains
from gpuaco.cuda.ants import CudaBatch, CudaColony
from gpuaco.cuda.gpu import Gpu
from gpuaco.problem import Problem
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.chain import anneal, new_chain
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.route_table import new_route_table
from gpuaco.search.annealing.ruin import step_parameters_for
from gpuaco.search.model import Model, Tour, free_customers
from gpuaco.search.rng import ant_key
from gpuaco.search.routes import load_tour, new_routes
from gpuaco.search.scaling import Scaled


def sample_model(customers: int) -> Model:
    """A problem that has most of the constraints at once."""
    random = np.random.RandomState(0)
    delivery, pickup = np.pad(random.randint(0, 10, (2, customers)), ((0, 0), (1, 0)))
    problem = Problem(
        coords=random.uniform(0, 100, (customers + 1, 2)),
        delivery=delivery,
        pickup=pickup,
        service=5,
        capacity=50,
        max_duration=320,
        vehicle_cost=10,
        earliest=20 * pickup,
        latest=np.r_[900, 150 + 50 * pickup[1:]],
    )
    return Scaled(problem).whole()


def plain_rule(model: Model) -> Rule:
    arcs = candidate_arcs(model, 24, home=True)
    return new_rule(model, arcs, -2 * np.log1p(model.distance[arcs]), q0=0.3)


def differences(
    gpu: Gpu, model: Model, rule: Rule, ants: int, steps: int, given: Tour = NO_ROUTES
) -> list[str]:
    """Build, deposit in both ways, build again, and anneal for `steps`."""
    found: list[str] = []
    colonies = (
        CpuColony(model, rule, FULL_TRAIL // 9),
        CudaColony(gpu, model, rule, FULL_TRAIL // 9),
    )
    for key in (1, 2):
        ours, theirs = colonies[0].build(key, ants, given), colonies[1].build(key, ants, given)
        tours = ours.tours(range(ants))
        if not np.array_equal(tours, theirs.tours(range(ants))):
            return [*found, "tours"]
        if not np.array_equal(ours.costs, theirs.costs):
            found.append("costs")
        for colony, batch in zip(colonies, (ours, theirs), strict=True):
            batch.reinforce(Update(share(0.9), only_used=True), 777)
            amounts = [FULL_TRAIL // (5 + rank) for rank in range(min(ants, 3))]
            colony.reinforce(Update(share(0.7), 70_000, FULL_TRAIL // 2), batch.best(3), amounts)
        if not np.array_equal(colonies[0].trails(), colonies[1].trails()):
            found.append("pheromone")
    return found + (_annealing_differences(theirs, tours, steps) if steps else [])


def _annealing_differences(batch: CudaBatch, tours: list[Tour], steps: int) -> list[str]:
    model, parameters, key = batch.model, step_parameters_for(batch.model)._replace(reconnect=64), 3
    calibration, centres = calibrate(model), free_customers(model)
    stages = np.concatenate(list(Cooling(calibration, steps, 1, 0.05).batches(count=2)))
    chains = DeviceChains(batch, calibration.prices(2), centres, key)
    for stage in stages:
        chains.advance(parameters, stage, lambda: False)
    theirs = {name: chains.fetch(name) for name in ("node", "route", "state", "progress", "best")}
    found = set()
    for ant, tour in enumerate(tours[: chains.ants]):
        routes, chain = (
            new_routes(model, *calibration.prices(2)),
            new_chain(model, ant_key(key, ant), centres),
        )
        load_tour(model, routes, tour)
        anneal(model, routes, chain, new_route_table(model, 0), parameters, stages)
        ours = routes._asdict() | chain._asdict()
        found |= {name for name, rows in theirs.items() if (rows[ant] != ours[name]).any()}
    return [f"rebuilt plans ({', '.join(sorted(found))})"] if found else []
