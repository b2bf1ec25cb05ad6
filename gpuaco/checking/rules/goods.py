"""Goods of different kinds are never aboard at once. A stop unloads before it loads."""

from itertools import takewhile

from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem
from gpuaco.text.escaping import one_line


def applies(problem: Problem) -> bool:
    return bool(problem.goods)


def faults(problem: Problem, route: Route) -> list[str]:
    assert problem.goods
    goods, aboard = problem.goods, dict[int, None]()
    for place, node in enumerate([0, *route.stops]):
        if problem.is_depot[node]:
            trip = takewhile(lambda stop: not problem.is_depot[stop], route.stops[place:])
            loaded = [stop for stop in trip if problem.is_supplied[stop]]
            aboard = dict.fromkeys([*filter(problem.is_shipped.__getitem__, aboard), *loaded])
        else:
            aboard.pop(int(problem.mates[node]), None)
            if problem.is_pickup[node] or problem.collects[node]:
                aboard[node] = None
        one, other, *_ = [*{goods[stop]: stop for stop in aboard if goods[stop]}.values(), 0, 0]
        if other:
            both = (f"{one_line(goods[stop])} of {problem.label(stop)}" for stop in (one, other))
            return ["has {} aboard together with {}".format(*both)]
    return []
