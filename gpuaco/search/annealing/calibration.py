"""What is large and small in a model, so that one set of defaults serves every problem."""

from typing import NamedTuple

import numpy as np

from gpuaco.search.model import FORBIDDEN, UNLIMITED, Model
from gpuaco.search.penalties import Prices

# Multiples of the fair prices: for a chain to start at, and to keep a plan feasible or repair it.
STARTING, PROHIBITIVE = 8, 1e4


class Calibration(NamedTuple):
    edge: float  # a typical arc between neighbours
    fair: Prices  # about what a unit of capacity or time saves in distance
    highest: Prices  # so that no sum overflows

    def prices(self, factor: float) -> Prices:
        """This multiple of the fair prices."""
        return Prices(
            *(min(factor * p, top) for p, top in zip(self.fair, self.highest, strict=True))
        )


def calibrate(model: Model, free: int = 0) -> Calibration:
    """Measure a model. In a region only the `free` customers count, and not the fixed stretches."""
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
    return Calibration(edge, Prices(load, float(time)), highest)
