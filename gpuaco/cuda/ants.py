"""The CUDA back end of the ants. Trails and tours stay on the device."""

import logging
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from gpuaco.ants.backend import NO_ROUTES, AntBatch, Colony, stacked
from gpuaco.ants.rule import Rule, Update
from gpuaco.cuda.gpu import BLOCK, WARP, DeviceArray, DeviceFullError, Gpu
from gpuaco.cuda.structs import CHOICE_OPTIONS, PRICES, SIZES, UPDATE, packed
from gpuaco.search.model import Integers, Model, Tour

Made = TypeVar("Made")

_FEW_TOURS = 4


class CudaColony(Colony):
    def __init__(self, gpu: Gpu, model: Model, rule: Rule, trail: int | Integers) -> None:
        super().__init__(model, rule)
        self.gpu, distance = gpu, gpu.upload(model.distance)
        duration = distance if model.duration is model.distance else gpu.upload(model.duration)
        self._model_arrays = distance, duration, gpu.upload(model.visits)
        self._most_ants = 1 << 30
        self._upload(rule, trail)

    def reset(self, rule: Rule, trail: int | Integers) -> None:
        # The old arrays go first, since the device may have no room for both.
        del self._candidates, self._factors, self._boost, self._trail, self._weights, self._deposits
        self._upload(rule, trail)

    def _upload(self, rule: Rule, trail: int | Integers) -> None:
        gpu, self.rule, self._arcs = self.gpu, rule, len(rule.targets)
        self._candidates = gpu.upload(rule.offsets), gpu.upload(rule.targets)
        self._factors = gpu.upload(rule.power), gpu.upload(rule.visibility)
        self._boost = gpu.upload(rule.boost)
        self._trail = gpu.upload(np.full(self._arcs, trail, np.int64))
        self._weights, *self._deposits = (gpu.zeros((self._arcs,), np.int64) for _ in range(3))
        self._weigh()

    def build(
        self, key: int, ants: int, given: Tour = NO_ROUTES, fleet_size: int = 0
    ) -> "CudaBatch":
        def build_and_leave_room(ants: int) -> CudaBatch:
            batch = self._build_exactly(key, ants, given, fleet_size)
            # As many tours again may be uploaded to lay pheromone while the batch is held.
            self.gpu.zeros(batch.device_tours.shape, np.int64)
            return batch

        return self._with_ants_that_fit(ants, build_and_leave_room)

    def _with_ants_that_fit(self, wanted: int, make: Callable[[int], Made]) -> Made:
        """Halve the ants until all that `make` allocates fits. Later calls start there."""
        ants = allowed = min(wanted, self._most_ants)
        while True:
            try:
                made = make(ants)
                break
            except DeviceFullError:
                if ants == 1:
                    raise
                ants = self._most_ants = ants // 2
        if ants < allowed:
            message = f"the GPU is short of memory, so the colony shrinks to {ants} ants"
            logging.getLogger("gpuaco").warning(message)
        return made

    def _build_exactly(self, key: int, ants: int, given: Tour, fleet_size: int) -> "CudaBatch":
        """Build all these ants, or raise DeviceFullError if there is no room for them."""
        gpu, model = self.gpu, self.model._replace(fleet_size=fleet_size or self.model.fleet_size)
        tours = gpu.zeros((ants, model.customers + model.fleet_size), np.int32)
        costs = gpu.zeros((ants,), np.int64)
        problem, count = (packed(SIZES, model), *self._model_arrays), np.int32(ants)
        gpu.launch(
            "construct",
            ants * WARP,
            *problem,
            *(packed(CHOICE_OPTIONS, self.rule), *self._candidates, self._weights, self._boost),
            *(gpu.upload(given), np.int32(len(given)), tours, count, np.int64(key)),
            shared_bytes=BLOCK // WARP * 4 * (model.customers // 32 + 1),
        )
        gpu.launch("price_tours", ants, *problem, packed(PRICES, self.prices), tours, costs, count)
        return CudaBatch(self, tours, gpu.download(costs))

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


class CudaBatch(AntBatch):
    def __init__(self, colony: CudaColony, tours: DeviceArray, costs: Integers) -> None:
        self.colony, self.device_tours, self.costs = colony, tours, costs

    def tours(self, ants: Iterable[int]) -> list[Tour]:
        """A transfer costs more than its bytes, so for more than a few tours all come at once."""
        download, rows = self.colony.gpu.download, list(map(int, ants))
        if len(rows) > _FEW_TOURS:
            everyone = download(self.device_tours)
            return [everyone[row] for row in rows]
        return [download(self.device_tours[row]) for row in rows]

    def reinforce(self, update: Update, amount: int) -> None:
        self.colony.lay(update, self.device_tours, [amount] * len(self.costs))
