"""Quick proofs that a problem has no feasible plan."""

import math

import numpy as np
from numpy.typing import NDArray

from gpuaco.checking.obstacles import prospects_of, reasons_for
from gpuaco.checking.reach import TIME_TOLERANCE, has_shortcuts, is_late, out_and_home, travel_times
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.text.escaping import one_line
from gpuaco.text.figures import rounded, rounded_apart

_MOST_GROUPS = 100


def impossibilities(problem: Problem) -> list[str]:
    """Reasons why no plan can exist. An empty list proves nothing."""
    if problem.fleet_rules:
        return _unservable(problem) or _fleet_too_small(problem)
    reasons = _oversized(problem) + _out_of_reach(problem)
    if reasons:
        return reasons
    needed, cause = vehicles_needed(problem)
    if problem.vehicles and needed > problem.vehicles:
        return [f"{cause} needs {needed} vehicles and the fleet has {problem.vehicles}"]
    linehauls = int((problem.pickup[1:] == 0).sum())
    if problem.backhauls == "last" and needed > linehauls:
        return [
            f"with backhauls last each route starts with a delivery, but {cause} needs "
            f"{needed} routes and there are {linehauls} deliveries; try --backhauls mixed"
        ]
    return []


def vehicles_to_carry(capacity: int, *loads: NDArray[np.int64]) -> int:
    """The fewest vehicles whose capacity adds up to each of these totals, and at least one."""
    heaviest = max(int(amounts.sum()) for amounts in loads)
    return max(1, -(-heaviest // max(capacity, 1)))


def vehicles_needed(problem: Problem) -> tuple[int, str]:
    """A lower bound on the number of routes, and what sets it."""
    if not problem.customers:
        return 0, "the demand"
    bounds, loads = [(1, "the demand")], problem.loads
    if problem.capacity and loads.capacity:
        for kind, amounts in (("delivery", loads.delivery), ("pickup", loads.pickup)):
            total = int(amounts.sum())
            cause = (
                f"a {kind} demand of {rounded(total / loads.scale, 6)} "
                f"at a capacity of {problem.capacity:.15g}"
            )
            bounds.append((vehicles_to_carry(loads.capacity, amounts), cause))
            large = np.flatnonzero(2 * amounts > loads.capacity)
            cause = f"a {kind} of over half the capacity at each of {problem.describe(large)}"
            bounds.append((len(large), cause))
    if problem.max_duration:
        service = problem.service.sum()
        routes = math.ceil(service / (problem.max_duration * (1 + 2 * TIME_TOLERANCE)))
        bounds.append((routes, f"a service time of {rounded(service)} in all"))
    return max(bounds, key=lambda bound: bound[0])


def _listed(problem: Problem, nodes: NDArray[np.intp]) -> str:
    """All of them, so that a planner can mend the sheet in one go."""
    return problem.describe(nodes, most=len(nodes))


def _unservable(problem: Problem) -> list[str]:
    stops = np.flatnonzero(problem.is_required & ~prospects_of(problem).servable)
    by_reason = dict[str, list[int]]()
    for stop, reason in reasons_for(problem, stops.tolist()).items():
        by_reason.setdefault(reason, []).append(stop)
    return [f"{reason}: {_listed(problem, np.array(each))}" for reason, each in by_reason.items()]


def _fleet_too_small(problem: Problem) -> list[str]:
    """Compare what the stops need with what the vehicles that may serve them have in all.

    The groups tried are all stops, and those that share a choice of vehicles with some stop.
    """
    kinds, options = problem.resolved_fleet.kinds, prospects_of(problem).reachable
    counts = np.array([len(kind.numbers) for kind in kinds])
    stops = np.ones(problem.nodes)
    work: Floats = np.min([problem.service, *problem.service_by_type.values()], axis=0)
    hours = [min(kind.max_duration, kind.latest - kind.earliest) for kind in kinds]
    needs = [("stops", stops, [kind.max_stops for kind in kinds]), ("of service time", work, hours)]
    for loads in problem.whole_loads:
        trips = [min(kind.reloads + 1, problem.customers) for kind in kinds]
        room = (np.multiply(loads.capacities, trips, dtype=float) / loads.scale).tolist()
        for way, amounts in (("deliver", loads.delivery), ("pick up", loads.pickup)):
            what = f"of {one_line(loads.name)} to {way}" if loads.name else f"to {way}"
            needs.append((what, amounts * ~problem.is_shipped / loads.scale, room))

    def most_of(limits: list[float], among: NDArray[np.bool_]) -> float:
        left, total = problem.vehicles or math.inf, 0.0
        for limit, count in sorted(zip(np.array(limits)[among], counts[among], strict=True))[::-1]:
            if left:
                total, left = total + limit * min(count, left), left - min(count, left)
        return total

    choices = dict.fromkeys(map(bytes, options.T[problem.is_required]))
    for choice in [bytes([1] * len(kinds)), *list(choices)[:_MOST_GROUPS]]:
        among = np.frombuffer(choice, bool)
        group = problem.is_required & ~options[~among].any(axis=0)
        for what, each, limits in needs:
            if is_late(needed := each[group].sum(), most := most_of(limits, among)):
                total, limit = rounded_apart(needed, most)
                if among.all():
                    return [f"there are {total} {what}, and the fleet has room for {limit}"]
                return [
                    f"there are {total} {what} at {problem.describe(np.flatnonzero(group))}, "
                    f"and the vehicles that can go there have room for {limit}"
                ]
    return []


def _oversized(problem: Problem) -> list[str]:
    loads = problem.loads
    largest = np.maximum(loads.delivery, loads.pickup)
    nodes = np.flatnonzero(largest > loads.capacity)
    if not nodes.size:
        return []
    load, capacity = rounded_apart(largest.max() / loads.scale, problem.capacity or 0)
    return [
        f"the capacity of {capacity} is too small for {_listed(problem, nodes)}: "
        f"the largest load is {load}"
    ]


def _out_of_reach(problem: Problem) -> list[str]:
    nodes, travel = np.arange(problem.nodes), travel_times(problem)
    reasons = _beyond(problem, travel(0, nodes), travel(nodes, 0))
    if not reasons or (shortcuts := has_shortcuts(problem)) is False:
        return reasons
    return _beyond(problem, *out_and_home(travel, problem.service)) if shortcuts else []


def _beyond(problem: Problem, outward: Floats, homeward: Floats) -> list[str]:
    """Who cannot be served, given the least times from the depot and back to it."""
    trips = problem.loading + outward + problem.service + homeward
    arrivals = problem.earliest[0] + problem.loading + outward
    returns = np.maximum(arrivals, problem.earliest) + problem.service + homeward
    unnamed, reasons = np.arange(len(trips)) > 0, []

    def newly(fails: NDArray[np.bool_]) -> NDArray[np.intp]:
        """Each stop is named once, for the first thing that rules it out."""
        nodes = np.flatnonzero(fails & unnamed)
        unnamed[nodes] = False
        return nodes

    if (cut_off := newly(np.isinf(trips))).size:
        way = "to" if problem.open else "and back to it by way of"
        reasons.append(f"no roads lead from the depot {way} {_listed(problem, cut_off)}")
    if (far := newly(is_late(trips, limit := problem.max_duration or math.inf))).size:
        least, most = rounded_apart(trips[far].min(), limit)
        unit = " minutes" if problem.in_minutes else ""
        reasons.append(
            f"no route can serve {_listed(problem, far)} within the duration limit of "
            f"{most}{unit}: that takes at least {least}"
        )
    if (shut := newly(is_late(arrivals, problem.latest))).size:
        arrival, closing = problem.times_apart(arrivals[shut[0]], problem.latest[shut[0]])
        reasons.append(
            f"no vehicle can reach {_listed(problem, shut)} in time: "
            f"{problem.label(shut[0]) if len(shut) > 1 else 'it'} closes at {closing}, "
            f"and the earliest arrival is {arrival}"
        )
    if (late := newly(is_late(returns, problem.latest[0]))).size:
        end, closing = problem.times_apart(returns[late].min(), problem.latest[0])
        reasons.append(
            f"no route can serve {_listed(problem, late)} and end by {closing}, "
            f"when the depot closes: the earliest end is {end}"
        )
    return reasons
