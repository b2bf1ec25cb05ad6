"""Breed many children in one compiled call: cross two plans, and anneal briefly where they meet."""

from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.annealing.chain import Chain, Flag, Loop, anneal_by, loop_for, new_chain
from gpuaco.search.annealing.route_table import RouteTable
from gpuaco.search.annealing.step_parameters import StepParameters
from gpuaco.search.genetic.crossover import Crossover, cross, new_crossover
from gpuaco.search.genetic.plans import Plans, new_plans, priced_cost, store_plan
from gpuaco.search.model import Model, Nodes, Records, Tour, free_customers, wide
from gpuaco.search.penalties import Prices
from gpuaco.search.rng import ant_key, below, draw
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import lacks_road, new_routes
from gpuaco.search.tours import load_tour

_REPAIR_FACTORS = (3.0, 10.0, 100.0)  # on the prices, one attempt after another
# One child in so many is bred around a broken route. Other children are bred where the plans
# differ, so a broken route that all share would stay, however high the prices went.
_MENDING_PERIOD = 4


class Brood(NamedTuple):
    """The parents, donors and settings from which one call breeds its children."""

    key: int
    parents: Plans
    donors: Tour  # a row for each child
    children_each: int  # of a parent, one after another; a better child takes its place
    size: int  # the customers whose routes are exchanged, on average
    stages: Records  # of each child's annealing
    step: StepParameters
    prices: Prices
    highest: Prices
    best_cost: int  # of a feasible plan so far


def bred(
    model: Model, brood: Brood, route_table: RouteTable, halt: Flag
) -> tuple[Plans, Tour | None]:
    """The children, then one more if a child was repaired; and any feasible plan that is the best.

    Rows stay empty if `halt` is raised.
    """
    children = new_plans(model, len(brood.donors) + 1)
    chain = new_chain(model, ant_key(brood.key, 0), free_customers(model), halt)
    chain.progress["best_cost"] = brood.best_cost
    routes = new_routes(model, *brood.prices)
    _breed(
        loop_for(model), model, routes, chain, route_table, brood, new_crossover(model), children
    )
    return children, chain.best if chain.best[0] else None


@inlined
def most_promising(children: Plans, prices: Prices, best_cost: int) -> int:
    """The infeasible child that is cheapest with its penalties, if it beats the best; or -1."""
    chosen, least = -1, float(best_cost)
    for row in range(len(children.totals)):
        totals = children.totals[row]
        if totals.is_plan and not totals.is_feasible and priced_cost(totals, prices) < least:
            chosen, least = row, priced_cost(totals, prices)
    return chosen


@inlined
def list_broken(model: Model, routes: Routes, customers: Nodes) -> int:
    """List and count the customers on a route that breaks a rule, or beside a missing road."""
    count = 0
    for customer in range(1, model.customers + 1):
        node = routes.node[customer]
        longest = wide(max(node.leg, routes.node[node.pred].leg))
        if routes.route[node.route].penalty > 0 or lacks_road(model, longest):
            customers[count], count = np.uint32(customer), count + 1
    return count


@inlined
def _customer_on_broken_route(
    model: Model, routes: Routes, tour: Tour, work: Crossover, key: int
) -> int:
    """A random one, or 0 if the plan is feasible."""
    load_tour(model, routes, tour)
    count = list_broken(model, routes, work.changed)
    return wide(work.changed[below(key, 0, count)]) if count else 0


@inlined
def cross_child(
    model: Model, routes: Routes, brood: Brood, number: int, parent: Tour, work: Crossover
) -> int:
    """Load the brood's child of this number, and count the customers that `work.changed` lists."""
    key, centre = draw(brood.key, 1 + number), 0
    size = brood.size // 4 + below(key, 0, 3 * brood.size // 2)
    if below(key, 2, _MENDING_PERIOD) == 0:
        centre = _customer_on_broken_route(model, routes, parent, work, draw(key, 3))
    return cross(model, routes, parent, brood.donors[number], work, centre, size, draw(key, 1))


@compiled
def _breed(
    loop: Loop,
    model: Model,
    routes: Routes,
    chain: Chain,
    route_table: RouteTable,
    brood: Brood,
    work: Crossover,
    children: Plans,
) -> None:
    state, count = routes.state[0], len(brood.donors)
    parent, parent_cost = brood.parents.tours[0], 0.0
    for turn in range(count + len(_REPAIR_FACTORS)):
        if turn < count:
            if turn % brood.children_each == 0:
                row = turn // brood.children_each
                parent = brood.parents.tours[row]
                parent_cost = priced_cost(brood.parents.totals[row], brood.prices)
            elif priced_cost(children.totals[turn - 1], brood.prices) < parent_cost:
                parent = children.tours[turn - 1]
                parent_cost = priced_cost(children.totals[turn - 1], brood.prices)
            changed = cross_child(model, routes, brood, turn, parent, work)
        else:
            row = count
            if turn == count:
                row = most_promising(children, brood.prices, chain.progress[0].best_cost)
            if row < 0 or children.totals[row].is_feasible:
                return
            factor = _REPAIR_FACTORS[turn - count]
            state.load_price = min(factor * brood.prices.load, brood.highest.load)
            state.time_price = min(factor * brood.prices.time, brood.highest.time)
            load_tour(model, routes, children.tours[row])
            changed = list_broken(model, routes, work.changed)
        if changed:
            around = Chain(
                chain.progress, work.changed[:changed], chain.best, chain.removed, chain.halt
            )
            anneal_by(loop, model, routes, around, route_table, brood.step, brood.stages)
        store_plan(model, routes, children, min(turn, count))
        if chain.halt[0]:
            return
