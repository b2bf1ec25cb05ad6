"""One fall in temperature for a whole large plan, spread over the rounds of work in regions."""

import math
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.runtime.compiling.clock import clock
from gpuaco.runtime.run import Run

_AMPLE = 1500  # steps a customer at which annealing can afford to start hot
_HOTTEST = 4  # times `hot`
_LEAST_COOLING = 8  # from hot to cold
_ROUNDS = 40  # aimed at in a run by the clock
_SPEED = 150_000  # steps a second on a thread; a rough guess is enough to choose a temperature


class RegionalCooling(NamedTuple):
    """It ends at the time `end` or after so many `rounds`, whichever comes first."""

    hot: float
    cold: float
    steps: int  # for each customer and round
    start: float
    end: float
    rounds: float

    def is_over(self, rounds_done: int) -> bool:
        return self._progress(rounds_done) >= 1

    def heat(self, rounds_done: int) -> float:
        return float(self.hot * (self.cold / self.hot) ** min(self._progress(rounds_done), 1))

    def _progress(self, rounds_done: int) -> float:
        by_time = (clock() - self.start) / max(self.end - self.start, 1e-9)
        return max(by_time, rounds_done / self.rounds)


def regional_cooling(
    run: Run, parameters: Parameters, routes: int, seconds: float, rounds: float
) -> RegionalCooling:
    """The less work there is to give, the cooler the start: a hot plan needs time to settle."""
    steps = max(1, parameters.founding // 10)
    budget: float = steps * rounds
    if seconds < math.inf:
        budget = seconds * run.threads * _SPEED / run.problem.customers
        steps = int(np.clip(budget / _ROUNDS, 15, 200))
    hot = parameters.hot * min(1, max(budget, 1) / _AMPLE) ** 0.5
    # Long routes keep a poor layout unless they start hotter, if there are rounds to settle in.
    factor = min((run.problem.customers / routes - 12) / 13, budget / steps / 2)
    hot = min(hot * max(factor, 1), _HOTTEST * parameters.hot)
    if run.initial is not None:
        hot = min(hot, parameters.warm)
    cold = min(parameters.cold, hot / _LEAST_COOLING)
    return RegionalCooling(hot, cold, steps, clock(), clock() + seconds, rounds)
