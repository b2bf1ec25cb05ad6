"""Rules on the order of stops: optimal when tiny, and feasible at any size."""

import random

import pytest

from tests.fleets import QUICK, solve
from tests.itineraries import (
    ITINERARY_FEATURES,
    SEQUENCING_FEATURES,
    VROOM_FEATURES,
    random_itinerary_problem,
)
from tests.solving.test_itinerary_solver import OTHER_FEATURES, assert_optimal


@pytest.mark.parametrize("feature", SEQUENCING_FEATURES)
def test_each_rule_with_each_other_matches_enumeration(feature):
    others = enumerate(
        [*SEQUENCING_FEATURES, *ITINERARY_FEATURES, *OTHER_FEATURES, *VROOM_FEATURES]
    )
    solved = [assert_optimal([feature, other], 3 + seed % 2, seed) for seed, other in others]
    assert sum(solved) > len(solved) / 2


@pytest.mark.parametrize("timing", ["windows", "split", "breaks", "breaks+split"])
def test_rides_that_need_a_pickup_put_off_match_enumeration(timing):
    features = [
        ["rides", "shipments", timing, other] for other in ("hourly", "duration", "reloads")
    ]
    solved = [
        assert_optimal(each, 4 - ("+" in timing), seed) for seed in range(4) for each in features
    ]
    assert sum(solved) > len(solved) / 3


def test_many_rules_at_once_match_enumeration():
    solved = 0
    for seed in range(60):
        draw = random.Random(seed)
        features = draw.sample(SEQUENCING_FEATURES, draw.randint(1, 4))
        features += draw.sample(ITINERARY_FEATURES + VROOM_FEATURES, draw.randint(0, 4))
        features += draw.sample(OTHER_FEATURES, draw.randint(1, 6))
        solved += assert_optimal(features, draw.randint(2, 4), seed)
    assert solved > 25


@pytest.mark.parametrize("region", [250, 10], ids=["whole", "regions"])
@pytest.mark.parametrize(
    "variant",
    [
        "rides+shipments+windows+hourly",
        "after+position+goods+reloads+mixed",
        "together+prizes+sizes+skills",
        "after+partial+priorities+breaks",
    ],
)
@pytest.mark.usefixtures("few_rounds")
def test_every_regime_keeps_the_rules_and_repeats_on_any_threads(variant, region):
    problem, parameters = random_itinerary_problem(variant, 50), QUICK | {"region": region}
    one, two = (solve(problem, 3, parameters=parameters, threads=count) for count in (1, 2))
    assert one.feasible
    assert one.routes == two.routes
    assert one.history[-1][1] == pytest.approx(one.cost, rel=1e-5)
    assert len(one.history) > 1


@pytest.mark.parametrize("variant", ["together+position", "after+rides"])
def test_a_large_problem_gets_a_plan(variant):
    result = solve(random_itinerary_problem(variant, 1600), 1, parameters={"founding": 30})
    assert result.feasible
    assert result.cost < result.history[0][1]
