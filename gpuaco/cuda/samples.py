"""Made-up problems on which the two back ends are compared and timed."""

from dataclasses import replace

import numpy as np

from gpuaco.ants.rule import Rule, candidate_arcs, new_rule
from gpuaco.cuda.chain_kernel import Variant
from gpuaco.model.problem import Problem
from gpuaco.model.vehicle import Vehicle
from gpuaco.search.fleet.scaling import scaled_for
from gpuaco.search.model import Model

_WIDE_UNIT = 10**8  # of load, so that the loads of a few stops overflow 32 bits


def sample_problem(customers: int, variant: Variant) -> Problem:
    """A problem with about ten stops a route, which needs this variant of the annealing kernel."""
    if variant.fleet:
        return _with_fleet(sample_problem(customers + 1, variant._replace(fleet=False, wide=False)))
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


def _with_fleet(plain: Problem) -> Problem:
    """Each rule of a fleet binds somewhere. The last stop becomes a second depot."""
    rows, last = np.arange(plain.nodes), plain.nodes - 1
    is_stop, count = rows % last > 0, plain.customers // 20 + 1
    fleet = [
        Vehicle(
            count=count,
            capacity={"weight": 60, "volume": 25},
            speed=45,
            skills=["lift"],
            time_cost=20,
        ),
        Vehicle(count=count, capacity={"weight": 40}, start=last, end=0, speed=60, max_stops=7),
        Vehicle(
            count=None,
            capacity={"weight": 50},
            end="open",
            speed=70,
            max_distance=150,
            distance_cost=1.6,
        ),
    ]
    return replace(
        plain,
        delivery={"weight": plain.delivery * is_stop, "volume": rows % 5 * is_stop},  # type: ignore[arg-type]
        pickup={"weight": plain.pickup * is_stop, "volume": rows % 3 * is_stop},  # type: ignore[arg-type]
        capacity=None,
        earliest=plain.earliest * is_stop,
        latest=np.where(is_stop, plain.latest, plain.latest[0]),
        depots=[last],
        fleet=fleet,
        skills=[frozenset(["lift"] if row % 13 == 1 else []) for row in rows],
        prize=np.where(rows % 3 == 2, 15 + rows % 40, 0) * is_stop,
    )


def sample_model(customers: int, variant: Variant) -> Model:
    return scaled_for(sample_problem(customers, variant)).whole()


def plain_rule(model: Model) -> Rule:
    arcs = candidate_arcs(model, 24, home=True)
    return new_rule(model, arcs, -2 * np.log1p(model.distance[arcs]), q0=0.3)
