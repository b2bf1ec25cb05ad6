"""Made-up problems on which the two back ends are compared and timed."""

import numpy as np

from gpuaco.ants.rule import Rule, candidate_arcs, new_rule
from gpuaco.cuda.chain_kernel import Variant
from gpuaco.problem import Problem
from gpuaco.search.model import Model
from gpuaco.search.scaling import Scaled

_WIDE_UNIT = 10**8  # of load, so that the loads of a few stops overflow 32 bits


def sample_problem(customers: int, variant: Variant) -> Problem:
    """A problem with about ten stops a route, which needs this variant of the annealing kernel."""
    random, unit = np.random.RandomState(0), _WIDE_UNIT if variant.wide else 1
    delivery, pickup = np.pad(random.randint(1, 10, (2, customers)), ((0, 0), (1, 0)))
    opens = 20 * pickup
    return Problem(
        coords=random.uniform(0, 100, (customers + 1, 2)),
        delivery=unit * delivery,
        pickup=unit * pickup if variant.segments else 0,
        service=5,
        capacity=50 * unit,
        max_duration=320 if variant.timed and (variant.segments or not variant.windows) else None,
        vehicle_cost=10,
        earliest=opens if variant.windows else 0,
        latest=np.r_[500, opens[1:] + 150] if variant.windows else np.inf,
    )


def sample_model(customers: int, variant: Variant) -> Model:
    return Scaled(sample_problem(customers, variant)).whole()


def plain_rule(model: Model) -> Rule:
    arcs = candidate_arcs(model, 24, home=True)
    return new_rule(model, arcs, -2 * np.log1p(model.distance[arcs]), q0=0.3)
