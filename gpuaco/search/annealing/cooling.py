"""Temperatures and prices in a model's own units, and the stages of one annealing run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpuaco.runtime.compiling.jit import clock
from gpuaco.search.annealing.chain import PRICE_PERIOD, Stage
from gpuaco.search.model import FORBIDDEN, UNLIMITED, Model

# Prices aim to keep each rule this share of the time.
_FEASIBLE_SHARE = 0.35
_LOWEST_PRICE = 1.5  # in fair prices

_STAGES = 48
_MAX_STAGE_STEPS = 2000


class Prices(NamedTuple):
    """Penalties for a unit of overload and of overtime."""

    load: float
    time: float


class Gauge(NamedTuple):
    """What is large and small in a model, so that one set of defaults serves every problem."""

    edge: float  # a typical arc between neighbours
    fair: Prices  # about what a unit of capacity or time saves in distance
    highest: Prices  # so that no sum overflows

    def prices(self, factor: float) -> Prices:
        return Prices(
            *(min(factor * p, top) for p, top in zip(self.fair, self.highest, strict=True))
        )


def gauge_of(model: Model, free: int = 0) -> Gauge:
    """Measured on the first `free` customers, if the others are whole stretches of routes."""
    own = slice(1, (free or model.customers) + 1)

    def typical(values: np.ndarray) -> float:
        real = values[values < FORBIDDEN // 64]
        return max(float(real.mean()), 1.0) if real.size else 1.0

    pairs = np.arange(own.start, own.stop)[:, None], model.neighbours[own, :8]
    spokes = np.concatenate([model.distance[0, own], model.distance[own, 0]])
    near = np.minimum(model.distance[pairs], model.arriving[pairs])
    edge = max(typical(near), typical(spokes) / 10_000)
    trip, visits = 2 * typical(spokes) + model.vehicle_cost, model.visits[own]
    load = trip / max(model.capacity, 1) + edge / max(float(visits["peak"].mean()), 1)
    drive = np.minimum(model.duration[pairs], float(model.max_duration)).mean() if near.size else 0
    time = trip / max(model.max_duration, 1) + edge / max(drive + visits["duration"].mean(), 1)
    goods = float(model.visits["delivery"].sum() + model.visits["pickup"].sum()) + 1
    highest = Prices(UNLIMITED / 16 / goods, UNLIMITED / 16 / (2.0**32 * len(model.visits)))
    return Gauge(edge, Prices(load, float(time)), highest)


@dataclass(frozen=True)
class Cooling:
    """A geometric fall in temperature, from `hot` to `cold` typical edges.

    It ends after `steps`, or at `deadline` on the search clock, cooling faster if it must.
    """

    gauge: Gauge
    steps: int
    hot: float
    cold: float
    deadline: float = math.inf
    reap_below: float = 0.0  # the heat under which routes are collected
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
        lowest, highest = self.gauge.prices(_LOWEST_PRICE), self.gauge.highest
        return Stage(
            steps=steps,
            temperature=int(heat * self.gauge.edge),
            rise=math.exp(drift * _FEASIBLE_SHARE * urgency),
            fall=math.exp(-drift * (1 - _FEASIBLE_SHARE)),
            lowest_load_price=lowest.load,
            highest_load_price=highest.load,
            lowest_time_price=lowest.time,
            highest_time_price=highest.time,
            reaping=heat < self.reap_below,
        )
