"""Improve one tour: anneal it by ruin and rebuild, then descend to a local optimum."""

from collections.abc import Callable
from typing import NamedTuple

from gpuaco.search.annealing.chain import anneal, new_chain
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.route_table import RouteTable, new_route_table
from gpuaco.search.annealing.ruin import step_parameters_for
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.local.moves import EVERY_KIND
from gpuaco.search.model import UNLIMITED, Model, Nodes, Tour
from gpuaco.search.penalties import Prices
from gpuaco.search.routes import current_tour, load_tour, new_routes


class ChainResult(NamedTuple):
    tour: Tour  # the best feasible plan, or failing that the last
    feasible: bool
    prices: Prices
    steps: int
    route_table: RouteTable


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
) -> ChainResult:
    """Run one chain from `tour`, ruining round the `centres`.

    `on_best` is given each stage's new best plan. The best plan is forgotten after `forget_until`
    steps, so that a chain at a high temperature does not simply return the plan it began with.
    """
    routes, chain = new_routes(model, *prices), new_chain(model, key, centres)
    route_table = new_route_table(model, 6 * model.customers if cooling.collect_below else 0)
    load_tour(model, routes, tour)
    best_cost = UNLIMITED
    for stage in cooling.stages():
        if forget_until and chain.progress["step"][0] >= forget_until:
            chain.progress["best_cost"], forget_until = UNLIMITED, 0
        anneal(model, routes, chain, route_table, step_parameters_for(model), stage)
        best_cost, earlier = int(chain.progress["best_cost"][0]), best_cost
        if on_best and best_cost < earlier:
            on_best(chain.best)
        if stop():
            break
    feasible = bool(chain.best.any())
    return ChainResult(
        tour=chain.best if feasible else current_tour(model, routes),
        feasible=feasible,
        prices=Prices(*routes.state[["load_price", "time_price"]][0].tolist()),
        steps=int(chain.progress["step"][0]),
        route_table=route_table,
    )


def descended(
    model: Model, tour: Tour, prices: Prices, stop: Callable[[], bool], focus: Nodes | None = None
) -> Tour | None:
    """A local optimum of every move, if it is feasible. High prices keep it so, or repair it."""
    search = LocalSearch(model, prices, width=16, prune=True)
    search.load(tour)
    search.descend(EVERY_KIND, stop, star=True, focus=focus)
    return search.tour if search.feasible else None
