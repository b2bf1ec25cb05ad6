"""The CPU back end of the ants, on numba."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from typing import Any

import numpy as np

from gpuaco.ants.backend import NO_ROUTES, AntBatch, Colony, stacked
from gpuaco.ants.construct import construct, price_tours
from gpuaco.ants.rule import Rule, Update
from gpuaco.ants.trails import deposit, evaporate, weigh
from gpuaco.search.model import Integers, Model, Tour

Spread = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

# Less work than this is not worth handing to another thread.
_STEPS_A_TASK = 4000
_LEAST_STEPS = 50  # an ant that is given nearly all its routes still has to copy them
_NOT_BUILT = np.iinfo(np.int64).min  # a region's tour can cost less than nothing


class CpuColony(Colony):
    """Ants on the CPU. `spread` maps work over threads, and several may call `build` at once.

    Once `stop` says so, a batch makes do with the ants built so far.
    """

    def __init__(
        self,
        model: Model,
        rule: Rule,
        trail: int | Integers,
        spread: Spread = map,
        stop: Callable[[], bool] = bool,
    ) -> None:
        super().__init__(model, rule)
        self._spread, self._stop = spread, stop
        self.reset(rule, trail)

    def reset(self, rule: Rule, trail: int | Integers) -> None:
        self.rule = rule
        self._trail, self._weights, self._laid, self._uses = np.zeros(
            (4, len(rule.targets)), np.int64
        )
        self._trail[:] = trail
        weigh(rule, self._trail, self._weights)

    def build(self, key: int, ants: int, given: Tour = NO_ROUTES, fleet_size: int = 0) -> AntBatch:
        model = self.model._replace(fleet_size=fleet_size or self.model.fleet_size)
        tours = np.zeros((ants, model.customers + model.fleet_size), np.int32)
        costs = np.full(ants, _NOT_BUILT)
        steps = max(model.customers - len(given), min(model.customers, _LEAST_STEPS))
        size = max(1, _STEPS_A_TASK // steps)

        def build_from(first: int) -> None:
            if first and self._stop():
                return
            rows = slice(first, first + size)
            scratch = np.zeros((2, model.customers + 2), np.int64)
            construct(model, self.rule, self._weights, given, tours[rows], scratch, key, first)
            price_tours(model, self.prices, tours[rows], costs[rows])

        list((self._spread if ants > size else map)(build_from, range(0, ants, size)))
        return _CpuBatch(self, tours[costs > _NOT_BUILT], costs[costs > _NOT_BUILT])

    def reinforce(self, update: Update, tours: Sequence[Tour], amounts: Sequence[int]) -> None:
        deposit(self.rule, stacked(tours), np.array(amounts, np.int64), self._laid, self._uses)
        evaporate(update, self._trail, self._laid, self._uses)
        self._weights = np.empty_like(self._weights)  # a snapshot may still use the old ones
        weigh(self.rule, self._trail, self._weights)

    def snapshot(self) -> Colony:
        """A colony to `build` with, which later updates of this one do not change."""
        return copy(self)

    def trails(self) -> Integers:
        return self._trail.copy()


class _CpuBatch(AntBatch):
    def __init__(self, colony: Colony, tours: Tour, costs: Integers) -> None:
        self._colony, self._tours, self.costs = colony, tours, costs

    def tours(self, ants: Iterable[int]) -> list[Tour]:
        return [self._tours[ant] for ant in ants]

    def reinforce(self, update: Update, amount: int) -> None:
        self._colony.reinforce(update, list(self._tours), [amount] * len(self._tours))
