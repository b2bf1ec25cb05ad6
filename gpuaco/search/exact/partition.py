"""Deal the customers out to vehicles in the cheapest way, given the cheapest route for each set."""

import numpy as np
from numpy.typing import NDArray

from gpuaco.jit.decorators import compiled
from gpuaco.model.problem import OPTIONAL_RULES, Problem
from gpuaco.search.exact.subsets import Subsets, cheapest_routes
from gpuaco.search.fleet.driving_cost import searched_itinerary_rules
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.model import UNLIMITED, Integers, Model, Tour
from gpuaco.search.scaling import Scaled

_MOST_CUSTOMERS, _MOST_WALKED = 10, 6
# Past either of these a search would be quicker. Both are for all kinds of vehicle together.
_MOST_PATHS, _MOST_SUMS = 60_000, 30_000_000


def is_enumerable(problem: Problem) -> bool:
    """Whether it is small, and each route is an order of stops whose cost stands on its own."""
    if problem.customers > _MOST_CUSTOMERS or problem.balance or problem.commitments:
        return False
    if not (rules := searched_itinerary_rules(problem)):
        return True
    is_simple = not problem.has_reloads and OPTIONAL_RULES.keys().isdisjoint(rules)
    return is_simple and problem.customers <= _MOST_WALKED


def optimal_tour(scaled: Scaled) -> Tour | None:
    """The best plan. None means that it has none, or that the work is too much after all."""
    model = scaled.whole()
    counts = model.vehicles.kinds["count"].tolist() if model.kinds else [model.most_routes]
    sums = (counts[0] + sum(counts[1:]) * model.most_routes) * 3**model.customers
    if sums > _MOST_SUMS or (model.prizes % REQUIRED).sum() > UNLIMITED >> 9:
        return None  # such prizes were scaled down to fit, and so no longer compare with costs
    # The least cost by the number of routes and the set that they serve.
    least = np.full((model.most_routes + 1, 1 << model.customers), UNLIMITED)
    least[0, 0], paths_left = 0, _MOST_PATHS
    turns = list[tuple[int, Subsets, NDArray[np.int16]]]()
    for kind, count in enumerate(counts):
        if not (found := cheapest_routes(model, kind, paths_left)):
            return None
        subsets, paths_left = found[0], max(paths_left - found[1], 0)
        taken = np.zeros((count, *least.shape), np.int16)
        _add_vehicles(subsets.costs, least, taken, least.min(axis=1) < UNLIMITED)
        turns += [(kind, subsets, each) for each in taken]
    if not (best := _best_state(scaled, model, least)):
        return None
    (routes, served), tour = best, list[int]()
    for kind, subsets, choices in reversed(turns):
        if own := int(choices[routes, served]):
            tour += [*subsets.orders[own, : own.bit_count()], -kind]
            routes, served = routes - 1, served - own
    return np.array(tour, np.int32)


def _best_state(scaled: Scaled, model: Model, least: Integers) -> tuple[int, int] | None:
    """The number of routes and the set of customers whose plan has the best objective."""
    routes, sets = np.nonzero(least < UNLIMITED)
    is_left_out = ~sets[:, None] >> np.arange(model.customers) & 1
    prizes, problem = model.prizes[1:], scaled.problem
    (allowed,) = np.nonzero(is_left_out @ (prizes == REQUIRED) == 0)
    if not len(allowed):
        return None
    routes, sets, is_left_out = routes[allowed], sets[allowed], is_left_out[allowed]
    costs = (least[routes, sets] + is_left_out @ (prizes % REQUIRED)).astype(float)
    if not model.kinds:  # a fleet's routes hold their vehicles' costs
        costs += routes * (problem.vehicle_cost * scaled.per_distance)
    lost = (is_left_out @ scaled.importance[1:]).round(9)
    best = np.lexsort((costs, routes * problem.fewest_vehicles, lost))[0]
    return int(routes[best]), int(sets[best])


@compiled
def _add_vehicles(
    costs: Integers, least: Integers, taken: NDArray[np.int16], is_new: NDArray[np.bool_]
) -> None:
    """Offer vehicles of one kind in turn, and note the set that each has `taken` in each state.

    A vehicle can improve only on rows that the one before it has changed, which `is_new` marks.
    """
    everyone = len(costs) - 1
    for vehicle in range(len(taken)):
        for routes in range(len(least) - 1, 0, -1):
            is_new[routes] = False
            for own in range(1, everyone + 1 if is_new[routes - 1] else 0):
                others = rest = everyone - own
                while costs[own] < UNLIMITED:
                    cost = least[routes - 1, others] + costs[own]
                    if cost < least[routes, others + own]:
                        least[routes, others + own], is_new[routes] = cost, True
                        taken[vehicle, routes, others + own] = own
                    if not others:
                        break
                    others = (others - 1) & rest
        is_new[0] = False
