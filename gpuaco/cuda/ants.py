"""The CUDA side of the seam. Trails and tours stay on the device."""

import logging
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from gpuaco.ants.backend import NO_ROUTES, Brood, Colony, stacked
from gpuaco.ants.rule import Integers, Rule, Update
from gpuaco.cuda.gpu import BLOCK, WARP, DeviceArray, DeviceFullError, Gpu
from gpuaco.cuda.structs import HABITS, PRICES, UPDATE, DeviceModel, packed
from gpuaco.search.model import Model, Tour

Made = TypeVar("Made")


def shrunk_to_fit(ants: int, allocate: Callable[[int], Made]) -> tuple[int, Made]:
    """Halve the colony until the device has room for it."""
    wanted = ants
    while True:
        try:
            made = allocate(ants)
        except DeviceFullError:
            if ants == 1:
                raise
            ants //= 2
        else:
            if ants < wanted:
                message = f"the GPU is short of memory, so the colony shrinks to {ants} ants"
                logging.getLogger("gpuaco").warning(message)
            return ants, made


class CudaColony(Colony):
    def __init__(self, gpu: Gpu, model: Model, rule: Rule, trail: int | Integers) -> None:
        super().__init__(model, rule)
        self.gpu, self.device_model = gpu, DeviceModel(gpu, model)
        self.most_ants = 1 << 30
        self._arcs = len(rule.targets)
        self._candidates = gpu.upload(rule.offsets), gpu.upload(rule.targets)
        self._factors = gpu.upload(rule.power), gpu.upload(rule.visibility)
        self._boost = gpu.upload(rule.boost)
        self._trail = gpu.upload(np.full(self._arcs, trail, np.int64))
        self._weights, *self._deposits = (gpu.zeros((self._arcs,), np.int64) for _ in range(3))
        self._weigh()

    def build(self, key: int, ants: int, given: Tour = NO_ROUTES, fleet: int = 0) -> "CudaBrood":
        gpu, model = self.gpu, self.model._replace(fleet=fleet or self.model.fleet)
        length = model.customers + model.fleet
        ants, (tours, costs) = self.fit(
            ants, lambda ants: (gpu.zeros((ants, length), np.int32), gpu.zeros((ants,), np.int64))
        )
        problem, count = self.device_model.arguments(model), np.int32(ants)
        gpu.launch(
            "construct",
            ants * WARP,
            *problem,
            *(packed(HABITS, self.rule), *self._candidates, self._weights, self._boost),
            *(gpu.upload(given), np.int32(len(given)), tours, count, np.int64(key)),
            shared_bytes=BLOCK // WARP * 4 * (model.customers // 32 + 1),
        )
        gpu.launch("price_tours", ants, *problem, packed(PRICES, self.prices), tours, costs, count)
        return CudaBrood(self, model, tours, gpu.download(costs))

    def fit(self, ants: int, allocate: Callable[[int], Made]) -> tuple[int, Made]:
        """Allocate for as many of the ants as there is room for, and remember a shortage."""
        fitted, made = shrunk_to_fit(min(ants, self.most_ants), allocate)
        if fitted < ants:
            self.most_ants = fitted
        return fitted, made

    def reinforce(self, update: Update, tours: Sequence[Tour], amounts: Sequence[int]) -> None:
        self.lay(update, self.gpu.upload(stacked(tours)), amounts)

    def lay(self, update: Update, tours: DeviceArray, amounts: Sequence[int]) -> None:
        gpu, (ants, length) = self.gpu, tours.shape
        gpu.launch(
            "deposit",
            ants * length,
            *(*self._candidates, np.int32(self.rule.symmetric), tours, np.int32(length)),
            *(gpu.upload(np.array(amounts, np.int64)), np.int32(ants), *self._deposits),
        )
        self._each_arc("evaporate", packed(UPDATE, update), self._trail, *self._deposits)
        self._weigh()

    def _weigh(self) -> None:
        self._each_arc("weigh", self._trail, *self._factors, self._weights)

    def _each_arc(self, kernel: str, *arguments: DeviceArray) -> None:
        self.gpu.launch(kernel, self._arcs, *arguments, np.int64(self._arcs))

    def trails(self) -> Integers:
        return self.gpu.download(self._trail)


class CudaBrood(Brood):
    def __init__(
        self, colony: CudaColony, model: Model, tours: DeviceArray, costs: Integers
    ) -> None:
        self.colony, self.model, self.device_tours, self.costs = colony, model, tours, costs

    def tours(self, ants: Iterable[int]) -> list[Tour]:
        return [self.colony.gpu.download(self.device_tours[int(ant)]) for ant in ants]

    def reinforce(self, update: Update, amount: int) -> None:
        self.colony.lay(update, self.device_tours, [amount] * len(self.costs))
