"""Take routes out of a plan one by one, and complete a plan for which the fleet is tight."""

import math

import numpy as np

from gpuaco.algorithms.colony import schedule
from gpuaco.algorithms.colony.mending import Mending
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.placing import Placing, Placings
from gpuaco.algorithms.colony.route_set import RouteSet
from gpuaco.jit.clock import clock
from gpuaco.model.problem import Problem
from gpuaco.model.validation import MAX_VALUE
from gpuaco.runtime.run import Run
from gpuaco.search.driving import measure_routes
from gpuaco.search.model import Model, Tour
from gpuaco.search.rng import key_of

# The most of a run's effort: for fewest vehicles, for a plan within the fleet, and for the last
# stops of a partial plan.
_FEWEST_SHARE, _FLEET_SHARE, _PARTIAL_SHARE = 0.6, 0.5, 0.15
_FIXED_COST_SHARES, _SHARE_A_TRIP = (0.05, 0.5), 0.1  # for each trip that a vehicle costs
# While more stops than this are absent, their number must fall within this part of the share.
_NEARLY_ALL, _PATIENCE = 6, 0.25
_STEPS = 3000  # between two looks at the effort
_LONGEST_IN_REGIONS = 1000  # stops of a mean route; a region takes several whole ones


def removes_routes(problem: Problem) -> bool:
    """Whether a run starts by removing routes. Where only loads limit them, prices do as well."""
    has_fixed_costs = all(kind.fixed_cost for kind in problem.resolved_fleet.kinds)
    is_free = not (problem.balance or problem.commitments or problem.prize.any())
    return problem.fewest_vehicles or (has_fixed_costs and problem.is_timed and is_free)


def has_complete_plan(run: Run) -> bool:
    """Whether the run has a plan that serves all the stops that it should."""
    return run.incumbent.objective[0] <= run.scaled.lost_anyway


def lacks_plan(run: Run) -> bool:
    """Whether the run has no complete plan, although the loads would fit the fleet."""
    return not has_complete_plan(run) and run.scaled.least_routes <= run.scaled.fleet_size


def _share_for_removal(problem: Problem) -> float:
    """Fixed costs get more of the run, the more they exceed a typical trip to one stop and back."""
    if problem.fewest_vehicles:
        return _FEWEST_SHARE
    kind = min(problem.resolved_fleet.kinds, key=lambda kind: kind.fixed_cost)
    way = np.median(problem.distance(problem.depots[0], np.flatnonzero(~problem.is_depot)))
    trip = float(2 * min(way, MAX_VALUE) * kind.distance_cost)
    return float(np.clip(_SHARE_A_TRIP * kind.fixed_cost / (trip or 1e-9), *_FIXED_COST_SHARES))


class RouteRemoval:
    """It offers the run each complete plan that it finds."""

    def __init__(self, run: Run, parameters: Parameters, model: Model | None) -> None:
        """Without a `model` of the whole problem, the work goes on in regions."""
        self._run, self._parameters, self._model = run, parameters, model
        self._placings, self._calls, self._steps = Placings(run, model), 0, 0
        self._placing: Placing | None = None
        self._mending: Mending | None = None
        self._begin(_PARTIAL_SHARE)

    def fewest(self, tour: Tour) -> Tour | None:
        """The plan of the fewest routes that it finds from this tour, which may break rules."""
        run = self._run
        least, share = run.scaled.least_routes, _share_for_removal(run.problem)
        if least > run.scaled.fleet_size:
            return None
        self._begin(min(share, _PARTIAL_SHARE) if run.problem.partial else share)
        best, found = None, self._completed(tour, run.scaled.fleet_size)
        self._begin(share)
        while found is not None:
            best, routes = found, RouteSet(found)
            if len(routes) <= least:
                break
            kept = ~routes.mask(routes.stops.argsort(kind="stable")[:1])
            found = self._completed(routes.only(kept), len(routes) - 1)
        return best

    def completed(self, tour: Tour) -> Tour | None:
        """A plan within the fleet that serves every stop, from a tour that falls short of that."""
        self._begin(_PARTIAL_SHARE if self._run.problem.partial else _FLEET_SHARE)
        return self._completed(tour, self._run.scaled.fleet_size)

    def go_on(self, tour: Tour, steps: int) -> Tour | None:
        """Try to complete a tour of the whole model in two ways, for so many steps each.

        Later calls go on where the first has ended, whatever their tour.
        """
        run, model = self._run, self._model
        assert model
        if run.problem.partial and self._steps >= _PARTIAL_SHARE * self._planned_steps():
            return None
        self._mending = self._mending or Mending(run, model, tour)
        if (mended := self._mending.advance(steps, run.key("mending"))) is not None:
            return mended
        size = run.scaled.fleet_size
        self._placing = self._placing or self._placings.of(self._unbroken(tour), size)
        self._advance(self._placing, steps)
        return self._offered(self._placing)

    def _completed(self, tour: Tour, most_routes: int) -> Tour | None:
        run = self._run
        if not self._model and run.problem.customers > _LONGEST_IN_REGIONS * most_routes:
            return None
        placing = self._placings.of(self._unbroken(tour), most_routes)
        fewest, gained_at = placing.absent, self._spent()
        while placing.absent and (spent := self._spent()) < 1 and not run.stopping():
            if fewest > _NEARLY_ALL and spent > gained_at + _PATIENCE:
                break
            self._advance(placing, math.ceil(min(_STEPS, _PATIENCE * self._most_steps)))
            if placing.absent < fewest:
                fewest, gained_at = placing.absent, self._spent()
        return self._offered(placing)

    def _advance(self, placing: Placing, steps: int) -> None:
        self._calls, self._steps = self._calls + 1, self._steps + steps
        placing.advance(steps, key_of(self._run.seed, "removal", self._calls))

    def _offered(self, placing: Placing) -> Tour | None:
        if placing.absent:
            return None
        self._run.offer(tour := placing.tour)
        return tour

    def _unbroken(self, tour: Tour) -> Tour:
        """Leave out the routes that break a rule, and the shortest of those beyond the fleet."""
        routes = RouteSet(tour)
        is_kept = measure_routes(self._run.scaled.sparse, routes.tour).is_broken == 0
        ranked = np.argsort(-routes.stops * is_kept, kind="stable")
        return routes.only(is_kept & routes.mask(ranked[: self._run.scaled.fleet_size]))

    def _begin(self, share: float) -> None:
        run = self._run
        self._started, self._seconds = clock(), schedule.share_of_time_left(run, share)
        is_timed = run.by_the_clock and not run.limits.stall
        self._steps, self._most_steps = 0, math.inf if is_timed else share * self._planned_steps()

    def _planned_steps(self) -> float:
        return schedule.planned_steps(self._run, self._parameters)

    def _spent(self) -> float:
        seconds = (clock() - self._started) / max(self._seconds, 1e-9)
        return max(seconds, self._steps / self._most_steps)
