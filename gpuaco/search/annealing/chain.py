"""Ruin and rebuild under simulated annealing, with prices for broken rules that adapt."""

from typing import NamedTuple

import numpy as np

from gpuaco.runtime.compiling.jit import called, compiled, inlined
from gpuaco.search.annealing.rebuild import REMOVED, rebuild
from gpuaco.search.annealing.route_table import Harvest, reap
from gpuaco.search.annealing.ruin import Style, ruin
from gpuaco.search.model import UNLIMITED, Model, Nodes, Records, Tour
from gpuaco.search.rng import below, draw
from gpuaco.search.routes import (
    MAX_REMOVED,
    Routes,
    commit,
    excesses,
    on_real_roads,
    reprice,
    settle,
    store_tour,
    undo,
)

# -ln(u) in 1/1024ths, so that acceptance needs no floating-point function.
LEEWAY = np.rint(-1024 * np.log((np.arange(1024) + 0.5) / 1024)).astype(np.int64)

PRICE_PERIOD = 64

PROGRESS = np.dtype([("key", "i8"), ("step", "i8"), ("best_cost", "i8")], align=True)


class Stage(NamedTuple):
    """Steps at one temperature. Each price period, a price rises if its rule is broken."""

    steps: int
    temperature: int
    rise: float
    fall: float
    lowest_load_price: float
    highest_load_price: float
    lowest_time_price: float
    highest_time_price: float
    reaping: bool


class Walk(NamedTuple):
    """What one annealing run carries from stage to stage."""

    progress: Records
    centres: Nodes  # the customers around which to ruin
    best: Tour  # the cheapest feasible plan so far
    removed: Records


def new_walk(model: Model, key: int, centres: Nodes) -> Walk:
    progress = np.array([(key, 0, UNLIMITED)], PROGRESS)
    best = np.zeros(model.customers + model.fleet, np.int32)
    return Walk(progress, centres, best, np.zeros(MAX_REMOVED, REMOVED))


@called
def _adapt_prices(model: Model, routes: Routes, stage: Stage) -> None:
    state = routes.state[0]
    overloaded, overtime = excesses(model, routes)
    price = state.load_price * (stage.rise if overloaded else stage.fall)
    state.load_price = min(max(price, stage.lowest_load_price), stage.highest_load_price)
    price = state.time_price * (stage.rise if overtime else stage.fall)
    state.time_price = min(max(price, stage.lowest_time_price), stage.highest_time_price)
    for route in range(state.slots):
        reprice(model, routes, route)


@inlined
def _keep_if_best(model: Model, routes: Routes, walk: Walk) -> None:
    if routes.state[0].cost < walk.progress[0].best_cost:
        overloaded, overtime = excesses(model, routes)
        if not overloaded and not overtime and on_real_roads(model, routes):
            walk.progress[0].best_cost = routes.state[0].cost
            store_tour(model, routes, walk.best)


@inlined
def _take_steps(
    model: Model, routes: Routes, walk: Walk, harvest: Harvest, style: Style, stage: Stage
) -> None:
    state, progress = routes.state[0], walk.progress[0]
    changed = True
    for _ in range(stage.steps):
        if changed:
            _keep_if_best(model, routes, walk)
        key = draw(progress.key, progress.step)
        cost, used = state.cost, state.used
        limit = cost + 1 + ((stage.temperature * LEEWAY[below(key, 0, 1024)]) >> 10)
        centre = walk.centres[below(key, 1, len(walk.centres))] + 0
        count = ruin(model, routes, style, walk.removed, centre, draw(key, 2))
        for k in range(state.touched):
            settle(model, routes, routes.touched[k].route + 0)
        changed = rebuild(model, routes, style, walk.removed, count, limit, draw(key, 3))
        if changed:
            commit(routes)
        else:
            undo(model, routes, cost, used)
        progress.step += 1
        if progress.step % PRICE_PERIOD == 0:
            if stage.reaping:
                reap(model, routes, harvest)
            _adapt_prices(model, routes, stage)
    _keep_if_best(model, routes, walk)


@compiled
def anneal(
    model: Model, routes: Routes, walk: Walk, harvest: Harvest, style: Style, stage: Stage
) -> None:
    # Each branch inlines its own copy with the flag known, so one has no trace of windows.
    if model.windows:
        _take_steps(model, routes, walk, harvest, style, stage)
    else:
        _take_steps(model, routes, walk, harvest, style, stage)
