"""A first plan under the rules of an itinerary: by cheapest insertion, one region after another."""

from collections.abc import Callable

import numpy as np

from gpuaco.search.annealing.calibration import PROHIBITIVE, calibrate
from gpuaco.search.construction.completion import with_insertions
from gpuaco.search.construction.fleet_plan import ranked_stops
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.model import Model, Tour
from gpuaco.search.nearby import nearby_among
from gpuaco.search.regions.cut import Cutter, Extent
from gpuaco.search.regions.plan import LEFT_OUT, linked_plan, plan_tour
from gpuaco.search.regions.region import region_of
from gpuaco.search.regions.spare_vehicles import SpareVehicles
from gpuaco.search.regions.stitch import stitch
from gpuaco.search.sparse import SparseModel

_REGION = 300  # customers
_MOST_LENT = 64  # vehicles of one kind
_TRIES = 3  # regions in which a required stop may find no place, before it breaks a rule


def regional_tour(
    sparse: SparseModel,
    stop: Callable[[], bool],
    far_first: bool = True,
    by_prize: bool = False,
    start: Tour | None = None,
) -> Tour:
    """It serves every required stop, if need be by breaking a rule. A `start` gains no other."""
    vehicles, nodes = sparse.vehicles, len(sparse.visits)
    is_required, (seeds, _) = (
        vehicles.needs["prize"] == REQUIRED,
        ranked_stops(sparse, far_first, by_prize),
    )
    seeds = seeds[vehicles.itinerary.stops["mate"][seeds] >= 0]
    seeds = seeds if start is None else seeds[is_required[seeds]]
    plan = linked_plan(sparse, seeds[:0] if start is None else start, vehicles.most_routes)
    cutter = Cutter(plan, nearby_among(sparse.roads, np.arange(1, nodes, dtype=np.int32)), vehicles)
    spare, (ranks, tries) = SpareVehicles(sparse, plan), np.zeros((2, nodes), np.int64)
    ranks[seeds] = np.arange(1, len(seeds) + 1)
    for centre in seeds.tolist():
        if plan.stop["route"][centre] != LEFT_OUT:
            continue
        if not is_required[centre] and (tries[centre] >= _TRIES - 1 or stop()):
            continue
        cut = cutter.cut(Extent(_REGION, 0, 0), centre, centre)
        assert cut
        cut, lent = spare.lend(cut, centre, _MOST_LENT)
        idle = max(min(lent, vehicles.most_routes - int(plan.totals["routes"][0])), 0)
        region = region_of(sparse, cut, len(cut.routes) + idle)
        customers = np.r_[0, cut.stops[region.spans["first"][1 : cut.free + 1]]]
        is_waiting = (plan.stop["route"][customers] == LEFT_OUT) & (ranks[customers] > 0)
        order = np.flatnonzero(is_waiting).astype(np.int32)
        order = order[np.lexsort((ranks[customers[order]], customers[order] != centre))]
        waiting = customers[order]
        tries[waiting] += 1 if idle else 2
        forced = order[is_required[waiting] & ((tries[waiting] > _TRIES) | (waiting == centre))]
        prices = calibrate(region.model).prices(PROHIBITIVE)
        tour = with_insertions(_sparing_vehicles(region.model), region.tour, order, prices, forced)
        stitch(sparse, plan, region, tour)
        spare.take_back(cut)
    return plan_tour(plan)


def _sparing_vehicles(model: Model) -> Model:
    """A price on each new route leaves vehicles for the regions that are still to come."""
    if model.vehicle_cost < 0:
        return model
    alone = np.median(model.vehicles.needs["least_alone"][1:])
    return model._replace(vehicle_cost=model.vehicle_cost + int(alone))
