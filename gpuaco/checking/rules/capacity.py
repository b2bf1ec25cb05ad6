"""No load passes the vehicle's capacity on any leg."""

import math
import operator
from itertools import accumulate

from gpuaco.checking.rules.route import Route
from gpuaco.model.loads import Loads
from gpuaco.model.problem import Problem
from gpuaco.text.escaping import one_line
from gpuaco.text.figures import rounded_apart


def applies(problem: Problem) -> bool:
    return True


def faults(problem: Problem, route: Route) -> list[str]:
    found = []
    for loads, on_board, stated in zip(
        problem.whole_loads, route.on_board, route.kind.capacities, strict=True
    ):
        peak, limit = max(on_board), loads.capacities[route.kind_index]
        # With no capacity stated, a plan that repeats stops can carry more than all the goods.
        if peak > limit and stated < math.inf:
            load, capacity = rounded_apart(peak / loads.scale, limit / loads.scale)
            what = f" of {one_line(loads.name)}" if problem.other_loads else ""
            origin = problem.label(route.nodes[on_board.index(peak)])
            found.append(
                f"carries {load}{what} on leaving {origin}, over the capacity of {capacity}"
            )
    return found


def on_board_of(problem: Problem, loads: Loads, stops: list[int]) -> list[int]:
    """List each leg's load. At a depot the vehicle unloads, and loads for its next trip."""
    delivery, pickup = loads.delivery[stops].tolist(), loads.pickup[stops].tolist()
    if not (problem.shipments or problem.has_reloads):
        return list(accumulate(map(operator.sub, pickup, delivery), initial=sum(delivery)))
    is_depot, is_shipped = problem.is_depot[stops].tolist(), problem.is_shipped[stops].tolist()
    to_deliver = [0] * (len(stops) + 1)
    for place in reversed(range(len(stops))):
        own = 0 if is_shipped[place] else delivery[place]
        to_deliver[place] = 0 if is_depot[place] else to_deliver[place + 1] + own
    on_board, collected, shipped = [to_deliver[0]], 0, 0
    for place in range(len(stops)):
        if is_shipped[place]:
            shipped += pickup[place] - delivery[place]
        else:
            collected = 0 if is_depot[place] else collected + pickup[place]
        on_board.append(to_deliver[place + 1] + collected + shipped)
    return on_board
