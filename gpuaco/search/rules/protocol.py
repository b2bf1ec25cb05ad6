"""What the walker tells a rule, and what the rule is given to set itself up."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.itinerary.labels import Label
from gpuaco.search.model import Integers, Tour, customer_of, unsigned, wide


class Walk(NamedTuple):
    """A route that has been timed and measured. It serves `stops[start:end]` of some list."""

    kind: int
    start: int
    end: int
    driving: int
    reloads: int
    ready: int  # the earliest time at which it could start
    label: Label  # its times; this field stays last


class Guest(NamedTuple):
    """A stop, or the pickup of a shipment, that asks a route for a place.

    The last three are entries of the route's trace. The route ends at the entry `start + 1`.
    """

    customer: int
    kind: int  # of the route's vehicle
    start: int
    after: int  # the entry that the stop would follow
    mate_after: int  # the entry that a shipment's delivery would follow


class Layout(NamedTuple):
    """How a problem became the search's integers."""

    rows: Integers  # the problem's row for each node
    depot_rows: list[int]  # and for each depot for reloading
    zero: float  # the time of tick 0
    per_time: float  # ticks


def numbered(texts: Sequence[str], layout: Layout) -> Integers:
    """By node: a number from 1 for each text, and 0 for a blank."""
    return np.unique(["", *texts], return_inverse=True)[1][1:][layout.rows]


@inlined
def stop_at(model: Any, stops: Tour, place: int) -> Any:
    """The record of the stop at this place, with the `FIELDS` of every rule."""
    return model.vehicles.itinerary.stops[unsigned(customer_of(wide(stops[unsigned(place)])))]


@inlined
def breached(model: Any, count: int) -> Assessment:
    """A rule with no natural measure counts each breach as an overload."""
    return Assessment(wide(0), count * model.vehicles.breach, wide(0))
