"""The default algorithm's pheromone: the rule that ants choose by, and the ranked deposit."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.population import Population
from gpuaco.ants.cpu import CpuColony
from gpuaco.ants.rule import FULL_TRAIL, Rule, Update, candidate_arcs, new_rule, share
from gpuaco.search.model import Tour

LOWEST_TRAIL = FULL_TRAIL // 1000
_CANDIDATES = 24  # arcs from each customer


class Deposit(NamedTuple):
    """The arguments of `Colony.reinforce`, kept so that the GPU can repeat the update."""

    update: Update
    tours: list[Tour]
    amounts: list[int]


def choice_rule(context: ColonyContext) -> Rule:
    """Visibility falls with distance, except that pheromone alone says where routes end."""
    model, parameters = context.model, context.parameters
    origins, targets = arcs = candidate_arcs(model, _CANDIDATES, home=True)
    length = model.distance[arcs].clip(min=0) / context.calibration.edge + 0.3
    length[(origins == 0) | (targets == 0)] = 3
    return new_rule(model, arcs, -parameters.beta * np.log(length), q0=parameters.q0)


class Pheromone:
    def __init__(self, context: ColonyContext) -> None:
        self._parameters, customers = context.parameters, context.model.customers
        self.colony = CpuColony(context.model, choice_rule(context), LOWEST_TRAIL)
        self._disagreement = np.arange(1.0, customers + 1)  # as a running sum

    def update(self, population: Population) -> Deposit:
        """Evaporate, and deposit by rank. An arc that every plan uses tends to the upper limit."""
        ranked = population.individuals if self._parameters.pheromone else []
        rho, weights = self._parameters.rho, np.arange(len(ranked), 0, -1)
        amounts = (rho * FULL_TRAIL * weights / max(weights.sum(), 1)).astype(int).tolist()
        tours = [individual.tour for individual in ranked]
        deposit = Deposit(Update(share(1 - rho), LOWEST_TRAIL), tours, amounts)
        self.colony.reinforce(*deposit)
        self._measure_disagreement()
        return deposit

    def disputed_customer(self, random: np.random.RandomState) -> int:
        """A random customer, most often one at which the population's plans differ."""
        ticket = random.random_sample() * self._disagreement[-1]
        return int(self._disagreement.searchsorted(ticket)) + 1

    def _measure_disagreement(self) -> None:
        """Where plans differ, a customer's pheromone is spread over many arcs."""
        trails, rows = self.colony.trails() / FULL_TRAIL, self.colony.rule.offsets[1:-1].astype(int)
        agreement = np.add.reduceat(trails**2, rows) / np.add.reduceat(trails, rows)
        self._disagreement = np.cumsum(agreement.max() - agreement + 0.05)
