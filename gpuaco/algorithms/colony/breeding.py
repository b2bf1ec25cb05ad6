"""The default algorithm's colony on one dense model: its errands, elite, pool and trails."""

import math
from collections.abc import Callable

import numpy as np

from gpuaco.algorithms.colony import partial_plans as heritage
from gpuaco.algorithms.colony.offspring import Errand
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.population import Elite, Member
from gpuaco.algorithms.colony.route_pool import Pool
from gpuaco.ants.cpu import CpuColony
from gpuaco.ants.rule import FULL_TRAIL, Rule, Update, candidate_arcs, new_rule, share
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.cooling import Cooling, Gauge, Prices, gauge_of
from gpuaco.search.annealing.improve import Outcome, annealed, descended
from gpuaco.search.annealing.route_table import found_routes
from gpuaco.search.model import Model, Nodes, Tour, routes_of

Deposit = tuple[Update, list[Tour], list[int]]

FAINT_TRAIL = FULL_TRAIL // 1000
_CANDIDATES = 24
_GAP = 70  # customers that a later ant builds anew
_POOLED_A_CUSTOMER = 20
_POOL_MARGIN = 1.015  # a route is pooled if its plan came this near the best
_REAP_BELOW = 0.4  # typical edges of heat
_ROUNDED_SHARE = 0.15  # of heirs start from the last relaxation
_SCOUT_HEAT = 0.6  # of the founders'


def colony_rule(model: Model, gauge: Gauge, tuning: Parameters) -> Rule:
    """Visibility falls with distance, except that pheromone alone says where routes end."""
    origins, targets = arcs = candidate_arcs(model, _CANDIDATES, home=True)
    length = model.distance[arcs] / gauge.edge + 0.3
    length[(origins == 0) | (targets == 0)] = 3
    return new_rule(model, arcs, -tuning.beta * np.log(length), q0=tuning.q0)


class Nest:
    """`offer` hears of each feasible plan that may be the best."""

    def __init__(
        self,
        run: Run,
        model: Model,
        tuning: Parameters,
        offer: Callable[[Tour], None],
        gauge: Gauge | None = None,
    ) -> None:
        self.run, self.model, self.tuning, self._offer = run, model, tuning, offer
        self.gauge = gauge or gauge_of(model)
        self.prices = self.gauge.prices(8)
        self.colony = CpuColony(model, colony_rule(model, self.gauge, tuning), FAINT_TRAIL)
        self.elite = Elite(model, tuning.elite, run.scaled.true_vehicle_cost)
        self.pool = Pool(_POOLED_A_CUSTOMER * model.customers)
        self.unrepaired: list[list[int]] = []
        self.strangers: list[list[list[int]]] = []  # the last plans that inherited nothing
        self.shares: list[tuple[float, list[int]]] = []
        self._doubt = np.full(model.customers, 1 / model.customers)
        self.most_steps = 1 << 60  # of an heir
        self.least_fleet = heritage.least_routes(model.visits, model.capacity)

    def founder(self, number: int, seconds: float) -> Errand:
        """A long, hot anneal of a plan that is built from nothing or needs repair."""
        run, model, tuning = self.run, self.model, self.tuning
        if number % 4 == 3 and model.vehicle_cost:
            model = model._replace(fleet=self.least_fleet)
        start = heritage.whole(model, self.unrepaired if number % 2 == 0 else [])
        heat = tuning.warm if len(start.given) and not run.iteration else tuning.hot
        steps = tuning.founding * model.customers * (1 if seconds == math.inf else 10**6)
        cooling = self._cooling(steps, heat)
        return Errand(run.key(number), model, start, cooling, self.prices, seconds)

    def scout(self, key: int) -> Errand:
        """A plan built from the trails alone. Good or not, its routes give heirs something new."""
        steps = min(self.tuning.steps * self.model.customers, 2 * self.most_steps)
        cooling = self._cooling(steps, _SCOUT_HEAT * self.tuning.hot)
        return Errand(key, self.model, heritage.whole(self.model, []), cooling, self.prices)

    def heir(self, key: int) -> Errand:
        """A short anneal of a plan that is partly inherited."""
        model, best, random = self.model, self.elite.best.routes, np.random.RandomState(key % 2**32)
        parent, donor = self.elite.pick(random).routes, self.elite.pick(random).routes
        if self.strangers and random.uniform() < 0.5:
            donor = self.strangers[random.randint(len(self.strangers))]
        centre, size = (
            int(random.choice(len(self._doubt), p=self._doubt)) + 1,
            int(_GAP * random.uniform(0.5, 1.5)),
        )
        if model.vehicle_cost and len(best) > self.least_fleet and random.uniform() < 0.3:
            model = model._replace(fleet=len(best) - 1)
            start = heritage.with_gap(model, best, centre, size)
        elif self.shares and random.uniform() < _ROUNDED_SHARE:
            start = heritage.rounded(model, best, self.shares, centre, random)
        elif parent is donor:
            start = heritage.with_gap(model, parent, centre, size)
        else:
            start = heritage.with_graft(model, parent, donor, centre, size)
        steps = min(self.tuning.steps * min(_GAP, model.customers), self.most_steps)
        cooling = self._cooling(steps, self.tuning.warm)
        return Errand(key, model, start, cooling, self.prices)

    def _cooling(self, steps: int, heat: float) -> Cooling:
        reap_below = _REAP_BELOW * self.tuning.recombination
        return Cooling(self.gauge, steps, heat, self.tuning.cold, self.run.deadline, reap_below)

    def forage(self, errand: Errand) -> Outcome:
        """Runs on any thread, and changes nothing here."""
        run, model, (given, centres) = self.run, errand.model, errand.heritage
        (tour,) = self.colony.build(errand.key, self.tuning.ants, given, model.fleet).best(1)
        cooling, watch = errand.cooling_from_now(), self._offer if errand.is_long else None
        outcome = annealed(
            model, tour, cooling, errand.prices, centres, errand.key, run.stopping, watch
        )
        polished = self.polish(outcome.tour, model, centres)
        return outcome if polished is None else outcome._replace(tour=polished, feasible=True)

    def polish(
        self, tour: Tour, model: Model | None = None, focus: Nodes | None = None
    ) -> Tour | None:
        """The tour after local search, if that is on and ends feasible."""
        if not self.tuning.local_search:
            return None
        return descended(
            model or self.model, tour, self.gauge.prices(1e4), self.run.stopping, focus
        )

    def admit(self, outcomes: list[Outcome], strangers: bool = False) -> None:
        feasible = [outcome for outcome in outcomes if outcome.feasible]
        for outcome in feasible:
            self.adopt(outcome.tour)
        if strangers:
            self.strangers = [*self.strangers[-8:], *(routes_of(each.tour) for each in feasible)]
        if not self.elite.members:
            self.unrepaired = routes_of(outcomes[0].tour) if outcomes else []
            return
        ceiling = int(_POOL_MARGIN * self._search_cost(self.elite.best))
        for outcome in outcomes:
            self.pool.add(found_routes(outcome.harvest, ceiling))
        if feasible:  # later ants start nearer to the prices that these ended on
            ended = np.exp(np.log([outcome.prices for outcome in feasible]).mean(axis=0))
            ended = np.minimum(ended, self.gauge.prices(100))
            self.prices = Prices(*np.sqrt(ended * self.prices).tolist())

    def adopt(self, tour: Tour) -> None:
        elite, newcomer = self.elite, self.elite.member_of(tour)
        mixing = self.tuning.recombination and elite.members
        for member in (newcomer, elite.blend(elite.best, newcomer) if mixing else None):
            if member:
                elite.admit(member)
                self.pool_routes(member)
                if member is elite.best:
                    self._offer(member.tour)

    def pool_routes(self, member: Member) -> None:
        cost = self._search_cost(member)
        self.pool.add((*route, cost) for route in zip(member.routes, member.distances, strict=True))

    def _search_cost(self, member: Member) -> int:
        return sum(member.distances) + self.model.vehicle_cost * len(member.routes)

    def lay_pheromone(self) -> Deposit:
        """Ranked deposit: an arc that every elite plan uses tends to the upper limit."""
        members = self.elite.members if self.tuning.pheromone else []
        rho, ranks = self.tuning.rho, np.arange(len(members), 0, -1)
        amounts = (rho * FULL_TRAIL * ranks / max(ranks.sum(), 1)).astype(int).tolist()
        deposit = Update(share(1 - rho), FAINT_TRAIL), [member.tour for member in members], amounts
        self.colony.reinforce(*deposit)
        # Heirs work where the trails are split, since there the elite disagree.
        trails, rows = self.colony.trails() / FULL_TRAIL, self.colony.rule.offsets[1:-1].astype(int)
        agreement = np.add.reduceat(trails**2, rows) / np.add.reduceat(trails, rows)
        doubt = agreement.max() - agreement + 0.05
        self._doubt = doubt / doubt.sum()
        return deposit
