"""Give each new route the number, and so the vehicle, of the earlier route that it is most like."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from gpuaco.model.problem import Problem
from gpuaco.model.solution import with_gaps
from gpuaco.search.fleet.groups import groups_of
from gpuaco.search.model import RouteList
from gpuaco.solving.replanning.start import Start


def with_earlier_numbers(
    problem: Problem, start: Start, earlier: RouteList, routes: RouteList
) -> RouteList:
    """The routes by number, with gaps. A route changes only to a vehicle just like its own."""
    driven = {vehicle: route for vehicle, route in enumerate(routes, 1) if route}
    numbers = {vehicle: number for vehicle, number in start.numbers.items() if vehicle in driven}
    alike = [[range(1, len(earlier) + len(routes) + 1)]]
    if problem.numbers_vehicles:
        alike = [group.numbers for group in groups_of(start.problem)]
    group_of = {number: k for k, group in enumerate(alike) for number in chain(*group)}

    before = {stop: number for number, route in enumerate(earlier, 1) for stop in route}
    shared = Counter(
        (vehicle, before[stop])
        for vehicle, route in driven.items()
        for stop in route
        if stop in before and stop not in problem.depots
    )
    taken = set(numbers.values())
    for (vehicle, number), _ in shared.most_common():
        is_free = vehicle not in numbers and number not in taken
        if is_free and group_of.get(number) == group_of[vehicle]:
            numbers[vehicle] = number
            taken.add(number)
    idle: list[Iterator[int]] = [(k for k in chain(*group) if k not in taken) for group in alike]
    by_number = {
        numbers.get(vehicle) or next(idle[group_of[vehicle]]): route
        for vehicle, route in driven.items()
    }
    return with_gaps(by_number)
