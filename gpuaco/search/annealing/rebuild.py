"""Put removed customers back, each at its cheapest place."""

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.search.annealing.edits import hoped_for, put_back
from gpuaco.search.annealing.step_parameters import StepParameters
from gpuaco.search.model import Model, Records, wide
from gpuaco.search.rng import below, draw
from gpuaco.search.route_arrays import Routes

REMOVED = np.dtype([("customer", "u4"), ("rank", "i8")], align=True)


@inlined
def rank_removed(model: Model, removed: Records, count: int, key: int) -> None:
    """Choose the order of return: random, heaviest, farthest or nearest first, at 4:4:2:1."""
    order = below(key, 0, 11)
    for k in range(count):
        customer = removed[k].customer
        if order < 4:
            removed[k].rank = draw(key, 1 + k)
        elif order < 8:
            removed[k].rank = model.visits[customer].peak
        else:
            removed[k].rank = model.arriving[customer, 0] * (1 if order < 10 else -1)


@inlined
def take_next(removed: Records, left: int) -> int:
    chosen, highest = 0, removed[0].rank
    for k in range(1, left):
        rank = removed[k].rank
        chosen, highest = (k if rank > highest else chosen), max(rank, highest)
    customer = removed[chosen].customer
    removed[chosen] = removed[left - 1]
    removed[left - 1].customer = customer  # so that the list still names everyone in the end
    return wide(customer)


@inlined
def rebuild(
    model: Model,
    routes: Routes,
    parameters: StepParameters,
    removed: Records,
    count: int,
    limit: int,
    key: int,
) -> bool:
    """Reinsert or leave out everyone at a cost under `limit`. Give up once that is out of reach."""
    state = routes.state[0]
    ruined = state.touched
    rank_removed(model, removed, count, draw(key, 0))
    for left in range(count, 0, -1):
        customer = take_next(removed, left)
        budget = limit - state.cost + (left - 1) * parameters.saving + hoped_for(model, routes)
        if not put_back(model, routes, parameters, customer, budget, ruined, key, left):
            return False
    return state.cost < limit
