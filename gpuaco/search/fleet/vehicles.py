"""A fleet as compiled code sees it, and what a route costs on each kind of vehicle.

A route's price has three parts: what it costs to drive, its overload and its overstay. Every
limit of a vehicle counts as one of the last two, so that two prices serve all rules.
"""

import math
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.itinerary.tables import Itinerary

KindRecord = Any  # one record of `Vehicles.kinds`

DELIVERY, PICKUP, PEAK = range(3)  # the columns of `Vehicles.goods`
REQUIRED = 1 << 60  # as a prize
OPEN_END = -1
BALANCE_POWER = 8  # of a route's duration, in the price of balance

KIND = np.dtype(
    [
        ("capacity", "i8"),  # for the first load
        ("max_duration", "i8"),
        ("max_distance", "i8"),
        ("fixed_cost", "i8"),
        ("distance_cost", "f8"),
        ("time_cost", "f8"),
        ("pace", "f8"),  # times the model's travel times; under 1 only with an itinerary
        ("start", "i4"),  # places of the problem's roads, or OPEN_END
        ("end", "i4"),
        ("count", "i4"),
        ("first", "i4"),  # of its routes in a dense model
    ],
    align=True,
)
NEEDS = np.dtype(
    [
        ("prize", "i8"),  # what it costs to leave the stop out
        ("distance", "i8"),  # within it, if it is a region's stretch
        ("least_alone", "i8"),  # no route that serves it alone costs less
    ],
    align=True,
)
SLOT = np.dtype([("kind", "u4"), ("next", "u4")], align=True)  # the next route of that kind

_LONGEST_ARC = 1 << 30  # in ticks
_MOST_SHARE = 4.0  # of a typical route's duration, past which the price of balance grows evenly


class Vehicles(NamedTuple):
    """A sparse model leaves the last two arrays empty."""

    kinds: NDArray[Any]
    ends: NDArray[Any]  # by kind: the segments of its start and of its end
    limits: NDArray[np.int64]  # by kind and further load; a limit on stops is such a load too
    goods: NDArray[np.int64]  # by node and further load
    barred: NDArray[np.bool_]  # by node and kind
    needs: NDArray[Any]  # by node
    slots: NDArray[Any]  # by route; each keeps its kind, so stops change vehicles by moving
    sites: NDArray[np.uint32]  # by node of a plan: its row in the matrices
    most_routes: int
    loads_mix: bool  # whether the order of stops can change the peak of a further load
    breach: int  # the overload that a barred stop or a missing road counts as
    ticks_a_distance: float  # turns excess distance into overstay
    balance_weight: float  # what a route of the typical duration pays for balance
    balance_rate: float  # 1 over that duration
    itinerary: Itinerary  # NO_ITINERARY unless the problem has such a rule


NO_FLEET = cast(Vehicles, None)


class Assessment(NamedTuple):
    cost: int
    overload: int
    overstay: int


@inlined
def paced(kind: KindRecord, ticks: int) -> int:
    return ticks if kind.pace == 1.0 else min(math.ceil(ticks * kind.pace), _LONGEST_ARC)


@inlined
def assess(
    vehicles: Vehicles, kind: KindRecord, whole: Any, distance: int, excess: int
) -> Assessment:
    """Assess the route whose segment is `whole`. `excess` is its overload in further loads."""
    cost = kind.fixed_cost + int(distance * kind.distance_cost)
    cost += int(whole.duration * kind.time_cost)
    if vehicles.balance_weight:
        # A high power is least where durations are even, and never rewards a detour.
        share = whole.duration * vehicles.balance_rate
        capped = min(share, _MOST_SHARE)
        square = capped * capped
        cost += int(vehicles.balance_weight * (square * square * square * (capped * share)))
    overstay = whole.warp + max(whole.duration - kind.max_duration, 0)
    if distance > kind.max_distance:
        overstay += 1 + int((distance - kind.max_distance) * vehicles.ticks_a_distance)
    return Assessment(cost, max(whole.peak - kind.capacity, 0) + excess, overstay)


@inlined
def carried(
    vehicles: Vehicles, load: int, stops: NDArray[Any], start: int, end: int
) -> tuple[int, int, int]:
    """The delivery, pickup and peak of a further load along `stops[start:end]`, of any sign."""
    delivery = pickup = peak = 0
    for place in range(start, end):
        goods = vehicles.goods[np.uint32(abs(stops[place])), load]
        peak = max(peak + goods[DELIVERY], pickup + goods[PEAK])
        delivery, pickup = delivery + goods[DELIVERY], pickup + goods[PICKUP]
    return delivery, pickup, peak if vehicles.loads_mix else max(delivery, pickup)


@called
def further_overload(
    vehicles: Vehicles, kind: int, stops: NDArray[Any], start: int, end: int
) -> int:
    total = 0
    for load in range(vehicles.limits.shape[1]):
        peak = carried(vehicles, load, stops, start, end)[PEAK]
        total += max(peak - vehicles.limits[kind, load], 0)
    return total
