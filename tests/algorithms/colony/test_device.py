"""The default algorithm with a GPU: on the emulator, and on the kernels' twins."""

import threading
from contextlib import closing

import numpy as np
import pytest

import gpuaco
from gpuaco.algorithms.colony import workers
from gpuaco.algorithms.colony.device import founding
from gpuaco.algorithms.colony.device.layout import device_layout_for
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.schedule import workers_for
from gpuaco.algorithms.colony.task import Offspring
from gpuaco.cuda.annealing import ChainEnds, DeviceChains
from gpuaco.cuda.structs import PROGRESS
from gpuaco.jit.clock import clock
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.route_table import new_route_table
from gpuaco.search.genetic.brood import Brood
from gpuaco.search.genetic.plans import plans_of
from gpuaco.search.model import UNLIMITED, tour_of
from tests.emulator.twin_card import TwinCard
from tests.fleets import FLEET_VARIANTS, random_fleet_problem
from tests.support import VARIANTS, random_problem

QUICK = {"steps": 2, "founding": 10, "ants": 2, "workers": 2}
REGIMES = {"whole": (16, 250), "regions then whole": (60, 12), "regions": (130, 20)}


def options_for(regime, **parameters):
    return {"iterations": 3, "parameters": QUICK | {"region": REGIMES[regime][1]} | parameters}


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("variant", ["capacity", "windows+duration+mixed"])
@pytest.mark.usefixtures("few_rounds")
def test_the_kernels_and_their_twin_find_the_same_routes(cupy, regime, variant):
    problem, options = (
        random_problem(variant, REGIMES[regime][0]),
        options_for(regime, steps=1, founding=2),
    )
    emulated = gpuaco.solve(problem, device="cuda", threads=2, **options)
    twinned = TwinCard(2).solve(problem, **options)
    assert (emulated.feasible, emulated.device) == (True, "cuda")
    assert emulated.routes == twinned.routes


@pytest.mark.usefixtures("cupy", "few_rounds")
@pytest.mark.parametrize("regime", REGIMES)
def test_a_fleet_is_solved_on_the_kernel(regime):
    problem = random_fleet_problem(FLEET_VARIANTS[-1], REGIMES[regime][0])
    result = gpuaco.solve(problem, device="cuda", **options_for(regime, steps=1, founding=2))
    assert (result.feasible, result.device) == (True, "cuda")
    assert result.history[-1][1] == pytest.approx(result.cost)
    assert result.cost < result.history[0][1]


def test_a_fixed_number_of_chains_gives_the_same_routes_on_any_card():
    problem, options = random_problem("capacity", 500), options_for("whole", device_ants=3)
    large = TwinCard(80).solve(problem, **options)
    assert TwinCard(2, 48 * 1024).solve(problem, **options).routes == large.routes


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.usefixtures("few_rounds")
def test_every_variant_is_solved(regime, variant):
    problem, options = (
        random_problem(variant, REGIMES[regime][0]),
        options_for(regime, founding=100),
    )
    result = TwinCard(5).solve(problem, **options)
    assert result.feasible
    assert result.history[-1][1] == pytest.approx(result.cost)


@pytest.mark.parametrize("limits", [{"time_limit": 0.05}, {"stall": 2}])
@pytest.mark.parametrize("regime", REGIMES)
def test_each_kind_of_limit_ends_a_run_that_began_with_a_plan(regime, limits):
    customers, options = REGIMES[regime][0], options_for(regime) | {"iterations": None} | limits
    problem, alone = random_problem("capacity", customers), np.arange(1, customers + 1)[:, None]
    result = TwinCard(3).solve(problem, initial=alone.tolist(), **options)
    assert result.stopped_by in next(iter(limits))
    assert result.cost < 0.6 * gpuaco.check(problem, alone.tolist()).cost


@pytest.fixture
def batches(monkeypatch):
    """The starts of each batch."""
    seen, start = [], DeviceChains.__init__
    monkeypatch.setattr(
        DeviceChains, "__init__", lambda *given: seen.append(given[2]) or start(*given)
    )
    return seen


@pytest.mark.parametrize("customers", [300, 1000, 2000])
def test_the_card_is_filled_with_work_that_differs(batches, customers):
    parameters = {"steps": 1, "founding": 2, "ants": 1, "workers": 1}
    TwinCard().solve(random_problem("capacity", customers), iterations=2, parameters=parameters)
    chains = [[(start, k) for start in batch for k in range(start.chains)] for batch in batches]
    first = [chain for batch in chains for chain in batch][:80]
    assert len({start.key ^ k for start, k in first}) == 80
    assert min(map(len, chains)) >= 10
    assert len({id(start.tour) for start, _ in first}) >= (3 if customers == 2000 else 20)


@pytest.mark.parametrize(
    ("customers", "routes", "threads", "on_cpu", "on_device"),
    [
        (5000, 500, 1, 1, 9),
        (5000, 50, 1, 1, 4),
        (5000, 500, 20, 2, 8),
        (90_000, 9000, 2, 2, 80),
        (900, 9, 2, 1, 23),
    ],
)
def test_threads_and_card_share_the_regions_that_a_plan_has_room_for(
    customers, routes, threads, on_cpu, on_device
):
    problem = gpuaco.Problem(coords=np.random.RandomState(0).rand(customers + 1, 2))
    with closing(Run(problem, Limits(60), seed=1, threads=threads, started=clock())) as run:
        layout = device_layout_for(run, Parameters(), threads, 80, routes)
    assert (layout.on_cpu, layout.on_device) == (on_cpu, on_device)
    assert (layout.plans > 1) == (customers < 1500)


@pytest.mark.parametrize(
    ("threads", "gpu", "iterations", "workers"),
    [(64, True, None, 4), (2, True, None, 2), (64, None, None, 64), (64, True, 5, 16)],
)
def test_few_threads_search_beside_a_card(threads, gpu, iterations, workers):
    problem, limits = random_problem("capacity", 20), Limits(60, iterations)
    with closing(Run(problem, limits, seed=1, threads=threads, started=clock())) as run:
        run.gpu = gpu
        assert workers_for(run, Parameters()) == workers


def test_a_feasible_replica_beats_a_cheaper_one_that_is_not():
    progress = np.zeros(5, PROGRESS)
    progress["cost"], progress["best_cost"] = [9, 1, 5, 4, 3], [7, UNLIMITED, 6, *[UNLIMITED] * 2]
    assert [ChainEnds(None, own, None).leader for own in (progress[:3], progress[3:])] == [2, 1]


def test_the_devices_ants_and_children_steer_the_search(monkeypatch):
    def find_nothing(context, _, task):
        rows = 2 if isinstance(task, Brood) else 1
        overloaded = plans_of(context.model, [tour_of([list(range(1, 61))])] * rows)
        return Offspring(overloaded, None, new_route_table(context.model, 0), task.prices, 1, 1.0)

    for module, name in (
        (founding, "run_on_cpu"),
        (workers, "run_on_cpu"),
        (workers, "breed_on_cpu"),
    ):
        monkeypatch.setattr(module, name, find_nothing)
    problem, parameters = random_problem("capacity", 60), QUICK | {"recombination": False}
    founded, bred = (
        TwinCard(4).solve(problem, iterations=count, parameters=parameters) for count in (1, 6)
    )
    assert bred.cost < founded.cost < np.inf


def test_the_deposit_kernel_orders_the_childrens_neighbours(cupy, batches):
    def first_neighbours(**parameters):
        options = options_for("whole", steps=1, founding=2, **parameters)
        gpuaco.solve(random_problem("capacity", 16), device="cuda", **options)
        return batches[-1][0].model.neighbours[:, 0].tolist()

    by_distance, by_trail = first_neighbours(pheromone=False), first_neighbours()
    assert by_trail != by_distance
    cupy.before_launch = lambda name, arguments: name == "deposit" and arguments[5].memory.fill(0)
    assert first_neighbours() == by_distance


@pytest.mark.parametrize("regime", ["whole", "regions"])
def test_the_threads_do_not_wait_for_a_slow_card(regime, batches):
    """After the founders, the card answers only once the threads have done some iterations."""
    card, is_released, held_at = TwinCard(8), threading.Event(), []

    def hold(*_):
        if regime == "regions" or len(batches) > 2:
            is_released.wait()

    def watch(progress):
        held_at.append(progress.iteration)
        if progress.iteration >= 4 or progress.fraction >= 1:
            is_released.set()
        return is_released.is_set()

    card.before_launch = hold
    problem = random_problem("capacity", 10 * REGIMES[regime][0])
    parameters = {"region": 250 if regime == "whole" else 100, "ants": 1}
    card.solve(problem, threads=2, time_limit=6, parameters=parameters, progress=watch)
    assert max(held_at) >= 4
