"""Run the same work on both back ends, and name what differs. Nothing should, by a single bit."""

from collections.abc import Sequence

import numpy as np

from gpuaco.ants.backend import NO_ROUTES
from gpuaco.ants.cpu import CpuColony
from gpuaco.ants.rule import FULL_TRAIL, Rule, Update, share
from gpuaco.cuda.annealing import ChainEnds, DeviceChains, LaunchPace
from gpuaco.cuda.ants import CudaColony
from gpuaco.cuda.chain_kernel import BlockRoom, Variant
from gpuaco.cuda.gpu import Gpu
from gpuaco.cuda.packing import ChainStart, with_spare_vehicles
from gpuaco.cuda.samples import plain_rule, sample_model
from gpuaco.cuda.successors import LAST
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.chain import Chain, new_chain
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.rounds import anneal_in_rounds, new_round
from gpuaco.search.annealing.step_parameters import step_parameters_for
from gpuaco.search.construction.completion import with_vehicles
from gpuaco.search.fleet.dense import without_fleet
from gpuaco.search.model import UNLIMITED, Model, Nodes, Records, Tour, free_customers
from gpuaco.search.routes import Routes, new_routes
from gpuaco.search.tours import load_tour

_SAMPLE_CUSTOMERS = 65


def ant_differences(
    gpu: Gpu, model: Model, rule: Rule, ants: int, given: Tour = NO_ROUTES
) -> list[str]:
    """Build, deposit in both ways, and build again."""
    found: list[str] = []
    colonies = (
        CpuColony(model, rule, FULL_TRAIL // 9),
        CudaColony(gpu, model, rule, FULL_TRAIL // 9),
    )
    for key in (1, 2):
        ours, theirs = colonies[0].build(key, ants, given), colonies[1].build(key, ants, given)
        if not np.array_equal(ours.everyone(), theirs.everyone()):
            return [*found, "tours"]
        if not np.array_equal(ours.costs, theirs.costs):
            found.append("costs")
        for colony, batch in zip(colonies, (ours, theirs), strict=True):
            batch.reinforce(Update(share(0.9), only_used=True), 777)
            amounts = [FULL_TRAIL // (5 + rank) for rank in range(min(ants, 3))]
            colony.reinforce(Update(share(0.7), 70_000, FULL_TRAIL // 2), batch.best(3), amounts)
        if not np.array_equal(colonies[0].trails(), colonies[1].trails()):
            found.append("pheromone")
    return found


def sample_start(model: Model, key: int, tour: Tour | None = None) -> ChainStart:
    """A chain that often reconnects routes, from this tour or from an ant's."""
    if tour is None:
        plain = without_fleet(model)
        (tour,) = CpuColony(plain, plain_rule(plain), 1).build(key, ants=1).best(1)
        if model.kinds:
            tour = with_vehicles(model, NO_ROUTES, tour[tour > 0], calibrate(model).prices(2), key)
    step = step_parameters_for(model)._replace(reconnect=64)
    model = with_spare_vehicles(model, tour)
    return ChainStart(model, tour, free_customers(model), key, calibrate(model).prices(2), step)


def sample_stages(model: Model, steps: int) -> Records:
    """A hot stage, and then a cold one that forgets the best plan."""
    cooling = Cooling(calibrate(model), steps, 1, 0.01, forget_at=0.4)
    return np.concatenate(list(cooling.batches(count=2)))


def loaded_chain(start: ChainStart, number: int = 0) -> tuple[Routes, Chain]:
    """The start's chain of this number, as the CPU holds it."""
    model, tour = start.model, start.tour[number] if start.tour.ndim > 1 else start.tour
    centres = start.centres[number] if start.centres.ndim > 1 else start.centres
    routes = new_routes(model, *start.prices)
    chain = new_chain(model, start.key ^ number, centres[centres > 0])
    chain.progress["best_cost"] = start.best_cost
    load_tour(model, routes, tour)
    return routes, chain


def on_cpu(start: ChainStart, stages: Records, warps: int, number: int = 0) -> tuple[Routes, Chain]:
    """Run that chain as a block of so many warps would."""
    routes, chain = loaded_chain(start, number)
    anneal_in_rounds(start.model, routes, chain, new_round(warps), start.step, stages, 0, UNLIMITED)
    return routes, chain


def successors_of(model: Model, routes: Routes) -> Nodes:
    return np.where(routes.node["route"] == model.fleet_size, 0, routes.node["succ"])


def chain_differences(
    gpu: Gpu, starts: Sequence[ChainStart], stages: Sequence[Records], room: BlockRoom | None = None
) -> list[str]:
    chains, found = DeviceChains(gpu, starts, room), set[str]()
    chains.advance(stages, LaunchPace())
    for start, own, ends in zip(starts, stages, chains.ends(), strict=True):
        for number in range(start.chains):
            found |= _differences(ends, number, *on_cpu(start, own, chains.shape.warps, number))
    return sorted(found)


def _differences(ends: ChainEnds, number: int, routes: Routes, chain: Chain) -> set[str]:
    theirs, best = ends.progress[number], ends.best(number)
    (state,), (ours,), links = routes.state, chain.progress, successors_of(ends.model, routes)
    costs = state["cost"], ours["best_cost"]
    agreements = {
        "plans": np.array_equal(links, ends.successors[number, LAST, : len(links)]),
        "best plans": not chain.best[0] if best is None else np.array_equal(chain.best, best),
        "plans' costs": costs == (theirs["cost"], theirs["best_cost"]),
        "prices": (state["load_price"], state["time_price"]) == ends.prices(number),
        "steps": ours["step"] == theirs["step"],
    }
    return {name for name, agrees in agreements.items() if not agrees}


def variant_differences(gpu: Gpu, variant: Variant, steps: int) -> list[str]:
    """Compare two chains on the GPU and the CPU, on a small problem that needs this variant."""
    model = sample_model(_SAMPLE_CUSTOMERS, variant)
    starts = [sample_start(model, key) for key in (1, 2)]
    return chain_differences(gpu, starts, [sample_stages(model, steps)] * len(starts))
