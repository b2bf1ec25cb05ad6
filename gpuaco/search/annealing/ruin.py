"""Remove strings of nearby customers (Christiaens and Vanden Berghe 2020)."""

from typing import NamedTuple

from gpuaco.jit.decorators import inlined
from gpuaco.search.annealing.vehicle_change import change_vehicle
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.itinerary.ruin import change_reload, exchange_parts, remove_mates, take_out
from gpuaco.search.model import LONGEST_ARC, Model, Records, start_of, wide
from gpuaco.search.rng import below, draw
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import MAX_REMOVED, touch, unlink
from gpuaco.search.splice import apply, between, no_splice, replace


class StepParameters(NamedTuple):
    """The sizes of one step of ruin and rebuild. Shares are out of 256."""

    removed: int = 9  # customers a step, on average
    longest: int = 8  # customers in a string
    split: int = 128  # share of strings that leave some customers in their middle
    reconnect: int = 28  # share of steps that also swap tails or turn a route round
    width: int = 12  # neighbours beside which an insertion is tried
    saving: int = 0  # what each insertion still to come is hoped to save, in distance
    change_vehicle: int = 0  # share of steps that also give a route another vehicle
    unserved: int = 0  # the most stops that were left out which a step tries again


def step_parameters_for(model: Model) -> StepParameters:
    """Where stops may be left out, many neighbours offer no place, so more of them are tried."""
    step = _step_for_rules(model)
    if model.has_itinerary and len(model.vehicles.itinerary.depots) > 1:
        # Trips are short, and a move of whole ones between vehicles often makes room in time.
        step = step._replace(removed=7, longest=6, reconnect=70, width=8)
    if model.has_fleet and len(model.vehicles.kinds) > 1:
        step = step._replace(change_vehicle=32)
    if model.has_fleet and (model.vehicles.needs["prize"][1:] < REQUIRED).any():
        step = step._replace(unserved=12, width=24)
    return step


def _step_for_rules(model: Model) -> StepParameters:
    """Windows rule out most places beside a customer, so more are tried.

    Such steps are dear, so they give up sooner, and count on no shortcut but round a missing road.
    A region of long routes has few of them in any one place, so a step must reach further.
    """
    if model.windows:
        saving = model.shortcut if model.shortcut > LONGEST_ARC else 0
        return StepParameters(width=14, saving=saving)
    if model.free < model.customers:
        return StepParameters(removed=11, split=64, reconnect=16, width=8, saving=model.shortcut)
    return StepParameters(saving=model.shortcut)


@inlined
def _remove_string(
    model: Model,
    routes: Routes,
    removed: Records,
    count: int,
    around: int,
    length: int,
    kept: int,
    key: int,
) -> int:
    """Remove `length` customers of a stretch through `around`, and leave `kept` inside it."""
    first = last = around
    span, backward = 1, below(key, 3, length + kept)
    while span < length + kept:
        before, after = routes.node[first].pred, routes.node[last].succ
        if before <= model.free and (span <= backward or after > model.free):
            first = before
        elif after <= model.free:
            last = after
        else:
            kept = max(span - length, 0)  # a region's fixed stretches hem it in
            break
        span += 1
    touch(routes, wide(routes.node[first].route), wide(routes.node[first].pred))
    gap = 1 + below(key, 4, length - 1)
    for k in range(span):
        after = routes.node[first].succ
        if k < gap or k >= gap + kept:
            if model.has_itinerary:
                take_out(model, routes, first)
            else:
                unlink(model, routes, first)
            removed[count].customer = first
            count += 1
        first = after
    return count


@inlined
def _reconnect(model: Model, routes: Routes, key: int) -> None:
    """Reconnect ruined routes at their cuts: a change that reinsertion alone rarely finds."""
    kind = below(key, 0, 4) if routes.state[0].touched > 1 else 0
    one, other = routes.touched[0], routes.touched[1 if kind else 0]
    start, other_start = start_of(model, wide(one.route)), start_of(model, wide(other.route))
    if min(one.route, other.route) < model.pinned:
        return
    left, right = wide(one.cut), start + 1
    other_left, other_right = wide(other.cut), other_start + 1
    if kind == 0:
        move = replace(start, between(routes, start, right, True), right), no_splice()
    else:
        flipped = kind == 1
        if flipped:
            other_left, other_right = other_start, wide(routes.node[other.cut].succ)
            other.cut = other_start
        move = (
            replace(left, between(routes, other_left, other_right, flipped), right),
            replace(other_left, between(routes, left, right, flipped), other_right),
        )
    apply(model, routes, move)


@inlined
def reconnects(parameters: StepParameters, key: int) -> bool:
    """Whether the ruin with this key goes on to reconnect routes, or to change a vehicle."""
    return below(key, 2, 256) < parameters.reconnect + parameters.change_vehicle


@inlined
def _add_unserved(
    model: Model, routes: Routes, removed: Records, count: int, centre: int, most: int
) -> int:
    """List the nearest stops that are left out. Their prizes are paid again if they stay so."""
    for k in range(-1, model.neighbours.shape[1]):
        if count == most:
            break
        customer = model.neighbours[centre, k] if k >= 0 else centre
        if model.has_itinerary and model.vehicles.itinerary.stops[customer].mate < 0:
            continue  # its pickup stands for it
        if routes.node[customer].route == model.fleet_size:
            routes.state[0].cost -= model.vehicles.needs[customer].prize
            removed[count].customer, count = customer, count + 1
    return count


@inlined
def ruin(
    model: Model,
    routes: Routes,
    parameters: StepParameters,
    removed: Records,
    centre: int,
    key: int,
) -> int:
    """Cut one string from each of a few routes near `centre`; return how many left."""
    longest = max(1, min(parameters.longest, model.customers // max(routes.state[0].used, 1)))
    most_strings = max(256, 1024 * parameters.removed // (1 + longest) - 256)
    count = 0
    if model.has_fleet and parameters.unserved:
        most = below(key, 4, parameters.unserved + 1)
        count = _add_unserved(model, routes, removed, wide(0), centre, most)
    strings = min(1 + (below(key, 0, most_strings) >> 8), (MAX_REMOVED - count) // longest)
    for k in range(-1, model.neighbours.shape[1]):
        customer = model.neighbours[centre, k] if k >= 0 else centre
        totals = routes.route[routes.node[customer].route]
        if totals.touched or customer > model.free:
            continue
        string_key = draw(key, 17 + k)
        length = 1 + below(string_key, 0, min(totals.stops, longest))
        kept = 0
        if length > 1 and length < totals.stops and below(string_key, 1, 256) < parameters.split:
            kept = 1 + below(string_key, 2, min(totals.stops - length, 2 * longest))
        count = _remove_string(model, routes, removed, count, customer, length, kept, string_key)
        if routes.state[0].touched == strings:
            break
    if model.has_itinerary and routes.state[0].touched:
        count = remove_mates(model, routes, removed, count)
        change_reload(model, routes, draw(key, 5))
    if reconnects(parameters, key) and routes.state[0].touched:
        if model.has_fleet and below(key, 2, 256) >= parameters.reconnect:
            change_vehicle(model, routes, draw(key, 3))
        elif model.has_itinerary:
            exchange_parts(model, routes, draw(key, 3))
        else:
            _reconnect(model, routes, draw(key, 3))
    return count
