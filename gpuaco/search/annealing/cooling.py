"""The cooling schedule of one annealing chain, cut into stages of constant temperature."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from gpuaco.runtime.compiling.clock import clock
from gpuaco.search.annealing.calibration import Calibration
from gpuaco.search.annealing.chain import PRICE_PERIOD, Stage

# Prices aim to keep each rule this share of the time.
_FEASIBLE_SHARE = 0.35
_LOWEST_PRICE = 1.5  # in fair prices

_STAGES = 48
_MAX_STAGE_STEPS = 2000


@dataclass(frozen=True)
class Cooling:
    """A geometric fall in temperature, from `hot` to `cold` typical edges.

    It ends after `steps`, or at `deadline` on the search clock, cooling faster if it must.
    """

    calibration: Calibration
    steps: int
    hot: float
    cold: float
    deadline: float = math.inf
    collect_below: float = 0.0  # the heat under which routes are collected
    swing: float = 45  # the most e-folds that prices move: wild swings shake a cold plan apart

    def stages(self, longest: int = _MAX_STAGE_STEPS, count: int = _STAGES) -> Iterator[Stage]:
        size = max(1, min(self.steps // count, longest))
        started, done, share, pace = clock(), 0, 0.0, size / self.steps
        while share < 1:
            yield self._stage(size, share, pace)
            done += size
            late = (clock() - started) / max(self.deadline - started, 1e-9)
            reached = max(done / self.steps, late)
            share, pace = reached, reached - share

    def _stage(self, steps: int, share: float, pace: float) -> Stage:
        heat = self.hot * (self.cold / self.hot) ** share
        drift = min(self.swing * pace * PRICE_PERIOD / steps, 0.5)
        urgency = 4 if share > 0.9 else 1  # end on a feasible plan
        lowest, highest = self.calibration.prices(_LOWEST_PRICE), self.calibration.highest
        return Stage(
            steps=steps,
            temperature=int(heat * self.calibration.edge),
            rise=math.exp(drift * _FEASIBLE_SHARE * urgency),
            fall=math.exp(-drift * (1 - _FEASIBLE_SHARE)),
            lowest_load_price=lowest.load,
            highest_load_price=highest.load,
            lowest_time_price=lowest.time,
            highest_time_price=highest.time,
            collecting=heat < self.collect_below,
        )
