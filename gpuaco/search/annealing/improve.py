"""Improve one tour: anneal it by ruin and rebuild, then descend to a local optimum."""

from collections.abc import Callable
from typing import NamedTuple

from gpuaco.search.annealing.chain import anneal, new_walk
from gpuaco.search.annealing.cooling import Cooling, Prices
from gpuaco.search.annealing.route_table import Harvest, new_harvest
from gpuaco.search.annealing.ruin import style_for
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.local.moves import EVERY_KIND
from gpuaco.search.model import UNLIMITED, Model, Nodes, Tour
from gpuaco.search.routes import current_tour, load_tour, new_routes


class Outcome(NamedTuple):
    tour: Tour  # the best feasible plan, or failing that the last
    feasible: bool
    prices: Prices
    steps: int
    harvest: Harvest


def annealed(
    model: Model,
    tour: Tour,
    cooling: Cooling,
    prices: Prices,
    centres: Nodes,
    key: int,
    stop: Callable[[], bool],
    on_best: Callable[[Tour], None] | None = None,
    forget_until: int = 0,
) -> Outcome:
    """Only plans met after `forget_until` steps count, which lets a warm plan stay warm."""
    routes, walk = new_routes(model, *prices), new_walk(model, key, centres)
    harvest = new_harvest(model, 6 * model.customers if cooling.reap_below else 0)
    load_tour(model, routes, tour)
    best_cost = UNLIMITED
    for stage in cooling.stages():
        if forget_until and walk.progress["step"][0] >= forget_until:
            walk.progress["best_cost"], forget_until = UNLIMITED, 0
        anneal(model, routes, walk, harvest, style_for(model), stage)
        best_cost, earlier = int(walk.progress["best_cost"][0]), best_cost
        if on_best and best_cost < earlier:
            on_best(walk.best)
        if stop():
            break
    feasible = bool(walk.best.any())
    return Outcome(
        tour=walk.best if feasible else current_tour(model, routes),
        feasible=feasible,
        prices=Prices(*routes.state[["load_price", "time_price"]][0].tolist()),
        steps=int(walk.progress["step"][0]),
        harvest=harvest,
    )


def descended(
    model: Model, tour: Tour, prices: Prices, stop: Callable[[], bool], focus: Nodes | None = None
) -> Tour | None:
    """A local optimum of every move, if it is feasible. High prices keep it so, or repair it."""
    search = LocalSearch(model, prices, width=16, hasty=True)
    search.load(tour)
    search.descend(EVERY_KIND, stop, star=True, focus=focus)
    return search.tour if search.feasible else None
