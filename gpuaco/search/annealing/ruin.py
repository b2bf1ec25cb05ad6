"""Remove strings of nearby customers (Christiaens and Vanden Berghe 2020)."""

from gpuaco.jit.decorators import inlined
from gpuaco.search.annealing.edits import complete_removal, list_unserved, rearrange, remove
from gpuaco.search.annealing.step_parameters import StepParameters
from gpuaco.search.model import Model, Records, wide
from gpuaco.search.rng import below, draw
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import MAX_REMOVED, touch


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
            remove(model, routes, wide(first))
            removed[count].customer = first
            count += 1
        first = after
    return count


@inlined
def reconnects(parameters: StepParameters, key: int) -> bool:
    """Whether the ruin with this key goes on to reconnect routes, or to change a vehicle."""
    return below(key, 2, 256) < parameters.reconnect + parameters.change_vehicle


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
    count = list_unserved(model, routes, removed, centre, below(key, 4, parameters.unserved + 1))
    strings = min(1 + (below(key, 0, most_strings) >> 8), (MAX_REMOVED - count) // longest)
    for k in range(-1, model.neighbours.shape[1]):
        customer = model.neighbours[centre, k] if k >= 0 else centre
        totals = routes.route[routes.node[customer].route]
        if totals.touched or customer > model.free:
            continue
        string_key = draw(key, 16 + routes.state[0].touched)
        length = 1 + below(string_key, 0, min(totals.stops, longest))
        kept = 0
        if length > 1 and length < totals.stops and below(string_key, 1, 256) < parameters.split:
            kept = 1 + below(string_key, 2, min(totals.stops - length, 2 * longest))
        count = _remove_string(model, routes, removed, count, customer, length, kept, string_key)
        if routes.state[0].touched == strings:
            break
    if routes.state[0].touched:
        count = complete_removal(model, routes, removed, count, draw(key, 5))
        if reconnects(parameters, key):
            changes_vehicle = below(key, 2, 256) >= parameters.reconnect
            rearrange(model, routes, changes_vehicle, draw(key, 3))
    return count
