"""Turn a cost of driving time into one of distance, so that a problem needs no itinerary for it.

VROOM's vehicles pay by the hour unless a file says otherwise, and an itinerary has no GPU kernels.
"""

import copy
import math
from dataclasses import replace

import numpy as np

from gpuaco.checking.obstacles import prospects_of
from gpuaco.model.problem import DRIVING_COST, Problem
from gpuaco.model.vehicle import Vehicle


def searched_itinerary_rules(problem: Problem) -> tuple[str, ...]:
    """The rules for which the search needs an itinerary. With none, `as_searched` has none."""
    rules = problem.itinerary_rules
    if DRIVING_COST in rules and _has_one_cost_matrix(problem):
        return tuple(rule for rule in rules if rule != DRIVING_COST)
    return rules


def as_searched(problem: Problem) -> Problem:
    """A problem with the same plans at the same costs, though perhaps not the same distances."""
    if DRIVING_COST not in problem.itinerary_rules or searched_itinerary_rules(problem):
        return problem
    searched = copy.copy(problem)  # which drops the derived values
    if problem.durations is None:
        rates = [_cost_of_a_distance(vehicle, problem) for vehicle in problem.fleet]
    else:
        model = max(problem.fleet, key=_weight)
        rates = [_weight(vehicle) / _weight(model) for vehicle in problem.fleet]
        origins, targets = np.ogrid[: problem.nodes, : problem.nodes]
        lengths, minutes = problem.distance(origins, targets), problem.duration(origins, targets)
        with np.errstate(invalid="ignore"):  # a missing road stays missing at a price of 0
            costs = model.distance_cost * lengths + model.driving_cost / 60 * minutes
        costs[np.isnan(costs)] = np.inf
        vars(searched).update(distances=costs, rounding="none")
    vars(searched)["prospects"] = prospects_of(problem)  # they are slow to find, and the same
    vars(searched)["fleet"] = tuple(
        replace(vehicle, distance_cost=rate, driving_cost=0)
        for vehicle, rate in zip(problem.fleet, rates, strict=True)
    )
    return searched


def _has_one_cost_matrix(problem: Problem) -> bool:
    """Whether each vehicle pays a multiple of one matrix, and no limit needs the true distances."""
    if problem.durations is None:
        return True
    model = max(problem.fleet, key=_weight)
    return all(
        vehicle.max_distance is None
        and math.isclose(
            vehicle.distance_cost * model.driving_cost,
            vehicle.driving_cost * model.distance_cost,
            rel_tol=1e-12,
        )
        for vehicle in problem.fleet
    )


def _weight(vehicle: Vehicle) -> float:
    return vehicle.distance_cost + vehicle.driving_cost


def _cost_of_a_distance(vehicle: Vehicle, problem: Problem) -> float:
    """Price a unit of distance with its driving time, which without a speed is a minute."""
    return vehicle.distance_cost + vehicle.driving_cost / (vehicle.speed or problem.speed or 60)
