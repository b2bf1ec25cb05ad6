"""What algorithms need of a back end: a colony holds the trails, and a batch its ants' tours."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import numpy as np

from gpuaco.ants.rule import Rule, Update
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.model import Integers, Model, Tour

NO_ROUTES: Tour = np.zeros(0, np.int32)


class AntBatch(ABC):
    """Ants built together. Their tours stay on the back end until they are asked for."""

    costs: Integers  # with penalties, should the last vehicle break a rule

    @abstractmethod
    def tours(self, ants: Iterable[int]) -> list[Tour]: ...

    @abstractmethod
    def reinforce(self, update: Update, amount: int) -> None:
        """Update the colony's trails, with every ant laying the same amount."""

    def everyone(self) -> list[Tour]:
        return self.tours(range(len(self.costs)))

    def best(self, count: int) -> list[Tour]:
        return self.tours(np.argsort(self.costs, kind="stable")[:count].tolist())


class Colony(ABC):
    def __init__(self, model: Model, rule: Rule) -> None:
        self.model, self.rule = model, rule
        self.prices = calibrate(model).prices(3)

    @abstractmethod
    def build(self, key: int, ants: int, given: Tour = NO_ROUTES, fleet_size: int = 0) -> AntBatch:
        """Let each ant add routes to those `given` until everyone is served.

        `given` must leave a vehicle for the rest. `fleet_size`, if set, narrows the model's.
        """

    @abstractmethod
    def reinforce(self, update: Update, tours: Sequence[Tour], amounts: Sequence[int]) -> None:
        """Update the trails, with each tour laying its amount."""

    @abstractmethod
    def reset(self, rule: Rule, trail: int | Integers) -> None:
        """Go on with this rule and these trails."""

    @abstractmethod
    def trails(self) -> Integers:
        """The pheromone on each of the rule's arcs."""


def stacked(tours: Sequence[Tour]) -> Tour:
    rows = np.zeros((len(tours), max(map(len, tours), default=1)), np.int32)
    for row, tour in zip(rows, tours, strict=True):
        row[: len(tour)] = tour
    return rows
