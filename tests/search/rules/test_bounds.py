"""A rule's survey and bound may rule a place out only if the checker would refuse it.

The compiled helpers run here as plain Python, on arrays whose records have attributes.
"""

import itertools

import numpy as np
import pytest

import gpuaco
from gpuaco.search.fleet.scaling import scaled_for
from gpuaco.search.itinerary.trace import trace_route
from gpuaco.search.model import start_of
from gpuaco.search.routes import new_routes
from gpuaco.search.rules.composition import added, bound, survey
from gpuaco.search.rules.protocol import Guest
from gpuaco.search.tours import load_tour

STOPS = 7
RULES = {
    "rides from the depot": {"max_ride": 230},
    "rides of shipments": {"max_ride": 130, "shipments": [(1, 2), (3, 4), (6, 7)]},
    "after": {"after": [0, 0, 0, 0, 0, 7, 0, 2]},
    "together": {"together": ["", "", "a", "b", "b", "", "", "a"]},
    "goods": {"goods": ["", "", "fish", "", "fish", "soap", "", "soap"]},
}


def with_attributes(value):
    if isinstance(value, tuple):
        return type(value)(*map(with_attributes, value))
    return value.view(np.recarray) if getattr(value, "dtype", np.dtype(int)).names else value


def verdicts(problem, route, guest):
    """For each place of the guest: the least change in breaches, and the route that it makes."""
    scaled = scaled_for(problem)
    model = scaled.whole()
    routes = new_routes(model, 1.0, 1.0)
    load_tour(model, routes, scaled.tour_of([route]))
    model, routes = with_attributes(model), with_attributes(routes)
    trace_route(model, routes, 0)
    start, trace = start_of(model, 0), routes.work.trace
    anywhere = survey(model, Guest(guest[0], 0, start, start, start), trace)
    entries = [start, *route]
    for places in itertools.combinations_with_replacement(range(len(entries)), len(guest)):
        asked = Guest(guest[0], 0, start, entries[places[0]], entries[places[-1]])
        least = added(anywhere, bound(model, asked, trace))
        longer = list(route)
        for place, stop in reversed(list(zip(places, guest, strict=True))):
            longer.insert(place, stop)
        yield least.overload + least.overstay, longer


def faults(problem, route):
    found = gpuaco.check(problem, [route]).violations
    return [fault for fault in found if fault.startswith("route 1")]


@pytest.mark.parametrize("rule", RULES)
def test_bounds_agree_with_the_checker(rule):
    random, signs = np.random.RandomState(1), set()
    for _ in range(40):
        coords = random.uniform(0, 100, (STOPS + 1, 2))
        problem = gpuaco.Problem(coords=coords, service=4, **RULES[rule])
        guest = [6, 7] if problem.shipments else [7]
        route = (random.permutation(5)[: random.randint(2, 5)] + 1).tolist()
        route = [1, 3, *(random.permutation([2, 4]).tolist())] if problem.shipments else route
        before = faults(problem, route)
        for least, longer in verdicts(problem, route, guest):
            after = faults(problem, longer)
            signs.add(np.sign(least))
            if not after:
                assert least < 0 if before else least <= 0, (route, longer)
            elif not before:  # nobody waits here, so the bounds are exact
                assert least > 0 or problem.shipments, (route, longer)
    assert signs >= {0, 1} or signs >= {-1, 1}
