"""About what a stop would add to a route, from the route's trace. Estimates are mostly too low."""

from typing import Any, NamedTuple

from gpuaco.jit.decorators import inlined
from gpuaco.search.fleet.vehicles import BALANCE_POWER, Assessment
from gpuaco.search.itinerary.clock import weighs_duration
from gpuaco.search.itinerary.routes import (
    BEFORE,
    COLLECTED_SO_FAR,
    NO_RELOAD,
    ON_BOARD,
    PEAK_SO_FAR,
    PEAK_TO_COME,
    TO_DELIVER,
)
from gpuaco.search.itinerary.tables import COLLECTED, DELIVERED, SHIPPED
from gpuaco.search.model import FORBIDDEN, UNLIMITED, Model, start_of, wide
from gpuaco.search.penalties import priced
from gpuaco.search.route_arrays import Routes
from gpuaco.search.rules.composition import UNESTIMATED, is_in_force, survey
from gpuaco.search.rules.limits import stop_load
from gpuaco.search.rules.locks import lacks_goods
from gpuaco.search.rules.protocol import Guest
from gpuaco.search.rules.steadiness import has_moved


class Rates(NamedTuple):
    """What one route charges for one more stop, or shipment."""

    route: int
    kind: int
    may_reload: bool  # once more
    base: int  # wherever it goes
    distance: float
    driving: float
    duration: float
    has_limits: bool  # whether the rest matter
    idle_time: int  # waiting and breaks, which can absorb some of the added time
    spare_duration: int
    spare_distance: int
    spare_driving: int


class Detour(NamedTuple):
    distance: int
    drive: int
    stay: int
    late: int


@inlined
def price_of(routes: Routes, change: Assessment) -> int:
    """Price a change in a route's assessment, which may be negative."""
    state = routes.state[0]
    return change.cost + int(
        change.overload * state.load_price + change.overstay * state.time_price
    )


@inlined
def rates_of(model: Model, routes: Routes, route: int, customer: int) -> Rates:
    vehicles, totals = model.vehicles, routes.route[route]
    kind = wide(vehicles.slots[route].kind)
    own, duty = vehicles.kinds[kind], vehicles.itinerary.duties[kind]
    stops = 2 if vehicles.itinerary.stops[customer].mate else 1
    excess = min(max(totals.stops + stops - duty.max_stops, 0), stops) * stop_load(vehicles)
    excess += stops * vehicles.breach * vehicles.barred[customer, kind]
    base = priced(excess, routes.state[0].load_price)
    base += (
        stops * has_moved(vehicles.itinerary.stops[customer], duty) * vehicles.itinerary.change_cost
    )
    if is_in_force(model, UNESTIMATED):
        start = start_of(model, route)
        least = survey(model, Guest(customer, kind, start, start, start), routes.work.trace)
        base += price_of(routes, least)
    if not totals.stops:
        base += model.vehicle_cost + own.fixed_cost
    share = min(totals.duration * vehicles.balance_rate, 2.0)
    balance = vehicles.balance_weight * vehicles.balance_rate * BALANCE_POWER
    square = share * share
    has_limits = (
        weighs_duration(vehicles, own) or min(own.max_distance, duty.max_driving) < UNLIMITED
    )
    if model.has_forward_clock:
        has_limits |= duty.overtime_extra > 0
    return Rates(
        route,
        kind,
        totals.reloads < duty.reloads,
        base,
        own.distance_cost,
        duty.driving_cost,
        own.time_cost + balance * square * square * square * share,
        has_limits,
        totals.duration - totals.busy,
        max(own.max_duration - totals.duration, 0),
        max(own.max_distance - totals.distance, 0),
        max(duty.max_driving - totals.driving, 0),
    )


@inlined
def breaks_order(entry: Any, stop: Any) -> bool:
    """Whether locks keep the stop from following this entry."""
    return bool(entry.rank_so_far > stop.highest_rank or stop.lowest_rank > entry.rank_to_come)


@inlined
def breaks_cargo(entry: Any, stop: Any, side: int) -> bool:
    """Whether goods would be on the wrong trip if the stop followed this entry."""
    is_sealed = entry.is_sealed != 0 and side != BEFORE
    return lacks_goods(stop, is_sealed) or (side != NO_RELOAD and entry.has_goods_to_come != 0)


@inlined
def estimate(model: Model, routes: Routes, rates: Rates, detour: Detour) -> int:
    """Price a detour on a route, apart from any overload that it brings."""
    state, late = routes.state[0], detour.late
    cost = detour.distance * rates.distance + detour.drive * rates.driving
    if rates.has_limits:
        added = detour.drive + detour.stay
        longer = added - rates.idle_time
        cost += max(longer, added // 16) * rates.duration  # so that places differ, if only a little
        late += max(longer - rates.spare_duration, 0) + max(detour.drive - rates.spare_driving, 0)
        too_far = max(detour.distance - rates.spare_distance, 0)
        late += int(too_far * model.vehicles.ticks_a_distance)
    if detour.distance > FORBIDDEN // 2:
        cost += model.vehicles.breach * state.load_price
    return rates.base + int(cost) + priced(late, state.time_price)


@inlined
def added_lateness(here: Any, there: Any, arrival: int) -> int:
    """The lateness added if the vehicle reached `there`, the entry after `here`, at this time."""
    was_late = max(here.leave + here.drive - there.last_arrival, 0)
    return wide(max(arrival - there.last_arrival - was_late, 0))


@inlined
def added_overload(
    model: Model, routes: Routes, kind: int, customer: int, entry: int, side: int
) -> int:
    """The overload added if the customer followed the entry, with a new reload on this side."""
    rules, excess = model.vehicles.itinerary, 0
    for load in range(rules.capacities.shape[1]):
        leg, goods = routes.work.loads[entry, load], rules.goods[customer, load]
        capacity = rules.capacities[kind, load]
        so_far = leg[PEAK_SO_FAR]
        to_come = leg[PEAK_TO_COME]
        excess -= max(max(so_far, to_come) - capacity, 0)
        on_board = leg[ON_BOARD]
        if side == BEFORE:
            excess += max(so_far - leg[TO_DELIVER] - capacity, 0)
            to_come, on_board = to_come - leg[COLLECTED_SO_FAR], on_board - leg[COLLECTED_SO_FAR]
            so_far = on_board
        elif side:
            excess += max(to_come - leg[COLLECTED_SO_FAR] - capacity, 0)
            so_far, on_board = so_far - leg[TO_DELIVER], on_board - leg[TO_DELIVER]
            to_come = on_board
        peak = max(so_far + goods[DELIVERED], to_come + goods[COLLECTED], on_board + goods[SHIPPED])
        excess += max(peak - capacity, 0)
    return excess
