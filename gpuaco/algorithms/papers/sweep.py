"""Gillett and Miller's sweep: customers in order of angle, cut into routes."""

from functools import reduce

import numpy as np

from gpuaco.model.maps import flat_map
from gpuaco.model.problem import Problem
from gpuaco.search.model import Model
from gpuaco.search.penalties import keeps_limits
from gpuaco.search.segment import Segment, join


def by_angle(problem: Problem) -> list[int]:
    """Customers anticlockwise round the depot, on a map made from the matrix if need be."""
    places = flat_map(problem)
    x, y = (places[1:] - places[0]).T
    return (np.argsort(np.arctan2(y, x), kind="stable") + 1).tolist()


def clusters(problem: Problem, model: Model, order: list[int]) -> list[list[int]]:
    """Fill each vehicle in this order until the next customer does not fit."""
    visits = [Segment(*visit) for visit in model.visits.tolist()]

    def fits(route: list[int]) -> bool:
        times = model.duration[[0, *route], [*route, 0]].tolist()
        legs = zip(times if model.timed else [0] * len(times), [*route, 0], strict=True)
        whole = reduce(
            lambda run, leg: join(model.windows, run, leg[0], visits[leg[1]]), legs, visits[0]
        )
        return keeps_limits(model, whole)

    routes: list[list[int]] = [[]]
    for customer in order:
        longer = [*routes[-1], customer]
        if problem.backhauls == "last":
            longer.sort(key=lambda stop: bool(problem.pickup[stop]))
        if len(longer) == 1 or fits(longer):
            routes[-1] = longer
        else:
            routes.append([customer])
    return routes
