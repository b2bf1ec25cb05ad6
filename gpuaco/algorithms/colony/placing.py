"""Look for places for the stops that a plan lacks, within a number of routes.

Each thread tries on its own, so a run by the clock succeeds sooner on more of them.
"""

from functools import cached_property, partial
from typing import Protocol

import numpy as np

from gpuaco.model.fields import Mask
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.absences import AbsenceChain
from gpuaco.search.model import Integers, Model, Tour
from gpuaco.search.nearby import Nearby, nearby_among
from gpuaco.search.regions.cut import Cutter, Extent
from gpuaco.search.regions.plan import LEFT_OUT, linked_plan, plan_tour
from gpuaco.search.regions.region import region_of
from gpuaco.search.regions.spare_vehicles import SpareVehicles
from gpuaco.search.regions.stitch import stitch
from gpuaco.search.rng import key_of, numpy_stream

_REGION, _ROUTES_A_REGION, _LARGEST_REGION = 400, 8, 1500


class Placing(Protocol):
    @property
    def absent(self) -> int: ...

    @property
    def tour(self) -> Tour: ...

    def advance(self, steps: int, key: int) -> None: ...


class Placings:
    """Makes one placing after another. Each learns from the absences of those before it."""

    def __init__(self, run: Run, model: Model | None) -> None:
        """Without a `model` of the whole problem, the work goes on in regions."""
        self._run, self._model, self._is_wanted = run, model, run.scaled.is_wanted
        replicas = run.threads if run.by_the_clock else 1
        self._absences = np.zeros((replicas, run.problem.customers + 1), np.int64)

    def of(self, tour: Tour, most_routes: int) -> Placing:
        """The tour must break no rule."""
        if self._model is None:
            own = self._is_wanted, self._absences[0], len(self._absences)
            return _InRegions(self._run, self._nearby, tour, most_routes, *own)
        model = self._model.with_most_routes(most_routes)
        chains = [AbsenceChain(model, tour, self._is_wanted, own) for own in self._absences]
        return _Whole(self._run, chains)

    @cached_property
    def _nearby(self) -> Nearby:
        customers = np.arange(1, self._run.problem.customers + 1, dtype=np.int32)
        return nearby_among(self._run.scaled.sparse.roads, customers)


class _Whole:
    def __init__(self, run: Run, chains: list[AbsenceChain]) -> None:
        self._run, self._chains = run, chains

    @property
    def leader(self) -> int:
        return int(np.argmin([chain.absent for chain in self._chains]))

    @property
    def absent(self) -> int:
        return self._chains[self.leader].absent

    @property
    def tour(self) -> Tour:
        return self._chains[self.leader].tour

    def advance(self, steps: int, key: int) -> None:
        def work(number: int) -> None:
            self._chains[number].advance(steps, key_of(key, number), self._run.halt)

        self._run.map(work, range(len(self._chains)))


class _InRegions:
    """Each region lies round an absent stop, so absences drift until they meet spare room."""

    def __init__(
        self,
        run: Run,
        nearby: Nearby,
        tour: Tour,
        most_routes: int,
        is_wanted: Mask,
        absences: Integers,
        replicas: int,
    ) -> None:
        self._run, self._most_routes, sparse = run, most_routes, run.scaled.sparse
        self._is_wanted, self._absences, self._replicas = is_wanted, absences, replicas
        self._plan = linked_plan(sparse, tour, most_routes)
        self._cutter = Cutter(self._plan, nearby, sparse.vehicles)
        self._spare = SpareVehicles(sparse, self._plan) if sparse.kinds else None
        size = _ROUTES_A_REGION * run.problem.customers // most_routes
        self._extent = Extent(min(max(size, _REGION), _LARGEST_REGION), len(is_wanted), 0)

    @property
    def absent(self) -> int:
        return len(self._absent_stops())

    @property
    def tour(self) -> Tour:
        return plan_tour(self._plan)

    def advance(self, steps: int, key: int) -> None:
        run, sparse = self._run, self._run.scaled.sparse
        centre = int(numpy_stream(key).choice(self._absent_stops()))
        cut = self._cutter.cut(self._extent, key, centre)
        assert cut
        idle = self._most_routes - int(self._plan.totals["routes"][0])
        if self._spare:
            cut, lent = self._spare.lend(cut, key)
            idle = min(idle, lent)
        (region,) = run.map(partial(region_of, sparse, cut), [len(cut.routes) + idle])
        customers = region.free_customers
        absences = np.tile(self._absences[customers], (self._replicas, 1))
        is_wanted = self._is_wanted[customers]
        chains = [AbsenceChain(region.model, region.tour, is_wanted, own) for own in absences]
        (placing := _Whole(run, chains)).advance(steps, key)
        self._absences[customers] = absences[placing.leader]
        stitch(sparse, self._plan, region, placing.tour)
        if self._spare:
            self._spare.take_back(cut)

    def _absent_stops(self) -> Integers:
        return np.flatnonzero(self._is_wanted & (self._plan.stop["route"] == LEFT_OUT))
