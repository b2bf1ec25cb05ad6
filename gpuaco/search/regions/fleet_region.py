"""What a region adds for a fleet: its share of the vehicles, and what its stretches ask of them."""

import numpy as np

from gpuaco.jit.decorators import compiled
from gpuaco.search.fleet.vehicles import NEEDS, REQUIRED, Vehicles, carried
from gpuaco.search.itinerary.bundles import link_bundles
from gpuaco.search.itinerary.tables import Itinerary
from gpuaco.search.model import Records, Tour, wide
from gpuaco.search.regions.cut import Cut
from gpuaco.search.sparse import SparseModel, leg


def vehicles_of(
    sparse: SparseModel, cut: Cut, spans: Records, fleet_size: int
) -> tuple[Vehicles, Tour]:
    """The cut's vehicles, with a row for each span; and `cut.kinds` as the region numbers them."""
    whole = sparse.vehicles
    numbers, own_kinds, counts = np.unique(cut.kinds, return_inverse=True, return_counts=True)
    kinds = whole.kinds[numbers]
    kinds["count"] = counts
    vehicles = whole._replace(
        kinds=kinds,
        ends=whole.ends[numbers],
        limits=whole.limits[numbers],
        goods=np.zeros((len(spans), *whole.goods.shape[1:]), np.int64),
        barred=np.zeros((len(spans), len(numbers)), bool),
        needs=np.zeros(len(spans), NEEDS),
        most_routes=fleet_size,
        itinerary=whole.itinerary and _own_itinerary(whole.itinerary, cut, spans, numbers),
    )
    _describe_spans(sparse, cut, spans, numbers, vehicles)
    return vehicles, own_kinds.astype(np.int32)


def _own_itinerary(rules: Itinerary, cut: Cut, spans: Records, kinds: Tour) -> Itinerary:
    """Each of its spans is one customer."""
    customers = np.r_[0, cut.stops[spans["first"][1:]]]
    stops, order = rules.stops[customers], customers.argsort()
    nodes = order[customers.searchsorted(abs(stops["mate"]), sorter=order)]
    stops["mate"] = np.sign(stops["mate"]) * nodes
    link_bundles(stops)
    return rules._replace(
        stops=stops,
        goods=rules.goods[customers],
        duties=rules.duties[kinds],
        reloads_at=rules.reloads_at[kinds],
        capacities=rules.capacities[kinds],
    )


@compiled
def _describe_spans(
    sparse: SparseModel, cut: Cut, spans: Records, numbers: Tour, own: Vehicles
) -> None:
    whole, route, end = sparse.vehicles, 0, wide(0)
    for node in range(1, len(spans)):
        first, last, needs = wide(spans[node].first), wide(spans[node].last), own.needs[node]
        needs.prize = whole.needs[cut.stops[first]].prize if node <= cut.free else REQUIRED
        for load in range(whole.limits.shape[1]):
            for column, amount in enumerate(carried(whole, load, cut.stops, first, last + 1)):
                own.goods[node, load, column] = amount
        for place in range(first, last + 1):
            stop = abs(wide(cut.stops[place]))
            if place < last:
                needs.distance += leg(sparse, stop, abs(wide(cut.stops[place + 1]))).distance
            for kind in range(len(numbers)):
                own.barred[node, kind] |= whole.barred[stop, numbers[kind]]
        if first < last and sparse.timed:  # its times hold at one speed only
            while end < first:
                route, end = route + (cut.stops[end] == 0), end + 1
            for kind in range(len(numbers)):
                own.barred[node, kind] |= own.kinds[kind].pace != whole.kinds[cut.kinds[route]].pace
