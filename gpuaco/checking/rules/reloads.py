"""A vehicle reloads only at its own depots, and only so often."""

from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem


def applies(problem: Problem) -> bool:
    return problem.has_reloads


def faults(problem: Problem, route: Route) -> list[str]:
    kind, stops, places = route.kind, route.stops, route.trip.reloads
    barred = dict.fromkeys(stops[k] for k in places if stops[k] not in kind.reload_depots)
    if barred:
        return [f"may not reload at {problem.label(depot)}" for depot in barred]
    if len(places) > kind.reloads:
        return [f"makes {len(places) + 1} trips, over the limit of {kind.reloads + 1}"]
    return []
