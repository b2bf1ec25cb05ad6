"""The default algorithm's colony on one dense model: its errands, its elite and its trails."""

import math
from dataclasses import dataclass

import numpy as np

from gpuaco.algorithms import heritage
from gpuaco.algorithms.elite import Elite
from gpuaco.algorithms.errand import Errand
from gpuaco.algorithms.parameters import Tunable, within
from gpuaco.algorithms.run import Run
from gpuaco.colony.cpu import CpuColony
from gpuaco.colony.rule import FULL_TRAIL, Rule, Update, candidate_arcs, new_rule, share
from gpuaco.proofs import vehicles_needed
from gpuaco.search.cooling import Cooling, Prices, gauge_of
from gpuaco.search.improve import Outcome, annealed, descended
from gpuaco.search.jit import clock
from gpuaco.search.model import Model, Tour, routes_of

_CANDIDATES = 24
_FAINT_TRAIL = FULL_TRAIL // 1000
_FOUNDING_SHARE = 0.5  # of a time limit
_REGION = 70  # customers that a later ant builds anew


@dataclass(frozen=True)
class Parameters(Tunable):
    """docs/algorithms.md describes each."""

    ants: int = within(16, 1, 10**5)
    foragers: int = within(4, 1, 1024)
    elite: int = within(6, 1, 1000)
    beta: float = within(2.0, 0, 20)
    q0: float = within(0.7, 0, 1)
    rho: float = within(0.5, 0, 1)
    device_ants: int = within(0, 0, 10**6)
    founding: int = within(400, 1, 10**7)
    steps: int = within(150, 1, 10**6)
    hot: float = within(1.0, 1e-3, 100)
    warm: float = within(0.3, 1e-3, 100)
    cold: float = within(0.06, 1e-4, 100)
    local_search: bool = True


class Nest:
    def __init__(self, run: Run, model: Model, tuning: Parameters) -> None:
        self.run, self.model, self.tuning = run, model, tuning
        self.gauge = gauge_of(model)
        self.prices = self.gauge.prices(8)
        self.colony = CpuColony(model, self._rule(), _FAINT_TRAIL)
        self.elite = Elite(tuning.elite)
        self.unrepaired = routes_of(run.initial) if run.initial is not None else []
        self.least_fleet = vehicles_needed(run.problem)[0]
        if run.best is not None:
            self.elite.admit(run.best, run.objective(run.best))

    def _rule(self) -> Rule:
        """Visibility falls with distance, except that pheromone alone says where routes end."""
        origins, targets = arcs = candidate_arcs(self.model, _CANDIDATES, home=True)
        length = self.model.distance[arcs] / self.gauge.edge + 0.3
        length[(origins == 0) | (targets == 0)] = 3
        return new_rule(self.model, arcs, -self.tuning.beta * np.log(length), q0=self.tuning.q0)

    def errands(self) -> list[Errand]:
        run, count = self.run, self.tuning.foragers
        if run.by_the_clock:
            count = run.threads * math.ceil(count / run.threads)
        return [self.errand(number, count) for number in range(count)]

    def errand(self, number: int, count: int) -> Errand:
        founded = self.run.iteration and self.elite.members
        return self._heir(number) if founded else self._founder(number, count)

    def _founder(self, number: int, count: int) -> Errand:
        """A long, hot anneal of a plan that is built from nothing or needs repair."""
        run, model, tuning = self.run, self.model, self.tuning
        if number == count - 1 and number and self._vehicles_matter:
            model = model._replace(fleet=self.least_fleet)
        start = heritage.whole(model, self.unrepaired if number % 2 == 0 else [])
        heat = tuning.warm if len(start.given) and not run.iteration else tuning.hot
        steps, seconds = tuning.founding * model.customers, math.inf
        if run.by_the_clock:
            seconds = _FOUNDING_SHARE * (run.deadline - clock()) * run.threads / count
            steps *= 1000
        cooling = Cooling(self.gauge, steps, heat, tuning.cold, run.deadline)
        return Errand(run.key(number), model, start, cooling, self.prices, seconds)

    def _heir(self, number: int) -> Errand:
        """A short anneal of a plan that is partly inherited from the elite."""
        run, model, tuning = self.run, self.model, self.tuning
        random = np.random.RandomState(run.key(number, "heritage") % 2**32)
        parent, donor = self.elite.pick(random).routes, self.elite.pick(random).routes
        centre, size = random.randint(model.customers) + 1, int(_REGION * random.uniform(0.5, 1.5))
        used = len(self.elite.best.routes)
        if self._vehicles_matter and used > self.least_fleet and random.uniform() < 0.3:
            model = model._replace(fleet=used - 1)
            start = heritage.with_gap(model, self.elite.best.routes, centre, size)
        elif parent is donor:
            start = heritage.with_gap(model, parent, centre, size)
        else:
            start = heritage.with_graft(model, parent, donor, centre, size)
        steps = tuning.steps * min(_REGION, model.customers)
        cooling = Cooling(self.gauge, steps, tuning.warm, tuning.cold, run.deadline)
        return Errand(run.key(number), model, start, cooling, self.prices)

    @property
    def _vehicles_matter(self) -> bool:
        return self.run.problem.fewest_vehicles or self.run.problem.vehicle_cost > 0

    def forage(self, errand: Errand) -> Outcome:
        """Runs on any thread, and changes nothing but the run's best plan."""
        run, model, (given, centres) = self.run, errand.model, errand.heritage
        (tour,) = self.colony.build(errand.key, self.tuning.ants, given, model.fleet).best(1)
        cooling = errand.cooling_from_now()
        outcome = annealed(
            model, tour, cooling, errand.prices, centres, errand.key, run.stopping, run.offer
        )
        polished = self.polish(outcome.tour, model)
        return outcome if polished is None else outcome._replace(tour=polished, feasible=True)

    def polish(self, tour: Tour, model: Model | None = None) -> Tour | None:
        """The tour after local search, if that is on and ends feasible."""
        if not self.tuning.local_search:
            return None
        return descended(model or self.model, tour, self.gauge.prices(1e4), self.run.stopping)

    def admit(self, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            if outcome.feasible:
                self.adopt(outcome.tour)
        self.unrepaired = [] if self.elite.members or not outcomes else routes_of(outcomes[0].tour)
        # Later ants start at prices that suited these, unless those never found a plan.
        ended = [outcome.prices for outcome in outcomes if outcome.feasible]
        if ended:
            suited = np.minimum(np.exp(np.log(ended).mean(axis=0)), self.gauge.prices(100))
            self.prices = Prices(*np.sqrt(suited * self.prices).tolist())

    def adopt(self, tour: Tour) -> None:
        self.run.offer(tour)
        self.elite.admit(tour, self.run.objective(tour))

    def ranked_deposit(self) -> tuple[Update, list[Tour], list[int]]:
        """An arc that every elite plan uses tends to the upper limit."""
        rho, ranks = self.tuning.rho, np.arange(len(self.elite.members), 0, -1)
        amounts = (rho * FULL_TRAIL * ranks / max(ranks.sum(), 1)).astype(int).tolist()
        tours = [member.tour for member in self.elite.members]
        return Update(share(1 - rho), lowest=_FAINT_TRAIL), tours, amounts
