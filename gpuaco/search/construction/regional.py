"""A first plan under the rules of an itinerary: by cheapest insertion, one region after another."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from gpuaco.errors import StoppedError
from gpuaco.search.annealing.calibration import PROHIBITIVE, calibrate
from gpuaco.search.construction.appending import with_rest_appended
from gpuaco.search.construction.completion import with_insertions
from gpuaco.search.construction.fleet_plan import ranked_stops
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.model import Model, Tour
from gpuaco.search.nearby import nearby_among
from gpuaco.search.regions.cut import Cut, Cutter, Extent
from gpuaco.search.regions.plan import LEFT_OUT, linked_plan, plan_tour
from gpuaco.search.regions.region import Region, region_of
from gpuaco.search.regions.spare_vehicles import SpareVehicles
from gpuaco.search.regions.stitch import stitch
from gpuaco.search.sparse import SparseModel

_REGION, _WIDE_REGION = 300, 1500  # customers
_LONG_ROUTE, _REGION_FILLER = 100, 1000  # stops
_MOST_LENT = 64  # vehicles of one kind
_TURNS = 2  # regions that a route is in, while there are idle vehicles
_TRIES = 3  # regions in which a required stop may find no place, before it breaks a rule


def regional_tour(
    sparse: SparseModel,
    stop: Callable[[], bool],
    far_first: bool = True,
    by_prize: bool = False,
    start: Tour | None = None,
    is_overdue: Callable[[], bool] = bool,
) -> Tour:
    """Serve every required stop, if need be by breaking a rule. A `start` gains only those.

    Long routes are slow to insert into, so once it `is_overdue` they get the rest at their ends.
    """
    is_required = sparse.vehicles.needs["prize"] == REQUIRED
    seeds, _ = ranked_stops(sparse, far_first, by_prize)
    seeds = seeds[sparse.vehicles.itinerary.stops["mate"][seeds] >= 0]
    seeds = seeds if start is None else seeds[is_required[seeds]]
    draft = _Draft(sparse, seeds, seeds[:0] if start is None else start)
    if start is not None and len(start):
        with suppress(StoppedError):
            draft.fill_earlier_routes(seeds, stop)
    if len(sparse.visits) > _LONG_ROUTE * sparse.vehicles.most_routes:
        draft.is_overdue = is_overdue
    for centre in seeds.tolist():
        if not draft.is_waiting(centre) or (not is_required[centre] and stop()):
            continue
        if not draft.is_overdue():
            draft.place(centre, is_required[centre], is_new=start is None)
        if draft.is_overdue():
            tour = with_rest_appended(sparse, plan_tour(draft.plan), draft.tree_order)
            if tour is not None:
                return tour
            draft.is_overdue = bool
            draft.place(centre, is_required[centre], is_new=start is None)
    return plan_tour(draft.plan)


class _Draft:
    """A first plan under construction. `seeds` are the stops to insert, in order."""

    def __init__(self, sparse: SparseModel, seeds: Tour, start: Tour) -> None:
        self._sparse, vehicles, nodes = sparse, sparse.vehicles, len(sparse.visits)
        self.plan = linked_plan(sparse, start, vehicles.most_routes)
        self._spare = SpareVehicles(sparse, self.plan)
        everyone = nearby_among(sparse.roads, np.arange(1, nodes, dtype=np.int32))
        # Routes that have had their turns are full, and would only crowd new stops out of a region.
        self._fresh = everyone._replace(customers=everyone.customers.copy())
        self._cutters = [Cutter(self.plan, each, vehicles) for each in (self._fresh, everyone)]
        self.is_overdue: Callable[[], bool] = bool  # if so, it leaves its work half done
        self.tree_order = everyone.slots
        self._ranks, self._turns, self.tries = np.zeros((3, nodes), np.int64)
        self._ranks[seeds] = np.arange(1, len(seeds) + 1)
        longest = int(self.plan.route["stops"].max())
        self._most_stops = max(_LONG_ROUTE, 2 * nodes // vehicles.most_routes, 2 * longest)
        self._size = _WIDE_REGION if len(start) else _REGION

    def is_waiting(self, customer: int) -> bool:
        return bool(self.plan.stop["route"][customer] == LEFT_OUT)

    @property
    def idle_vehicles(self) -> int:
        return self._sparse.vehicles.most_routes - int(self.plan.totals["routes"][0])

    def fill_earlier_routes(self, seeds: Tour, stop: Callable[[], bool]) -> None:
        """Look near and then far for room, since regions are slow to close a needless route."""
        for size in (_REGION, _WIDE_REGION):
            is_tried = np.zeros(len(self._ranks), bool)
            for centre in seeds.tolist():
                if self.is_waiting(centre) and not is_tried[centre] and not stop():
                    cut = self._cutters[True].cut(self._extent(size), centre, centre)
                    assert cut
                    region, customers, order = self._region(cut, 0, stop)
                    is_tried[customers] = True
                    self._insert(region, order, order[:0])

    def place(self, centre: int, is_required: bool, is_new: bool) -> None:
        """A plan that `is_new` first tries the routes that are not yet full."""
        if is_new and self.is_waiting(centre) and self.idle_vehicles and not self.tries[centre]:
            self.fill_around(centre, among_all=False)
        has_hope = is_required or self.tries[centre] < _TRIES - 1
        if self.is_waiting(centre) and has_hope and not self.is_overdue():
            self.fill_around(centre, among_all=True)

    def fill_around(self, centre: int, among_all: bool) -> None:
        """Insert stops near the centre. Only a region `among_all` routes may force one in."""
        cut = self._cutters[among_all].cut(self._extent(self._size), centre, centre)
        assert cut
        cut, lent = self._spare.lend(cut, centre, _MOST_LENT)
        idle = max(min(lent, self.idle_vehicles), 0)
        try:
            region, customers, order = self._region(cut, idle, self.is_overdue)
        except StoppedError:
            return self._spare.take_back(cut)
        waiting = customers[order]
        self.tries[waiting] += 1 if idle or not among_all else 2
        is_forced = among_all & ((self.tries[waiting] > _TRIES) | (waiting == centre))
        is_forced &= region.model.vehicles.needs["prize"][order] == REQUIRED
        self._insert(region, order, order[is_forced])
        self._spare.take_back(cut)
        self._turns[customers] += 1
        stale = customers[1:][self._turns[customers[1:]] >= _TURNS]
        self._fresh.customers[self._fresh.slots[stale]] = 0

    def _extent(self, size: int) -> Extent:
        """A long route would fill a region by itself, and then gain only one stop from each."""
        longest = int(self.plan.route["stops"].max())
        return Extent(max(size, 3 * longest // 2) if longest > _REGION_FILLER else size, 0, 0)

    def _region(self, cut: Cut, idle: int, stop: Callable[[], bool]) -> tuple[Region, Tour, Tour]:
        """The region, the customer at each of its nodes, and the nodes to insert, in order."""
        region = region_of(self._sparse, cut, len(cut.routes) + idle, stop=stop)
        customers = region.free_customers
        ranks = self._ranks[customers] * (self.plan.stop["route"][customers] == LEFT_OUT)
        order = np.flatnonzero(ranks).astype(np.int32)
        return region, customers, order[np.lexsort((ranks[order], customers[order] != cut.centre))]

    def _insert(self, region: Region, order: Tour, forced: Tour) -> None:
        model = _for_first_plan(region.model, self._most_stops)
        prices = calibrate(model).prices(PROHIBITIVE)
        tour = with_insertions(model, region.tour, order, prices, forced, self.is_overdue)
        stitch(self._sparse, self.plan, region, tour)


def _for_first_plan(model: Model, most_stops: int) -> Model:
    """A price on each new route leaves vehicles for the regions that are still to come.

    Where nothing else limits a route, `most_stops` keeps it short enough to search quickly.
    """
    duties = model.vehicles.itinerary.duties.copy()
    duties["max_stops"] = np.minimum(duties["max_stops"], most_stops)
    itinerary = model.vehicles.itinerary._replace(duties=duties)
    model = model._replace(vehicles=model.vehicles._replace(itinerary=itinerary))
    if model.vehicle_cost < 0:
        return model
    alone = np.median(model.vehicles.needs["least_alone"][1:])
    return model._replace(vehicle_cost=model.vehicle_cost + int(alone))
