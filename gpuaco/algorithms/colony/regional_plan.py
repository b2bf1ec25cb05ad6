"""One large plan under search: it gives out regions as tasks, and takes their results back."""

import math

import numpy as np

from gpuaco.algorithms.colony.first_plan import SHORTEST_WEDGE, FirstPlan
from gpuaco.algorithms.colony.long_routes import reordered
from gpuaco.algorithms.colony.region_solver import RegionResult, RegionTask
from gpuaco.jit.decorators import compiled
from gpuaco.model.metrics import Floats
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.calibration import STARTING
from gpuaco.search.annealing.cooling import Pricing
from gpuaco.search.model import UNLIMITED, Tour
from gpuaco.search.penalties import Prices
from gpuaco.search.regions.cut import Cutter, Extent
from gpuaco.search.regions.plan import linked_plan, plan_tour
from gpuaco.search.regions.spare_vehicles import SpareVehicles
from gpuaco.search.regions.stitch import stitch
from gpuaco.search.sparse import SparseModel

_EFFORT_IF_BROKEN = 1 / 8  # so that regions return to a broken route sooner

# A long route drives out and home anyway, so stops along that line are nearer than they look.
# Shorter routes do better with their true neighbours.
_RADIAL_DISCOUNT = 0.7

_STRICT = Pricing(swing=12)
_LENIENT = Pricing(swing=12, feasible_share=0.1, lowest_load_price=0.25, highest_load_price=4)
# In a packed plan, half of the regions keep every rule, and only those may open a route. Under
# prices that swing, a far route would be opened just to be rid of an overload.
_HARD_PRICE = 100.0
_HARD = Pricing(swing=0, lowest_load_price=_HARD_PRICE, lowest_time_price=_HARD_PRICE)
_FINE_LOADS = 30  # typical loads that fill a vehicle


def _pricing_for(sparse: SparseModel) -> Pricing:
    """Fine loads are easy to even out, so cheap overload lets customers flow between full routes.

    A high price would there only open a new route, which takes long to get rid of.
    """
    loads = sparse.visits["peak"].astype(float)
    are_fine = sparse.capacity * loads.sum() >= _FINE_LOADS * (loads @ loads)
    return _LENIENT if are_fine and not sparse.timed and not sparse.kinds else _STRICT


class RegionalPlan:
    """A large plan that is searched region by region. Only the run's own thread may use it."""

    def __init__(self, run: Run, first: FirstPlan) -> None:
        self._run, self._is_packed = run, first.is_packed
        self._plan = linked_plan(run.scaled.sparse, first.tour, run.scaled.fleet_size)
        self._cutter = Cutter(self._plan, first.nearby, run.scaled.sparse.vehicles)
        # Regions keep changing, so each customer carries its prices: as logs of fair prices.
        self._log_prices = np.full((run.problem.customers + 1, 2), math.log(STARTING))
        self._pricing, self._vehicles_lent = _pricing_for(run.scaled.sparse), 0
        has_long_routes = run.problem.customers >= SHORTEST_WEDGE * self.routes
        self._radial_discount = _RADIAL_DISCOUNT if has_long_routes else 0.0
        self._spare_vehicles = (
            SpareVehicles(run.scaled.sparse, self._plan) if run.scaled.sparse.kinds else None
        )
        self.regions_out = 0

    @property
    def routes(self) -> int:
        return int(self._plan.totals["routes"][0])

    @property
    def is_feasible(self) -> bool:
        return not self._plan.totals["broken"][0]

    def tour(self) -> Tour:
        return plan_tour(self._plan)

    def offer(self) -> None:
        """Give the run this plan. It is written out only if it is the best so far."""
        run, (length, routes, broken) = self._run, self._plan.totals.item()
        if broken or routes > run.scaled.fleet_size:
            return
        if self._spare_vehicles:  # its cost does not follow from its length
            run.offer(self.tour())
        elif run.incumbent.is_beaten_by(run.scaled.score_of(routes, length)):
            tour = self.tour()
            run.incumbent.offer(
                tour, run.scaled.score_of(routes, self._plan.totals["length"].item())
            )

    def next_task(
        self, extent: Extent, key: int, heat: float, steps_each: float, is_warm: bool
    ) -> RegionTask | None:
        """A region, with some of the spare vehicles. None if other regions hold nearly all."""
        run, cut = self._run, self._cutter.cut(extent, key)
        if cut is None:
            return None
        extra, is_hard = 0, self._is_packed and key % 2 == 0
        if is_hard == self._is_packed and (not run.problem.fewest_vehicles or run.best is None):
            spare = run.scaled.fleet_size - self.routes - self._vehicles_lent
            extra = min(spare, 2 + len(cut.routes) // 8)
        if self._spare_vehicles:
            cut, lent = self._spare_vehicles.lend(cut, key)
            extra = max(min(extra, lent), 0)
        self._vehicles_lent += extra
        self.regions_out += 1
        is_broken = not self.is_feasible and bool(self._plan.route["is_broken"][cut.routes].any())
        prices = Prices(*_mean_prices(self._log_prices, cut.stops))
        return RegionTask(
            cut=cut,
            fleet_size=len(cut.routes) + extra,
            radial_discount=self._radial_discount,
            key=key,
            heat=heat,
            steps=math.ceil(steps_each * cut.free),
            is_warm=is_warm,
            prices=Prices(_HARD_PRICE, _HARD_PRICE) if is_hard else prices,
            pricing=_HARD if is_hard else _STRICT if is_broken else self._pricing,
            is_broken=is_broken,
        )

    def take_back(self, result: RegionResult) -> None:
        cut = result.task.cut
        # With no vehicle to spare, a route that breaks a rule might never be mended.
        is_risky = result.cost >= UNLIMITED and self._run.problem.fewest_vehicles
        tour = result.region.tour if is_risky and not result.task.is_broken else result.tour
        stitch(self._run.scaled.sparse, self._plan, result.region, tour)
        self._vehicles_lent -= result.task.fleet_size - len(cut.routes)
        if self._spare_vehicles:
            self._spare_vehicles.take_back(cut)
        self.regions_out -= 1
        effort = _EFFORT_IF_BROKEN if result.task.is_broken else 1.0
        is_hard = result.task.pricing is _HARD
        prices = _mean_prices(self._log_prices, cut.stops) if is_hard else result.prices
        _record(self._log_prices, self._cutter.effort, cut.stops, *prices, effort)

    def reorder(self, kicks: float, key: int) -> None:
        """Put the stops of its long routes in a better order. No region may be out."""
        run = self._run
        tour = reordered(run, self.tour(), kicks, key, run.map)
        for own, new in zip(
            self._plan, linked_plan(run.scaled.sparse, tour, run.scaled.fleet_size), strict=True
        ):
            own[:] = new


@compiled
def _mean_prices(log_prices: Floats, stops: Tour) -> tuple[float, float]:
    """The geometric means over the free customers."""
    load = time = free = 0.0
    for stop in stops:
        if stop > 0:
            load, time, free = load + log_prices[stop, 0], time + log_prices[stop, 1], free + 1
    return math.exp(load / free), math.exp(time / free)


@compiled
def _record(
    log_prices: Floats, efforts: Floats, stops: Tour, load: float, time: float, effort: float
) -> None:
    """Move the free customers' prices halfway to these, and count the effort spent on them."""
    log_load, log_time = math.log(load), math.log(time)
    for stop in stops:
        if stop > 0:
            log_prices[stop, 0] = (log_prices[stop, 0] + log_load) / 2
            log_prices[stop, 1] = (log_prices[stop, 1] + log_time) / 2
            efforts[stop] += effort
