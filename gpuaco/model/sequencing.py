"""The rules on the order of stops, and on which of them share a route or a vehicle's hold."""

import graphlib
from collections import Counter
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuaco.errors import InputError, StopError
from gpuaco.model.conversions import as_numbers, as_texts
from gpuaco.model.fields import Fields
from gpuaco.model.metrics import Floats

FIRST, LAST = "first", "last"
# Each is a field with a value for every row. Their names are also those of a sheet's columns.
SEQUENCING_RULES = ("max_ride", "after", "position", "together", "goods")


def valid_sequencing(problem: Fields) -> dict[str, Any]:
    """Check the fields on the order of stops, and give them as a problem holds them."""
    fields: dict[str, Any] = {"after": _earlier_stops(problem)}
    for field in ("position", "together", "goods"):
        given = getattr(problem, field)
        texts = () if given is None else as_texts(field, given, problem.nodes)
        fields[field] = [" ".join(text.casefold().split()) for text in texts]
    for field, values in fields.items():
        for depot in problem.depots if values else ():
            values[depot] = 0 if field == "after" else ""
    for row, text in enumerate(fields["position"]):
        if text not in ("", FIRST, LAST):
            raise StopError(
                f"the position of {problem.label(row)} is {text!r}, not first or last", row
            )
    for pickup, delivery in problem.shipments if fields["goods"] else ():
        goods = fields["goods"]
        if goods[pickup] and goods[delivery] and goods[pickup] != goods[delivery]:
            raise StopError(
                f"the two stops of the shipment to {problem.label(delivery)} have different goods",
                delivery,
            )
        goods[pickup] = goods[delivery] = goods[pickup] or goods[delivery]
    fields = {field: tuple(values) if any(values) else None for field, values in fields.items()}
    service_order(problem, fields["after"])
    return fields | {"max_ride": _ride_limits(problem)}


def _ride_limits(problem: Fields) -> Floats:
    """A shipment's limit may stand on either of its stops, and moves to its delivery."""
    given = as_numbers("max_ride", problem.max_ride)
    if given.shape not in ((), (problem.nodes,)) or (given < 0).any():
        raise InputError("max_ride must be a time of 0 or more, or one for each node")
    limits = np.full(problem.nodes, np.where(np.isnan(given), np.inf, given))
    limits = np.minimum(limits, limits[problem.mates])
    limits[problem.is_depot | problem.is_pickup] = np.inf
    limits.flags.writeable = False
    return limits


def _earlier_stops(problem: Fields) -> list[int]:
    """A text is a stop's name, and a number its row."""
    if problem.after is None:
        return []
    texts = as_texts("after", problem.after, problem.nodes)
    names, rows = problem.names or list(map(str, range(problem.nodes))), list[int]()
    uses, row_of = Counter(names), {name: row for row, name in enumerate(names)}
    for row, (given, text) in enumerate(zip(problem.after, texts, strict=True)):
        if not text or given == 0:
            rows.append(0)
            continue
        earlier: Any = given if isinstance(given, Real) else row_of[text] if uses[text] == 1 else 0
        if not 0 < earlier < problem.nodes or earlier % 1 or earlier in problem.depots:
            what = "the name of several stops" if uses[text] > 1 else "no customer"
            raise StopError(f"{problem.label(row)} is to come after {text!r}, which is {what}", row)
        rows.append(int(earlier))
    return rows


def service_order(problem: Fields, after: Sequence[int] | None) -> list[int]:
    """The rows that `after` binds, each behind those that must come before it."""
    order = graphlib.TopologicalSorter[int]()
    for row, earlier in enumerate(after or ()):
        if earlier:
            order.add(row, earlier)
    for pickup, delivery in problem.shipments if after else ():
        order.add(delivery, pickup)
    try:
        return list(order.static_order())
    except graphlib.CycleError as error:
        circle = error.args[1][1:]
        cause = (
            "would have to come after itself"
            if len(circle) == 1
            else "would each have to come after the other"
        )
        raise StopError(f"{problem.describe(circle)} {cause}", circle[0]) from None


def bundles_of(problem: Fields) -> NDArray[np.int64]:
    """By row: a number that it shares with the stops that must be on its route, or else 0."""
    if not (problem.after or problem.together):
        return np.zeros(problem.nodes, np.int64)
    leaders, first_of = list(range(problem.nodes)), dict[str, int]()

    def leader(row: int) -> int:
        while leaders[row] != row:
            leaders[row] = leaders[leaders[row]]
            row = leaders[row]
        return row

    pairs = [(row, earlier) for row, earlier in enumerate(problem.after or ()) if earlier]
    pairs += [
        (row, first_of.setdefault(text, row))
        for row, text in enumerate(problem.together or ())
        if text
    ]
    for one, other in (*pairs, *problem.shipments):
        leaders[leader(one)] = leader(other)
    found = np.array(list(map(leader, range(problem.nodes))))
    return np.where(np.isin(found, [found[one] for one, other in pairs if one != other]), found, 0)
