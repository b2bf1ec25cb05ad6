"""Goods that one vehicle picks up at one stop and delivers at another."""

from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.model.fields import Fields
from gpuaco.text.figures import rounded_apart


def valid_shipments(given: Any, nodes: int, depots: Any) -> tuple[tuple[int, int], ...]:
    try:
        pairs = tuple((pickup.__index__(), delivery.__index__()) for pickup, delivery in given)
    except (TypeError, ValueError, AttributeError):
        raise InputError("shipments must be pairs of rows: a pickup, then its delivery") from None
    seen = set[int]()
    for row in (row for pair in pairs for row in pair):
        if not 0 <= row < nodes or row in depots:
            raise InputError(f"a shipment names row {row}, which is no customer")
        if row in seen:
            raise InputError(f"shipments name row {row} twice; give each its own two rows")
        seen.add(row)
    return pairs


def check_amounts(problem: Fields) -> None:
    """A shipment's stops handle its goods and nothing else."""
    if not problem.shipments:
        return
    pickups, deliveries = np.transpose(problem.shipments)
    for load in problem.all_loads:
        of_load = f" of {load.name}" if problem.other_loads else ""
        for rows, amounts, own, other in (
            (pickups, load.delivery, "pickup", "delivery"),
            (deliveries, load.pickup, "delivery", "pickup"),
        ):
            for row in rows[amounts[rows] > 0]:
                raise InputError(
                    f"{problem.label(row)} is a shipment's {own}, so it can have no {other}"
                    f"{of_load}; give that a row of its own"
                )
        for place in np.flatnonzero(load.pickup[pickups] != load.delivery[deliveries]):
            pickup, delivery = problem.shipments[int(place)]
            taken, left = rounded_apart(load.pickup[pickup], load.delivery[delivery])
            raise InputError(
                f"a shipment picks up {taken}{of_load} at {problem.label(pickup)}, "
                f"but delivers {left} at {problem.label(delivery)}"
            )
