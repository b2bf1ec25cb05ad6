"""Ruin and rebuild that leaves stops out, and breaks no rule."""

import numpy as np
import pytest

import gpuaco
from gpuaco.ants.backend import NO_ROUTES
from gpuaco.search.annealing.absences import AbsenceChain
from gpuaco.search.annealing.chain import NEVER_RAISED
from gpuaco.search.driving import measure_routes
from gpuaco.search.fleet.scaling import scaled_for
from gpuaco.search.model import bare, routes_of
from tests.fleets import FLEET_VARIANTS, random_fleet_problem
from tests.itineraries import ITINERARY_VARIANTS, random_itinerary_problem
from tests.support import VARIANTS, random_problem

SEQUENCED = (
    "together+windows",
    "goods+reloads",
    "after+shipments",
    "position+rides+prizes",
)
PROBLEMS = [
    *((random_problem, variant) for variant in VARIANTS),
    *((random_fleet_problem, variant) for variant in FLEET_VARIANTS),
    *((random_itinerary_problem, variant) for variant in (*ITINERARY_VARIANTS, *SEQUENCED)),
]


def chain_of(scaled, most_routes):
    model, absences = scaled.whole(), np.zeros(scaled.problem.customers + 1, np.int64)
    model = model.with_most_routes(min(most_routes, model.most_routes))
    return AbsenceChain(model, NO_ROUTES, scaled.is_wanted, absences), absences


@pytest.mark.parametrize(("make", "variant"), PROBLEMS)
def test_with_too_few_routes_it_keeps_every_rule_and_counts_who_is_absent(make, variant):
    scaled = scaled_for(make(variant, 40))
    chain, absences = chain_of(scaled, 2)
    for key in range(10):
        chain.advance(30, key, NEVER_RAISED)
        is_missing = scaled.is_wanted.copy()
        is_missing[bare(chain.tour)] = False
        assert not measure_routes(scaled.sparse, chain.tour).is_broken.any()
        assert len(routes_of(chain.tour)) <= 2
        assert is_missing.sum() / 8 <= chain.absent <= is_missing.sum()
    assert absences.sum() >= chain.absent


@pytest.mark.parametrize(("make", "variant"), [p for p in PROBLEMS if "partial" not in p[1]])
def test_with_routes_enough_it_builds_a_plan_from_nothing(make, variant):
    scaled = scaled_for(problem := make(variant, 40))
    chain, _ = chain_of(scaled, 40)
    chain.advance(5000, 1, NEVER_RAISED)
    assert (chain.absent, gpuaco.check(problem, scaled.routes_of(chain.tour)).violations) == (0, ())
