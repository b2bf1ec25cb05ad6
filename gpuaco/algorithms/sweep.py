"""Gillett and Miller's sweep: customers in order of angle, cut into routes."""

from functools import reduce

import numpy as np

from gpuaco.metrics import Floats
from gpuaco.problem import Problem
from gpuaco.search.model import Model
from gpuaco.search.segment import Segment, join


def by_angle(problem: Problem, lengths: Floats) -> list[int]:
    """Customers anticlockwise round the depot, on a map made from the matrix if need be."""
    places = _scaled_map(lengths) if problem.coords is None else problem.coords
    x, y = (places[1:, :2] - places[0, :2]).T
    return (np.argsort(np.arctan2(y, x), kind="stable") + 1).tolist()


def _scaled_map(lengths: Floats) -> Floats:
    """Classical multidimensional scaling to two axes."""
    apart = (lengths + lengths.T) / 2
    apart[0] = apart[:, 0] = lengths[0]  # an open route's way home is no distance
    squares = apart**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    sizes, axes = np.linalg.eigh(-centred / 2)
    return axes[:, -2:] * np.sqrt(np.maximum(sizes[-2:], 0))


def clusters(problem: Problem, model: Model, order: list[int]) -> list[list[int]]:
    """Fill each vehicle in this order until the next customer does not fit."""
    visits = [Segment(*visit) for visit in model.visits.tolist()]

    def fits(route: list[int]) -> bool:
        times = model.duration[[0, *route], [*route, 0]] * model.timed
        legs = zip(times.tolist(), [*route, 0], strict=True)
        whole = reduce(lambda run, leg: join(run, leg[0], visits[leg[1]]), legs, visits[0])
        return whole.peak <= model.capacity and whole.duration <= model.max_duration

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
