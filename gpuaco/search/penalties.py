"""What a route pays for overload and overstay. The search prices them and does not forbid them."""

from typing import NamedTuple, Protocol

from gpuaco.jit.decorators import inlined
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.model import Model
from gpuaco.search.segment import Segment, overstay


class Prices(NamedTuple):
    """Penalties for a unit of overload and of overstay."""

    load: float
    time: float


@inlined
def priced(excess: int, price: float) -> int:
    return int(max(excess, 0) * price)


@inlined
def route_penalty(model: Model, prices: Prices, whole: Segment) -> int:
    """Price the overload and overstay of a route, whose segment from depot to depot is `whole`."""
    total = priced(whole.peak - model.capacity, prices.load)
    if model.timed:
        total += priced(overstay(whole, model.max_duration), prices.time)
    return total


@inlined
def assessed_penalty(prices: Prices, found: Assessment) -> int:
    return priced(found.overload, prices.load) + priced(found.overstay, prices.time)


class RouteLimits(Protocol):
    """What a dense model and a sparse one both say of every route."""

    @property
    def capacity(self) -> int: ...

    @property
    def max_duration(self) -> int: ...


@inlined
def keeps_limits(model: RouteLimits, whole: Segment) -> bool:
    return whole.peak <= model.capacity and not overstay(whole, model.max_duration)
