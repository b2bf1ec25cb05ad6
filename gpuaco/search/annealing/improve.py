"""Improve one tour: anneal it by ruin and rebuild, then descend to a local optimum."""

from collections.abc import Callable
from typing import NamedTuple

from gpuaco.search.annealing.chain import NEVER_RAISED, Flag, anneal, new_chain
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.route_table import RouteTable, new_route_table
from gpuaco.search.annealing.step_parameters import step_parameters_for
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.local.moves import EVERY_EXCHANGE
from gpuaco.search.model import UNLIMITED, Model, Nodes, Tour
from gpuaco.search.penalties import Prices
from gpuaco.search.routes import new_routes
from gpuaco.search.tours import current_tour, load_tour

_SHOWN_APART = 40_000  # steps


class ChainResult(NamedTuple):
    tour: Tour  # the best feasible plan, or failing that the last
    feasible: bool
    best_cost: int  # UNLIMITED if no plan was feasible since the chain last forgot
    last: Tour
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
    halt: Flag = NEVER_RAISED,
    on_best: Callable[[Tour], None] | None = None,
) -> ChainResult:
    """Run one chain from `tour`, ruining round the `centres`. `on_best` sees some of its gains."""
    routes, chain = new_routes(model, *prices), new_chain(model, key, centres, halt)
    route_table = new_route_table(model, 6 * model.customers if cooling.collect_below else 0)
    load_tour(model, routes, tour)
    shown_cost, shown_at, parameters = UNLIMITED, -_SHOWN_APART, step_parameters_for(model)
    for stages in cooling.batches():
        anneal(model, routes, chain, route_table, parameters, stages)
        _, steps, cost = chain.progress.item()
        if on_best and cost < shown_cost and steps >= shown_at + _SHOWN_APART:
            on_best(chain.best)
            shown_cost, shown_at = cost, steps
        if halt[0]:
            break
    feasible, last = bool(chain.best[0] or cost < UNLIMITED), current_tour(model, routes)
    return ChainResult(
        tour=chain.best if feasible else last,
        feasible=feasible,
        best_cost=cost,
        last=last,
        prices=Prices(routes.state["load_price"].item(), routes.state["time_price"].item()),
        steps=steps,
        route_table=route_table,
    )


def descended(
    model: Model, tour: Tour, prices: Prices, stop: Callable[[], bool], focus: Nodes | None = None
) -> Tour | None:
    """A local optimum of every move, if it is feasible. High prices keep it so, or repair it."""
    search = LocalSearch(model, prices, width=16, prune=True)
    search.load(tour)
    search.descend(EVERY_EXCHANGE, stop, star=True, focus=focus)
    return search.tour if search.feasible else None
