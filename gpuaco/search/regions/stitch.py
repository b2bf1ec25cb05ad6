"""Put a region's routes back into a plan, whose shared routes may have changed meanwhile."""

import numpy as np

from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.driving import drive
from gpuaco.search.model import Records, Tour, customer_of, reload_of, wide, with_reload
from gpuaco.search.regions.cut import Cut, count_anchors
from gpuaco.search.regions.plan import (
    ALONE,
    LEFT_OUT,
    LinkedPlan,
    add_routes,
    drop_route,
    set_route,
)
from gpuaco.search.regions.region import Region
from gpuaco.search.sparse import SparseModel


def stitch(sparse: SparseModel, plan: LinkedPlan, region: Region, tour: Tour) -> bool:
    """Release the region, and give the plan this tour of its model.

    Two regions can each keep the rules of a route that they share, and break one together. The
    later tour is then refused, and the result is False.
    """
    cut = region.cut
    # A region numbers its own kinds of vehicle, in the plan's order.
    tour = np.where(tour > 0, tour, -np.unique(cut.kinds)[np.maximum(-tour, 0)])
    changed = int(plan.route["stops"][cut.routes[: cut.shared]].sum()) if cut.shared else 0
    stops = np.zeros(len(cut.stops) + changed + region.model.most_routes, np.int32)
    return _stitch(sparse, plan, cut, region.spans, tour, stops, region.has_bonds)


@compiled
def _stitch(
    sparse: SparseModel,
    plan: LinkedPlan,
    cut: Cut,
    spans: Records,
    tour: Tour,
    stops: Tour,
    has_bonds: bool,
) -> bool:
    is_accepted = not has_bonds or _keeps_bonds(cut, spans, tour)
    if is_accepted:
        place = length = wide(0)
        was_broken = is_broken = False
        for route in cut.routes[: cut.shared]:
            start = length
            place, length = _merge(plan, cut, spans, wide(route), tour, place, stops, length)
            is_broken |= drive(sparse, stops, start, length - 1).is_broken
        for route in cut.routes:
            was_broken |= plan.route[route].is_broken > 0
        is_accepted = was_broken or not is_broken
        _expand(cut, spans, tour[place:], stops[length:])
    _release(plan, cut)
    if is_accepted:
        start = wide(0)
        for route in cut.routes[: cut.shared]:
            end = start
            while stops[end]:
                end += 1
            set_route(sparse, plan, wide(route), stops, start, end)
            start = end + 1
        for route in cut.routes[cut.shared :]:
            drop_route(plan, wide(route))
        for customer in cut.stops[: 0 if cut.shared else len(cut.stops)]:
            plan.stop[abs(customer)].route = LEFT_OUT  # unless its new route says otherwise
        add_routes(sparse, plan, stops[start:])
    return is_accepted


@inlined
def _keeps_bonds(cut: Cut, spans: Records, tour: Tour) -> bool:
    """The price of a broken rule can rise without limit, and so past the worth of a bond."""
    place = 0
    while place < len(tour):
        mate = spans[tour[place]].mate
        if mate and tour[place + 1] != mate:
            return False
        place += 2 if mate else 1
    place = source = 0
    for _ in range(cut.shared):
        if cut.stops[source] < 0 and tour[place] <= cut.free:
            return False
        while tour[place]:
            place += 1
        while cut.stops[source]:
            source += 1
        if cut.stops[source - 1] < 0 and tour[place - 1] <= cut.free:
            return False
        place, source = place + 1, source + 1
    return True


@inlined
def _merge(
    plan: LinkedPlan,
    cut: Cut,
    spans: Records,
    route: int,
    tour: Tour,
    place: int,
    stops: Tour,
    length: int,
) -> tuple[int, int]:
    """Write a shared route as it is now, with the region's free customers as `tour` has them."""
    customer = wide(plan.route[route].first)
    while tour[place]:
        span = spans[tour[place]]
        if tour[place] <= cut.free:
            stops[length], length, place = cut.stops[span.first], length + 1, place + 1
            continue
        place += 2 if span.mate else 1
        # Unless it is the route's last, a stretch ends at an anchor, which is still there.
        end = span.last + 1
        while cut.stops[end] > 0:
            end += 1
        anchor = -cut.stops[span.last] if cut.stops[end] else 0
        while customer:
            copied, customer = customer, wide(plan.stop[customer].succ)
            if plan.stop[copied].free_in != cut.number:
                stops[length], length = copied, length + 1
            if copied == anchor:
                break
    return place + 1, length + 1


@inlined
def _expand(cut: Cut, spans: Records, tour: Tour, stops: Tour) -> None:
    """Write routes that the region held alone, with each stretch in full."""
    place = length = 0
    while place < len(tour):
        stop = wide(max(tour[place], 0))
        span = spans[customer_of(stop)]
        if tour[place] > 0:
            step = 1 if span.first <= span.last else -1
            for source in range(span.first, span.last + step, step):
                stops[length] = with_reload(abs(wide(cut.stops[source])), reload_of(stop))
                length += 1
        elif length and stops[length - 1] > 0:
            stops[length], length = tour[place], length + 1
        place += 2 if span.mate else 1


@inlined
def _release(plan: LinkedPlan, cut: Cut) -> None:
    count_anchors(plan, cut.stops, cut.shared, -1)
    for customer in cut.stops:
        if customer > 0:
            plan.stop[customer].free_in = 0
    for number in cut.routes:
        route = plan.route[number]
        route.holders = 0 if route.holders == ALONE else route.holders - 1
        if route.lent_to == cut.number:
            route.lent_to = 0
