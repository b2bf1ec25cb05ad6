"""Calls on tiny problems, which make numba compile what a real run calls.

Each public function reaches one part of the code and as little else as it can, so that several
processes can each take a part.
"""

from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.first_plan import first_plan
from gpuaco.algorithms.colony.long_routes import LONG_ROUTE
from gpuaco.algorithms.colony.offspring import Breeder
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.single_route import search_single_route
from gpuaco.algorithms.colony.task import breed_on_cpu
from gpuaco.algorithms.interface import algorithm_named
from gpuaco.ants.backend import NO_ROUTES
from gpuaco.ants.cpu import CpuColony
from gpuaco.ants.rule import Update
from gpuaco.cuda.samples import plain_rule
from gpuaco.jit.clock import clock
from gpuaco.model.problem import Problem
from gpuaco.model.vehicle import Vehicle
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.absences import AbsenceChain
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.chain import NEVER_RAISED
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.improve import annealed, descended
from gpuaco.search.circuit.circuit import Circuit, circuit_of, given_order
from gpuaco.search.circuit.edge_assembly import breed, new_generation
from gpuaco.search.circuit.kicks import shorten
from gpuaco.search.construction.completion import with_vehicles
from gpuaco.search.exact.partition import optimal_tour
from gpuaco.search.fleet.dense import without_fleet
from gpuaco.search.genetic.brood import Brood
from gpuaco.search.model import Tour, free_customers, tour_of
from gpuaco.search.nearby import nearby_among
from gpuaco.search.regions.cut import Cutter, Extent
from gpuaco.search.regions.plan import linked_plan
from gpuaco.search.regions.region import region_of
from gpuaco.search.regions.stitch import stitch

_QUICK = {"founding": 10, "steps": 10}
_CUSTOMERS = 24


def annealing(variant: str) -> None:
    model, calibration = (context := _context(variant)).model, context.calibration
    prices = calibration.prices(2)
    if model.is_walked:  # whose first plan needs this soon, and shares much code with annealing
        with_vehicles(model, NO_ROUTES, NO_ROUTES, prices, key=0)
    annealed(model, _tour(1), Cooling(calibration, 1, 1, 1), prices, free_customers(model), key=0)


def first_plans(variant: str) -> None:
    with closing(_run(_problem(variant, 70, stops_a_route=35))) as run:
        if run.problem.itinerary_rules:  # before the code that `annealing` is still compiling
            _cut_and_stitch(run)
        first_plan(run)
    if run.problem.fleet_rules and not run.problem.itinerary_rules:
        context = _context(variant)
        with_vehicles(context.model, NO_ROUTES, NO_ROUTES, context.calibration.prices(2), key=0)


def ants(variant: str) -> None:
    model = without_fleet(_context(variant).model)
    CpuColony(model, plain_rule(model), 1).build(key=0, ants=1).reinforce(Update(0), 1)


def local_search(variant: str) -> None:
    context = _context(variant)
    descended(context.model, _tour(1), context.calibration.prices(2), bool)


def population(variant: str) -> None:
    Population(_context(variant), [_tour(1)])


def breeding(variant: str) -> None:
    context = _context(variant)
    breed_on_cpu(context, context.model, _brood(context))


def enumeration(variant: str) -> None:
    (run := _run(_problem(variant, customers=2))).scaled.score(_tour(1, customers=2))
    optimal_tour(run.scaled)


def regions(variant: str) -> None:
    _solve("colony", _problem(variant, 70, stops_a_route=35), _QUICK | {"region": 20})
    _solve("colony", _problem(variant, 70), _QUICK | {"region": 10})


def colony(variant: str) -> None:
    """The small functions that the other parts leave out."""
    _solve("colony", _problem(variant), _QUICK, iterations=5)


def long_route(variant: str) -> None:
    """It also compiles what reorders the long routes of any other plan."""
    with closing(_run(_problem(variant, LONG_ROUTE, stops_a_route=LONG_ROUTE))) as run:
        search_single_route(run, Parameters(elite=2))


def kicks(variant: str) -> None:
    """This and the next are the longest parts of `long_route`, which two workers can share."""
    circuit = _circuit(variant)
    shorten(circuit, given_order(circuit), 0, 0, NEVER_RAISED)


def assembly(variant: str) -> None:
    circuit = _circuit(variant)
    orders, pairs = given_order(circuit)[None], np.zeros((1, 2), np.int32)
    breed(circuit, new_generation(orders), 0, NEVER_RAISED, orders, np.zeros(1, np.int64), pairs)


def removal(variant: str) -> None:
    model = (context := _context(variant)).model
    is_wanted, absences = context.run.scaled.is_wanted, np.zeros(_CUSTOMERS + 1, np.int64)
    AbsenceChain(model, NO_ROUTES, is_wanted, absences).advance(1, 0, NEVER_RAISED)


def rare_cases(variant: str) -> None:
    """Roads that are not straight fill the matrices in another way.

    Only a first plan that runs out of vehicles looks for hosts.
    """
    few = replace(_problem(variant), vehicles=2, metric="manhattan")
    _solve("colony", few, _QUICK, iterations=1)


def device(variant: str) -> None:
    """What the CPU does for a GPU, and the twin against which a GPU is checked. It needs none."""
    from gpuaco.algorithms.colony.device import broods
    from gpuaco.cuda.chain_kernel import node_count
    from gpuaco.cuda.parity import on_cpu, sample_stages, sample_start
    from gpuaco.cuda.successors import LAST, store_last_plans, tour_from, write_successors
    from gpuaco.search.genetic.plans import new_plans

    model = (context := _context(variant)).model
    on_cpu(sample_start(model, key=0), sample_stages(model, 2), warps=1)
    broods.crossed_children(model, brood := _brood(context), _tour(1))
    broods.to_repair(breed_on_cpu(context, model, brood), 0)
    successors = np.zeros((1, 2, node_count(model.customers, model.fleet_size)), np.uint16)
    write_successors(model, _tour(1), successors)
    tour_from(model, successors[0, LAST])
    store_last_plans(model, successors, new_plans(model, 1))


def paper(algorithm: str) -> None:
    _solve(algorithm, _problem("capacity"), {})
    # With one vehicle there is no plan, so tabu search steps in.
    _solve(algorithm, replace(_problem("capacity", 8), vehicles=1), {})
    _run(replace(_problem("capacity"), metric="manhattan")).scaled.whole()


def _problem(variant: str, customers: int = _CUSTOMERS, stops_a_route: int = 4) -> Problem:
    reloads = int(variant in ("itinerary", "optional", "forward"))
    capacities = (stops_a_route,) if stops_a_route == customers else (3, 5)
    fleet = [Vehicle(count=None, capacity=each, reloads=reloads) for each in capacities]
    rules: dict[str, dict[str, Any]] = {
        "capacity": {},
        "durations": {"max_duration": 100},
        "windows": {"latest": 100},
        "fleet": {"fleet": fleet},
        "itinerary": {"fleet": fleet},
        "optional": {"fleet": fleet, "position": ["", "first", *[""] * (customers - 1)]},
        "forward": {"fleet": fleet, "latest": 100, "late_cost": 1},
    }
    coords = np.random.RandomState(0).uniform(size=(customers + 1, 2))
    return Problem(coords=coords, delivery=1, capacity=stops_a_route, **rules[variant])


def _tour(stops_a_route: int, customers: int = _CUSTOMERS) -> Tour:
    return tour_of(np.arange(1, customers + 1).reshape(-1, stops_a_route).tolist())


def _circuit(variant: str) -> Circuit:
    path = np.r_[0, _tour(_CUSTOMERS)].astype(np.int32)
    return circuit_of(_run(_problem(variant)).scaled.sparse, 0, path)


def _run(problem: Problem, iterations: int = 3) -> Run:
    return Run(problem, Limits(iterations=iterations), seed=1, threads=1, started=clock())


def _context(variant: str) -> ColonyContext:
    model = (run := _run(_problem(variant))).scaled.whole()
    parameters = Parameters.parse(_QUICK | {"local_search": False})
    return ColonyContext(run, model, calibrate(model), parameters, lambda _: None)


def _brood(context: ColonyContext) -> Brood:
    return Breeder(context, Population(context, [_tour(1), _tour(2)]), key=0).wide_brood(1, 1)


def _cut_and_stitch(run: Run) -> None:
    sparse, customers = run.scaled.sparse, run.problem.customers
    run.scaled.score(tour := _tour(2, customers))
    plan = linked_plan(sparse, tour, customers)
    nearby = nearby_among(sparse.roads, np.arange(1, customers + 1, dtype=np.int32))
    cut = Cutter(plan, nearby, sparse.vehicles).cut(Extent(10, 0, customers), key=0)
    assert cut
    region = region_of(sparse, cut, len(cut.routes))
    stitch(sparse, plan, region, region.tour)


def _solve(name: str, problem: Problem, parameters: dict[str, int], iterations: int = 3) -> None:
    algorithm = algorithm_named(name)
    with closing(_run(problem, iterations)) as run:
        algorithm.search(run, algorithm.Parameters.parse(parameters))
