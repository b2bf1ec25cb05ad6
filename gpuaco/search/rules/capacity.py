"""No load passes the capacity on any leg. Shipments stay on board through a reload."""

from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.itinerary.legs import reload_before
from gpuaco.search.itinerary.tables import COLLECTED, DELIVERED, SHIPPED
from gpuaco.search.model import Tour, customer_of, wide
from gpuaco.search.rules.protocol import Walk


@inlined
def judge(model: Any, walk: Walk, stops: Tour) -> Assessment:
    rules, kind, start, end = model.vehicles.itinerary, walk.kind, walk.start, walk.end
    excess = 0
    for load in range(rules.capacities.shape[1]):
        peak = leaving = shipped = 0
        for place in range(start, end):
            if place > start and reload_before(rules, kind, wide(stops[place])):
                excess += max(peak - rules.capacities[kind, load], 0)
                peak = leaving = shipped
            goods = rules.goods[customer_of(wide(stops[place])), load]
            shipped += goods[SHIPPED]
            leaving += goods[COLLECTED] + goods[SHIPPED]
            peak = max(peak + goods[DELIVERED], leaving)
        excess += max(peak - rules.capacities[kind, load], 0)
    return Assessment(wide(0), wide(excess), wide(0))
