"""What is large and small in a model, so that one set of defaults serves every problem."""

from typing import NamedTuple

from gpuaco.jit.decorators import compiled
from gpuaco.search.fleet.vehicles import NO_FLEET, PEAK, REQUIRED
from gpuaco.search.model import LONGEST_ARC, UNLIMITED, Model
from gpuaco.search.penalties import Prices

# Multiples of the fair prices: for a chain to start at, and to keep a plan feasible or repair it.
STARTING, PROHIBITIVE = 8, 1e4

_NEAREST = 8  # neighbours, whose arcs are typical


class Calibration(NamedTuple):
    edge: float  # a typical arc between neighbours
    fair: Prices  # about what a unit of capacity or time saves in distance
    highest: Prices  # so that no sum overflows

    def prices(self, factor: float) -> Prices:
        """Give this multiple of the fair prices, within the highest ones."""
        return Prices(
            *(min(factor * p, top) for p, top in zip(self.fair, self.highest, strict=True))
        )


def calibrate(model: Model) -> Calibration:
    """Measure a model. In a region only the free customers count, and not the fixed stretches."""
    near, spoke, load, time, goods = _means(model._replace(vehicles=NO_FLEET))
    edge, trip = max(near, spoke / 10_000), 2 * spoke + max(model.vehicle_cost, 0)
    if model.kinds:
        vehicles = model.vehicles
        trip += float(vehicles.kinds["fixed_cost"].max())
        load = max(load, vehicles.goods[1 : model.free + 1, :, PEAK].mean(axis=0).max(initial=0))
        goods += (
            float(vehicles.goods[..., PEAK].sum(dtype=float))
            + 3.0 * vehicles.breach * model.customers
        )
    fair = Prices(
        trip / max(model.capacity, 1) + edge / max(load, 1),
        trip / max(model.max_duration, 1) + edge / max(time, 1),
    )
    highest = Prices(UNLIMITED / 16 / goods, UNLIMITED / 16 / (2.0**32 * len(model.visits)))
    calibration = Calibration(edge, fair, highest)
    if model.is_walked:
        # Breaking a rule to serve a stop of high priority pays at any ordinary price.
        dearest = (model.prizes % REQUIRED).max()
        factor = max(dearest / trip, 1)
        if model.has_forward_clock:  # and so does breaking one to avoid dear lateness
            factor = max(factor, model.vehicles.itinerary.forward.steepest / fair.time)
        return calibration._replace(fair=calibration.prices(factor**0.5))
    return calibration


@compiled
def _means(model: Model) -> tuple[float, float, float, float, float]:
    """The mean arc to a neighbour and to the depot, load and time of a stop; and all the goods."""
    near = nears = spoke = spokes = load = time = 0.0
    width = min(model.neighbours.shape[1], _NEAREST)
    for customer in range(1, model.free + 1):
        for other in model.neighbours[customer, :width]:
            length = min(model.distance[customer, other], model.arriving[customer, other])
            if length < LONGEST_ARC:
                near, nears = near + length, nears + 1
            time += min(model.duration[customer, other], model.max_duration) / width
        for length in (model.distance[customer, 0], model.arriving[customer, 0]):
            if length < LONGEST_ARC:
                spoke, spokes = spoke + length, spokes + 1
        load, time = load + model.visits[customer].peak, time + model.visits[customer].duration
    goods = 1.0
    for visit in model.visits:
        goods += visit.delivery + visit.pickup
    near, spoke = max(near / max(nears, 1.0), 1.0), max(spoke / max(spokes, 1.0), 1.0)
    return near, spoke, load / model.free, time / model.free, goods
