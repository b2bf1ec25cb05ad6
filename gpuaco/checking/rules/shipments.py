"""One vehicle serves both stops of a shipment, the pickup first."""

from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem


def applies(problem: Problem) -> bool:
    return bool(problem.shipments)


def faults(problem: Problem, route: Route) -> list[str]:
    stops = route.stops
    found, places = [], {stop: place for place, stop in enumerate(stops)}
    for stop, mate in zip(stops, problem.mates[stops].tolist(), strict=True):
        if stop == mate:
            continue
        if not problem.is_pickup[stop] and places.get(mate, len(stops)) > places[stop]:
            fault = "delivers to {} without first picking up at {}"
        elif mate not in places:
            fault = "picks up at {}, but does not deliver to {}"
        else:
            continue
        found.append(fault.format(problem.label(stop), problem.label(mate)))
    return found
