"""A vehicle serves no stop that is barred to it, as by a skill or a pin."""

from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.model import Tour, customer_of, unsigned, wide
from gpuaco.search.rules.protocol import Walk, breached


@inlined
def judge(model: Any, walk: Walk, stops: Tour) -> Assessment:
    count = wide(0)
    for place in range(walk.start, walk.end):
        count += model.vehicles.barred[
            unsigned(customer_of(wide(stops[unsigned(place)]))), walk.kind
        ]
    return breached(model, count)
