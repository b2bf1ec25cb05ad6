"""The search's forward clock against the checker's, on routes of any length."""

import random

import pytest

from gpuaco.checking.checker import judged_routes
from gpuaco.search.driving import measure_routes
from gpuaco.search.fleet.scaling import scaled_for
from tests.checking.test_forward_clock import OF_TIME, random_route
from tests.forward import FORWARD_FEATURES
from tests.itineraries import random_itinerary_problem


def compared(features, seed, most):
    """For each of some random routes that both call feasible: the two costs."""
    problem = random_itinerary_problem("+".join(features), 16, seed, roomy=most > 4)
    scaled, draw = scaled_for(problem), random.Random(seed)
    for _ in range(6):
        number, _, route = random_route(problem, draw, most)
        routes = [[]] * (number - 1) + [route]
        tour = scaled.tour_of(routes)
        if scaled.routes_of(tour) != routes:  # it has a stop that the vehicle can never serve
            continue
        ((trip, faults),) = judged_routes(problem, {number: route})
        is_broken = measure_routes(scaled.sparse, tour).is_broken[0]
        assert is_broken or not faults, (features, seed, route)
        assert most > 4 or bool(faults) == is_broken, (features, seed, route)
        if not is_broken:
            yield scaled.score(tour).cost, trip.cost, (features, seed, route)


def costs_of(most, seeds):
    for seed in range(seeds):
        draw = random.Random(seed)
        features = draw.sample(FORWARD_FEATURES[:-1], draw.randint(1, 4))
        features += draw.sample([*OF_TIME, "light", "rides"], draw.randint(0, 4))
        yield from compared(features + draw.sample(OF_TIME[:4], 2), seed, most)


def test_short_routes_cost_the_same():
    pairs = list(costs_of(4, 150))
    assert len(pairs) > 200
    for searched, checked, case in pairs:
        assert searched == pytest.approx(checked, rel=1e-5), case


def test_long_routes_cost_nearly_the_same():
    errors = [
        abs(searched - checked) / max(checked, 1) for searched, checked, _ in costs_of(12, 100)
    ]
    assert len(errors) > 80
    assert sum(error > 1e-5 for error in errors) < 0.05 * len(errors)
    assert max(errors) < 0.02
