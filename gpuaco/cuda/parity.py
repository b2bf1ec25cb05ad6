"""Run the same work on both back ends, and name what differs. Nothing should, by a single bit."""

from collections.abc import Sequence

import numpy as np

from gpuaco.ants.backend import NO_ROUTES
from gpuaco.ants.cpu import CpuColony
from gpuaco.ants.rule import FULL_TRAIL, Rule, Update, share
from gpuaco.cuda.annealing import DeviceChains, LaunchPace
from gpuaco.cuda.ants import CudaColony
from gpuaco.cuda.chain_kernel import BlockRoom, Variant
from gpuaco.cuda.gpu import Gpu
from gpuaco.cuda.packing import ChainStart, successors_of, with_spare_vehicles
from gpuaco.cuda.samples import plain_rule, sample_model
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.chain import Chain, new_chain
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.rounds import anneal_in_rounds, new_round
from gpuaco.search.annealing.step_parameters import step_parameters_for
from gpuaco.search.construction.completion import with_vehicles
from gpuaco.search.fleet.dense import without_fleet
from gpuaco.search.model import Model, Records, Tour, free_customers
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


def on_cpu(start: ChainStart, stages: Records, warps: int) -> tuple[Routes, Chain]:
    """Run a chain as a block of so many warps would."""
    model = start.model
    routes, chain = new_routes(model, *start.prices), new_chain(model, start.key, start.centres)
    chain.progress["best_cost"] = start.best_cost
    load_tour(model, routes, start.tour)
    anneal_in_rounds(model, routes, chain, new_round(warps), start.step, stages)
    return routes, chain


def chain_differences(
    gpu: Gpu, starts: Sequence[ChainStart], stages: Sequence[Records], room: BlockRoom | None = None
) -> list[str]:
    chains = DeviceChains(gpu, starts, room)
    chains.advance(stages, LaunchPace())
    ends, found = chains.ends(), set()
    for number, start in enumerate(starts):
        model, theirs, best = start.model, ends.progress[number], ends.best(number)
        routes, chain = on_cpu(start, stages[number], chains.shape.warps)
        (state,), (ours,), links = routes.state, chain.progress, successors_of(model, routes.node)
        agreements = {
            "plans": np.array_equal(links, ends.successors[number, 0, : len(links)]),
            "best plans": not chain.best[0] if best is None else np.array_equal(chain.best, best),
            "plans' costs": (state["cost"], ours["best_cost"])
            == (theirs["cost"], theirs["best_cost"]),
            "prices": (state["load_price"], state["time_price"]) == ends.prices(number),
            "steps": ours["step"] == theirs["step"],
        }
        found |= {name for name, agrees in agreements.items() if not agrees}
    return sorted(found)


def variant_differences(gpu: Gpu, variant: Variant, steps: int) -> list[str]:
    """Compare two chains on the GPU and the CPU, on a small problem that needs this variant."""
    model = sample_model(_SAMPLE_CUSTOMERS, variant)
    starts = [sample_start(model, key) for key in (1, 2)]
    return chain_differences(gpu, starts, [sample_stages(model, steps)] * len(starts))
