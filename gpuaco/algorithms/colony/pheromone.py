"""The default algorithm's pheromone: the rule that ants choose by, and the neighbours it picks."""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.population import Population
from gpuaco.ants.cpu import CpuColony
from gpuaco.ants.rule import FULL_TRAIL, Rule, Update, candidate_arcs, new_rule, share
from gpuaco.search.fleet.dense import without_fleet
from gpuaco.search.model import Integers, Model, Nodes, Tour, bare

LOWEST_TRAIL = FULL_TRAIL // 1000
_CANDIDATES = 40  # arcs from each customer
_NEAREST_WORTH = 0.05  # the k-th nearest neighbour counts as if it had this share over k of a trail


class Deposit(NamedTuple):
    """The arguments of `Colony.reinforce`."""

    update: Update
    tours: list[Tour]
    amounts: list[int]


def choice_rule(model: Model, context: ColonyContext) -> Rule:
    """Visibility falls with distance, except that pheromone alone says where routes end."""
    parameters = context.parameters
    onward = model._replace(neighbours=model.successors)
    origins, targets = arcs = candidate_arcs(onward, _CANDIDATES, home=True)
    length = model.distance[arcs].clip(min=0) / context.calibration.edge + 0.3
    length[(origins == 0) | (targets == 0)] = 3
    return new_rule(model, arcs, -parameters.beta * np.log(length), q0=parameters.q0)


class Pheromone:
    """A colony's trails, and a `model` that lists each customer's neighbours by those trails.

    Ruin and rebuild then spends its steps on the arcs that good plans use, however long they are.
    """

    def __init__(self, context: ColonyContext) -> None:
        self._context, self.model, self._updates = context, context.model, 0
        plain = without_fleet(context.model)
        self.colony = CpuColony(plain, choice_rule(plain, context), LOWEST_TRAIL)
        self._arcs = _arcs_of_lists(context.model, self.colony.rule)

    def update(self, population: Population) -> None:
        self.colony.reinforce(*self._deposit_of(population))
        if self._context.parameters.pheromone:
            self.model = self._listed_by(self.colony.trails())

    def _deposit_of(self, population: Population) -> Deposit:
        """Make a deposit that moves each trail toward the share of plans that use its arc."""
        parameters, self._updates = self._context.parameters, self._updates + 1
        rho = max(parameters.rho, 1 / self._updates)  # the first trails say nothing
        tours = list(bare(population.plans.tours)) if parameters.pheromone else []
        amounts = [int(rho * FULL_TRAIL / len(population))] * len(tours)
        return Deposit(Update(share(1 - rho), LOWEST_TRAIL), tours, amounts)

    def _listed_by(self, trails: Integers) -> Model:
        model, lists = self._context.model, dict[str, Any]()
        trails = np.append(trails, LOWEST_TRAIL)
        nearness = _NEAREST_WORTH * FULL_TRAIL / np.arange(1, model.neighbours.shape[1] + 1)
        for name, arcs in self._arcs.items():
            laid = trails[arcs].max(axis=0) if self.colony.rule.symmetric else trails[arcs].sum(0)
            order = np.argsort(-laid - nearness, kind="stable")
            lists[name] = np.take_along_axis(getattr(model, name), order, axis=1)
        return model._replace(**lists)


def _arcs_of_lists(model: Model, rule: Rule) -> dict[str, Integers]:
    """For each of the model's lists, the places among the trails of the arcs that it stands for."""
    nodes = np.arange(model.customers + 1, dtype=np.uint32)[:, None]
    ends = {"neighbours": [(nodes, model.neighbours), (model.neighbours, nodes)]}
    if model.windows:
        ends["successors"] = [(nodes, model.successors)]
        ends["predecessors"] = [(model.predecessors, nodes)]
    return {name: np.array([_places(rule, *arcs) for arcs in ways]) for name, ways in ends.items()}


def _places(rule: Rule, origins: Nodes, targets: Nodes) -> Integers:
    """Each arc's place among the rule's; one past the last for an arc that is no candidate."""
    nodes = len(rule.offsets) - 1
    known = np.repeat(np.arange(nodes), np.diff(rule.offsets)) * nodes + rule.targets
    order, wanted = known.argsort(), origins.astype(np.int64) * nodes + targets
    found = order[known.searchsorted(wanted, sorter=order).clip(max=len(known) - 1)]
    return np.where(known[found] == wanted, found, len(known))
