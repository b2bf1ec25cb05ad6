"""The cooling schedule of one annealing chain, cut into stages of constant temperature."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpuaco.jit.clock import clock
from gpuaco.jit.decorators import compiled
from gpuaco.search.annealing.calibration import Calibration
from gpuaco.search.annealing.chain import PRICE_PERIOD, STAGE
from gpuaco.search.model import Records

_LOWEST_PRICE = 1.5
_STAGES = 48
_MAX_STAGE_STEPS = 2000
_BATCH_STEPS = 64_000
_BATCH_SHARE = 1 / 32  # the most of a cooling in one batch, where the clock sets its pace


class Pricing(NamedTuple):
    """How a chain moves its prices. Bounds are multiples of the fair prices."""

    swing: float = 45  # the most e-folds that prices move: wild swings shake a cold plan apart
    feasible_share: float = 0.35  # prices aim to keep each rule this share of the time
    lowest_load_price: float = _LOWEST_PRICE
    highest_load_price: float = math.inf
    lowest_time_price: float = _LOWEST_PRICE
    highest_time_price: float = math.inf


FIXED_PRICES = Pricing(swing=0, lowest_load_price=0, lowest_time_price=0)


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
    pricing: Pricing = field(default_factory=Pricing)
    forget_at: float = math.inf  # the share of it after which the best plan so far is forgotten
    quench_at: float = math.inf  # and that after which only gains are accepted

    def batches(
        self,
        longest: int = _MAX_STAGE_STEPS,
        count: int = _STAGES,
        steps_a_batch: int = _BATCH_STEPS,
    ) -> Iterator[Records]:
        """The stages, as many at a time as may run without a look at the clock."""
        size = max(1, min(self.steps // count, longest))
        started, done, share, pace = clock(), 0, 0.0, size / self.steps
        batch = -(-self.steps // size) if self.steps <= steps_a_batch else 1
        forget_at, settings = self.forget_at, self._settings()
        while share < 1:
            stages = np.empty(min(batch, max(math.ceil((1 - share) / pace - 1e-9), 1)), STAGE)
            _fill(stages, size, share, pace, forget_at, settings)
            yield stages
            if share + pace * (len(stages) - 1) >= forget_at:
                forget_at = math.inf
            done += size * len(stages)
            late = (clock() - started) / max(self.deadline - started, 1e-9)
            reached = max(done / self.steps, late)
            share, pace = reached, max((reached - share) / len(stages), size / self.steps)
            batch = steps_a_batch // size
            if late >= done / self.steps:
                batch = min(batch, int(_BATCH_SHARE / pace))
            batch = max(batch, 1)

    def stages(self, count: int) -> Records:
        """All of it at once, in so many stages, whatever the deadline."""
        stages, size = np.empty(count, STAGE), -(-self.steps // count)
        _fill(stages, size, 0.0, 1 / count, self.forget_at - 1e-9, self._settings())
        return stages

    def _settings(self) -> "_Settings":
        edge, fair, top = self.calibration
        pricing = self.pricing
        settings = _Settings(
            edge=edge,
            hot=self.hot,
            cold=self.cold,
            collect_below=self.collect_below,
            quench_at=self.quench_at,
            swing=pricing.swing,
            feasible_share=pricing.feasible_share,
            lowest_load_price=min(pricing.lowest_load_price * fair.load, top.load),
            highest_load_price=min(pricing.highest_load_price * fair.load, top.load),
            lowest_time_price=min(pricing.lowest_time_price * fair.time, top.time),
            highest_time_price=min(pricing.highest_time_price * fair.time, top.time),
        )
        return _Settings._make(map(float, settings))


class _Settings(NamedTuple):
    """A cooling as compiled code takes it. All are floats, so that it compiles once."""

    edge: float
    hot: float
    cold: float
    collect_below: float
    quench_at: float
    swing: float
    feasible_share: float
    lowest_load_price: float
    highest_load_price: float
    lowest_time_price: float
    highest_time_price: float


@compiled
def _fill(
    stages: Records,
    steps: int,
    share: float,
    pace: float,
    forget_at: float,
    settings: _Settings,
) -> None:
    """Stages of so many steps, each `pace` further through the cooling, from `share` on."""
    hot, cold, kept = settings.hot, settings.cold, settings.feasible_share
    drift = min(settings.swing * pace * PRICE_PERIOD / steps, 0.5)
    for k in range(len(stages)):
        stage, reached = stages[k], share + k * pace
        heat = hot * (cold / hot) ** reached if reached < settings.quench_at else 0.0
        urgency = 4 if reached > 0.9 else 1  # end on a feasible plan
        stage.steps, stage.temperature = steps, int(heat * settings.edge)
        stage.rise, stage.fall = math.exp(drift * kept * urgency), math.exp(-drift * (1 - kept))
        stage.lowest_load_price = settings.lowest_load_price
        stage.highest_load_price = settings.highest_load_price
        stage.lowest_time_price = settings.lowest_time_price
        stage.highest_time_price = settings.highest_time_price
        stage.collecting, stage.forgetting = heat < settings.collect_below, reached >= forget_at
        if stage.forgetting:
            forget_at = math.inf
