"""Make a dense model with a fleet: the matrices gain each kind's start and end."""

from collections.abc import Callable

import numpy as np

from gpuaco.jit.decorators import compiled
from gpuaco.model.fields import Mask
from gpuaco.search.dense import dense_model, give_up_if, transposed
from gpuaco.search.fleet.vehicles import KIND, NO_FLEET, REQUIRED, SLOT, Vehicles
from gpuaco.search.model import LONGEST_ARC, UNLIMITED, Matrix, Model, Records, Tour, wide
from gpuaco.search.segment import SEGMENT
from gpuaco.search.sparse import SparseModel, on_vehicle, unpaced_leg


def fleet_model(
    sparse: SparseModel,
    entries: Tour,
    exits: Tour,
    visits: Records,
    vehicles: Vehicles,
    free: int,
    discount: float = 0.0,
    stop: Callable[[], bool] = bool,
) -> Model:
    """Make a dense model for these vehicles, whose tables have a row for each of the visits."""
    nodes, kinds = len(visits), vehicles.kinds
    plain = dense_model(
        sparse._replace(vehicles=NO_FLEET), entries, exits, visits, 1, free, discount, stop
    )
    terminals = np.concatenate([kinds, _reload_terminals(vehicles)], dtype=KIND)
    distance = np.pad(plain.distance, (0, 2 * len(terminals)))
    duration = np.pad(plain.duration, (0, 2 * len(terminals))) if sparse.timed else distance
    own = sparse._replace(vehicles=sparse.vehicles._replace(kinds=terminals))
    _fill_ends(own, entries[:nodes], exits[:nodes], distance, duration)
    for matrix in (distance, duration):
        matrix[0, 1:nodes] = matrix[nodes::2, 1:nodes].min(axis=0)
        matrix[1:nodes, 0] = matrix[1:nodes, nodes + 1 :: 2].min(axis=1)
    trips = distance[nodes::2, :nodes].astype(np.int64) + distance[:nodes, nodes + 1 :: 2].T
    trips = trips[: len(kinds)]
    alone = kinds["fixed_cost"][:, None] + (trips * kinds["distance_cost"][:, None]).astype(
        np.int64
    )
    needs = vehicles.needs.copy()
    needs["least_alone"] = sparse.vehicle_cost + alone.min(axis=0, initial=UNLIMITED)
    give_up_if(stop, nodes)
    arriving = transposed(distance)
    model = plain._replace(
        distance=distance,
        arriving=arriving,
        duration=duration,
        arriving_duration=transposed(duration) if sparse.timed else arriving,
        visits=np.concatenate([visits, vehicles.ends.ravel()], dtype=SEGMENT),
        shortcut=int(min(np.ceil(plain.shortcut * kinds["distance_cost"].max()), 2**30)),
        vehicles=_with_places(vehicles, terminals)._replace(needs=needs),
    )
    return with_counts(model, kinds["count"])


def _with_places(vehicles: Vehicles, terminals: Records) -> Vehicles:
    """Tell the forward clock which place each row of the matrices stands for."""
    rules = vehicles.itinerary
    if rules is None or rules.forward is None:
        return vehicles
    ends = np.c_[terminals["start"], terminals["end"]].ravel()
    forward = rules.forward._replace(places=np.r_[rules.stops["place"], ends])
    return vehicles._replace(itinerary=rules._replace(forward=forward))


def _reload_terminals(vehicles: Vehicles) -> Records:
    """A depot for reloading gets its two rows as if a kind of vehicle started and ended there."""
    places = () if vehicles.itinerary is None else vehicles.itinerary.depots["place"][1:]
    terminals = np.zeros(len(places), KIND)
    terminals["start"] = terminals["end"] = places
    return terminals


def with_counts(model: Model, counts: Tour) -> Model:
    """The model with so many vehicles of each kind, and one at least.

    The kinds take turns among the routes, so that those in use stay near the front.
    """
    kinds, counts = model.vehicles.kinds.copy(), np.clip(counts, 1, model.customers)
    kind_of = np.repeat(np.arange(len(kinds)), counts)
    firsts, fleet_size = np.cumsum(counts) - counts, len(kind_of)
    routes = np.argsort(np.lexsort((kind_of, np.arange(fleet_size) - firsts[kind_of])))
    slots = np.zeros(fleet_size + 1, SLOT)
    slots["kind"][routes], slots["next"][routes[:-1]] = kind_of, routes[1:]
    slots["next"][routes[firsts + counts - 1]] = fleet_size
    kinds["count"], kinds["first"] = counts, routes[firsts]
    ends = model.customers + 1 + 2 * slots["kind"][:fleet_size, None] + (0, 1)
    vehicles = model.vehicles._replace(
        kinds=kinds,
        slots=slots,
        sites=np.r_[: model.customers + 1, ends.ravel()].astype(np.uint32),
        most_routes=min(model.vehicles.most_routes, fleet_size, model.customers),
    )
    return model._replace(fleet_size=fleet_size, vehicles=vehicles)


def with_prizes_times(model: Model, factor: float) -> Model:
    """Heat melts a route that only just pays, and no step can lay a whole one down again.

    So a hot search acts on higher prizes, and leaves it to a cooler one to drop what does not pay.
    """
    if factor == 1 or (model.prizes == REQUIRED).all():
        return model
    needs = model.vehicles.needs.copy()
    needs["prize"] = np.where(needs["prize"] < REQUIRED, needs["prize"] * factor, REQUIRED)
    return model._replace(vehicles=model.vehicles._replace(needs=needs))


def with_plain_costs(model: Model, is_wanted: Mask) -> Model:
    """The same rules at the cost of distance alone, and of a price that keeps routes few.

    The stops that are wanted are required, and the others are worth nothing.
    """
    model = model._replace(vehicle_cost=LONGEST_ARC)
    if not model.kinds:
        return model
    kinds, needs = model.vehicles.kinds.copy(), model.vehicles.needs.copy()
    kinds["fixed_cost"], kinds["distance_cost"], kinds["time_cost"] = 0, 1, 0
    needs["prize"], needs["least_alone"] = np.where(is_wanted, REQUIRED, 0), 0
    vehicles = model.vehicles._replace(kinds=kinds, needs=needs, balance_weight=0.0)
    return model._replace(vehicles=vehicles)


def without_fleet(model: Model) -> Model:
    """What ants see: any number of the roomiest vehicles, each from the nearest depot."""
    if not model.kinds:
        return model
    nodes = model.customers + 1
    distance = model.distance[:nodes, :nodes].copy()
    duration = model.duration[:nodes, :nodes].copy() if model.timed else distance
    return model._replace(
        distance=distance,
        arriving=transposed(distance),
        duration=duration,
        arriving_duration=transposed(duration),
        visits=model.visits[:nodes],
        fleet_size=nodes,
        vehicle_cost=max(model.vehicle_cost, 0),
        vehicles=NO_FLEET,
    )


@compiled
def _fill_ends(
    sparse: SparseModel, entries: Tour, exits: Tour, distance: Matrix, duration: Matrix
) -> None:
    """Each arc is written both ways, so that symmetric roads still give a symmetric matrix."""
    for kind in range(len(sparse.vehicles.kinds)):
        own, start = on_vehicle(sparse, kind), len(entries) + 2 * kind
        for node in range(1, len(entries)):
            out = unpaced_leg(own, wide(0), wide(entries[node]))
            home = unpaced_leg(own, wide(exits[node]), wide(0))
            for end, step in ((start, out), (start + 1, home)):
                duration[end, node] = duration[node, end] = step.ticks
                distance[end, node] = distance[node, end] = step.distance
