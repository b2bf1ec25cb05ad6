"""What the walker tells a rule, and what the rule is given to set itself up."""

from typing import Any, NamedTuple

from gpuaco.jit.decorators import inlined
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.itinerary.labels import Label
from gpuaco.search.model import Integers, wide


class Walk(NamedTuple):
    """A route that has been timed and measured. It serves `stops[start:end]` of some list."""

    kind: int
    start: int
    end: int
    driving: int
    reloads: int
    ready: int  # the earliest time at which it could start
    label: Label


class Layout(NamedTuple):
    """How a problem became the search's integers."""

    rows: Integers  # the problem's row for each node
    depot_rows: list[int]  # and for each depot for reloading
    zero: float  # the time of tick 0
    per_time: float  # ticks


@inlined
def breached(model: Any, count: int) -> Assessment:
    """A rule with no natural measure counts each breach as an overload."""
    return Assessment(wide(0), count * model.vehicles.breach, wide(0))
