"""Ruin and rebuild under simulated annealing, with prices for broken rules that adapt."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.search.annealing.rebuild import REMOVED, rebuild
from gpuaco.search.annealing.route_table import RouteTable, collect_routes
from gpuaco.search.annealing.ruin import ruin
from gpuaco.search.annealing.step_parameters import StepParameters
from gpuaco.search.annealing.timetable import keep_times, restore_times, retime_route
from gpuaco.search.itinerary.routes import follow_route
from gpuaco.search.model import UNLIMITED, Model, Nodes, Records, Tour, start_of, wide, with_rules
from gpuaco.search.rng import below, draw
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import (
    MAX_REMOVED,
    commit,
    excesses,
    on_real_roads,
    reprice,
    retrace,
    undo,
)
from gpuaco.search.tours import store_tour

# A step may add -ln(u) times the temperature to the cost, for a uniform u. This table holds
# -ln(u) in 1/1024ths, so that the CPU and the GPU need no logarithm and agree exactly.
THRESHOLDS = np.rint(-1024 * np.log((np.arange(1024) + 0.5) / 1024)).astype(np.int64)

PRICE_PERIOD = 64

# One boolean, with which another thread can end a compiled call.
Flag = NDArray[np.bool_]
NEVER_RAISED: Flag = np.zeros(1, bool)

PROGRESS = np.dtype([("key", "i8"), ("step", "i8"), ("best_cost", "i8")], align=True)


# Steps at one temperature. Each price period, a price rises if its rule is broken.
STAGE = np.dtype(
    [
        ("steps", "i8"),
        ("temperature", "i8"),
        ("rise", "f8"),
        ("fall", "f8"),
        ("lowest_load_price", "f8"),
        ("highest_load_price", "f8"),
        ("lowest_time_price", "f8"),
        ("highest_time_price", "f8"),
        ("collecting", "?"),  # whether its routes go into the route table
        ("forgetting", "?"),  # whether its first feasible plan replaces the best
    ],
    align=True,
)
Stage = Any  # one such record


class Chain(NamedTuple):
    """What an annealing chain carries from stage to stage."""

    progress: Records
    centres: Nodes  # the customers around which to ruin
    best: Tour  # the cheapest feasible plan so far
    removed: Records
    halt: Flag


def new_chain(model: Model, key: int, centres: Nodes, halt: Flag = NEVER_RAISED) -> Chain:
    progress = np.array([(key, 0, UNLIMITED)], PROGRESS)
    best = np.zeros(model.customers + model.most_routes, np.int32)
    return Chain(progress, centres, best, np.zeros(MAX_REMOVED, REMOVED), halt)


@called
def adapt_prices(model: Model, routes: Routes, stage: Stage) -> None:
    state = routes.state[0]
    overloaded, overstay = excesses(model, routes)
    price = state.load_price * (stage.rise if overloaded else stage.fall)
    state.load_price = min(max(price, stage.lowest_load_price), stage.highest_load_price)
    price = state.time_price * (stage.rise if overstay else stage.fall)
    state.time_price = min(max(price, stage.lowest_time_price), stage.highest_time_price)
    for route in range(state.slots):
        reprice(model, routes, route)


@inlined
def keep_if_best(model: Model, routes: Routes, chain: Chain) -> None:
    if routes.state[0].cost < chain.progress[0].best_cost:
        overloaded, overstay = excesses(model, routes)
        if not overloaded and not overstay and on_real_roads(model, routes):
            chain.progress[0].best_cost = routes.state[0].cost
            store_tour(model, routes, chain.best)


@inlined
def settle_route(model: Model, routes: Routes, route: int) -> None:
    """Update a route after edits. It keeps segments only where the timetable is not enough."""
    if model.has_itinerary:
        follow_route(model, routes, route)
    else:
        if model.windows:
            retime_route(model, routes, route)
        if model.needs_segments:
            retrace(model, routes, start_of(model, route), start_of(model, route) + 1)
    reprice(model, routes, route)


class Trial(NamedTuple):
    is_accepted: bool
    allowance: int  # it is accepted if it adds less than this to the cost
    ruined: int  # routes
    removed: int  # customers, whom the chain's `removed` lists


@inlined
def allowance_for(temperature: int, key: int) -> int:
    """The step with this key is accepted if it adds less than this to the cost."""
    return wide(1 + ((temperature * THRESHOLDS[below(key, 0, 1024)]) >> 10))


@inlined
def ruin_and_settle(
    model: Model,
    routes: Routes,
    parameters: StepParameters,
    removed: Records,
    centre: int,
    key: int,
) -> int:
    count = ruin(model, routes, parameters, removed, centre, key)
    for k in range(routes.state[0].touched):
        settle_route(model, routes, wide(routes.touched[k].route))
    return count


@inlined
def try_step(
    model: Model,
    routes: Routes,
    chain: Chain,
    parameters: StepParameters,
    temperature: int,
    key: int,
    ruin_key: int,
) -> Trial:
    """Ruin and rebuild, in the journal. `end_step` must follow.

    The `ruin_key` sets the number and the lengths of the strings, and `key` all else.
    """
    state = routes.state[0]
    allowance = allowance_for(temperature, key)
    limit, centre = state.cost + allowance, wide(chain.centres[below(key, 1, len(chain.centres))])
    count = ruin_and_settle(model, routes, parameters, chain.removed, centre, ruin_key)
    ruined = state.touched
    is_accepted = rebuild(model, routes, parameters, chain.removed, count, limit, draw(key, 3))
    return Trial(is_accepted, allowance, ruined, count)


@inlined
def end_step(model: Model, routes: Routes, is_kept: bool, cost: int, used: int) -> None:
    """Keep the journal's edits, or go back to the plan of this cost and so many routes."""
    if is_kept:
        commit(routes)
        if model.windows:
            keep_times(routes)
    else:
        if model.windows:
            restore_times(routes)
        undo(model, routes, cost, used)


@inlined
def start_timetable(model: Model, routes: Routes) -> None:
    """Time every route, and state its peak load as a step would, so that links fix the totals."""
    if not model.has_itinerary and model.windows:
        for route in range(model.fleet_size):
            retime_route(model, routes, route)
            totals = routes.route[route]
            if totals.stops and not model.needs_segments:
                totals.peak = max(totals.delivery, totals.pickup)
                reprice(model, routes, route)
        keep_times(routes)


@inlined
def _take_steps(
    model: Model,
    routes: Routes,
    chain: Chain,
    route_table: RouteTable,
    parameters: StepParameters,
    stage: Stage,
) -> None:
    state, progress = routes.state[0], chain.progress[0]
    changed = True
    for _ in range(stage.steps):
        if changed:
            keep_if_best(model, routes, chain)
        key, cost, used = draw(progress.key, progress.step), state.cost, state.used
        trial = try_step(model, routes, chain, parameters, stage.temperature, key, draw(key, 2))
        changed = trial.is_accepted
        end_step(model, routes, changed, cost, used)
        progress.step += 1
        if progress.step % PRICE_PERIOD == 0:
            if stage.collecting:
                collect_routes(model, routes, route_table)
            adapt_prices(model, routes, stage)
            if chain.halt[0]:
                break
        # On a long route, a few steps of an itinerary take a second.
        if model.has_itinerary and chain.halt[0]:
            break
    keep_if_best(model, routes, chain)


class Loop(NamedTuple):
    """Which copy of the steps a model without a fleet runs. Each is True or None.

    The answers lie in the tuple's type, so only that copy is compiled.
    """

    timed: bool | None
    windows: bool | None

    @property
    def is_timed(self) -> bool:
        return self.timed is not None

    @property
    def has_windows(self) -> bool:
        return self.windows is not None


def loop_for(model: Model) -> Loop:
    if model.has_fleet:  # whose rules are too many to combine
        return Loop(True, True)
    return Loop(bool(model.timed or model.ordered) or None, bool(model.windows) or None)


def anneal(
    model: Model,
    routes: Routes,
    chain: Chain,
    route_table: RouteTable,
    parameters: StepParameters,
    stages: Records,
) -> None:
    """Run the stages, or as much of them as is done when the chain's `halt` is raised."""
    anneal_by(loop_for(model), model, routes, chain, route_table, parameters, stages)


@compiled
def anneal_by(
    loop: Loop,
    model: Model,
    routes: Routes,
    chain: Chain,
    route_table: RouteTable,
    parameters: StepParameters,
    stages: Records,
) -> None:
    start_timetable(model, routes)
    for stage in stages:
        if stage.forgetting:
            chain.progress[0].best_cost = UNLIMITED
        if model.has_fleet:
            _take_steps(model, routes, chain, route_table, parameters, stage)
        elif not loop.is_timed:
            plain = with_rules(model, False, False, False, False)
            _take_steps(plain, routes, chain, route_table, parameters, stage)
        elif loop.has_windows:
            with_windows = with_rules(model, True, True, True, model.needs_segments)
            _take_steps(with_windows, routes, chain, route_table, parameters, stage)
        else:
            no_windows = with_rules(model, model.timed, model.ordered, False, model.ordered)
            _take_steps(no_windows, routes, chain, route_table, parameters, stage)
        if chain.halt[0]:
            return
