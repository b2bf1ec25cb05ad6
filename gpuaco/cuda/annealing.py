"""Many annealing chains on the device at once, a warp for each."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuaco.cuda.ants import CudaBatch
from gpuaco.cuda.gpu import BLOCK, RESIDENT_BLOCKS, WARP, DeviceArray, Gpu
from gpuaco.cuda.structs import PRICES, STAGE, STEP_PARAMETERS, packed
from gpuaco.search.annealing.chain import PROGRESS, THRESHOLDS, Stage
from gpuaco.search.annealing.rebuild import REMOVED
from gpuaco.search.annealing.ruin import StepParameters
from gpuaco.search.model import UNLIMITED, Model, Nodes, Records, Tour
from gpuaco.search.penalties import Prices
from gpuaco.search.routes import MAX_REMOVED, Routes, layout_of

# Far under the 2 s at which a display GPU kills a launch, and quick to answer Ctrl-C.
LAUNCH_SECONDS = 0.05
_FIRST_LAUNCH_STEPS = 8

WARPS_A_MULTIPROCESSOR = RESIDENT_BLOCKS * BLOCK // WARP
_SHARE_OF_MEMORY = 0.5

# The kernels work a route's times out again to undo a step, so they need no journal of them.
_ROUTE_ARRAYS = tuple(name for name in Routes._fields if name != "retimed")


def _layout(model: Model) -> dict[str, tuple[int, Any]]:
    """One ant's arrays, in the order of the kernel's arguments."""
    routes = layout_of(model)
    chain = {
        "progress": (1, PROGRESS),
        "best": (model.customers + model.fleet, np.int32),
        "removed": (MAX_REMOVED, REMOVED),
    }
    return {name: routes[name] for name in _ROUTE_ARRAYS} | chain


def bytes_an_ant(model: Model) -> int:
    built = 4 * (model.customers + model.fleet) + 8
    return built + sum(count * np.dtype(kind).itemsize for count, kind in _layout(model).values())


def chains_to_fill(gpu: Gpu, model: Model) -> int:
    """As many ants as run at once, memory allowing: more would only queue."""
    room = int(_SHARE_OF_MEMORY * gpu.free_bytes()) // bytes_an_ant(model)
    return max(1, min(WARPS_A_MULTIPROCESSOR * gpu.multiprocessors, room))


class DeviceChains:
    """A chain from each ant's tour. That of ant k draws from the key `ant_key(key, k)`."""

    def __init__(self, batch: CudaBatch, prices: Prices, centres: Nodes, key: int) -> None:
        colony, model = batch.colony, batch.model
        gpu = self._gpu = colony.gpu
        self._layout = _layout(model)
        self.ants = len(batch.costs)
        self._arrays = {
            name: gpu.zeros((self.ants, count), kind)
            for name, (count, kind) in self._layout.items()
        }
        self._problem = colony.device_model.arguments(model)
        self._choices = gpu.upload(centres), np.int32(len(centres)), gpu.upload(THRESHOLDS)
        self._launch_steps = _FIRST_LAUNCH_STEPS
        state = [self._arrays[name] for name in (*_ROUTE_ARRAYS, "progress")]
        self._launch(
            "load_tours", *state, batch.device_tours, packed(PRICES, prices), np.int64(key)
        )

    def _launch(self, kernel: str, *arguments: DeviceArray) -> None:
        self._gpu.launch(kernel, self.ants * WARP, *self._problem, *arguments, np.int32(self.ants))
        self._gpu.wait()

    def advance(self, parameters: StepParameters, stage: Stage, stop: Callable[[], bool]) -> None:
        """Run a stage in short launches. How it is cut up changes no result."""
        left = int(stage["steps"])
        while left and not stop():
            steps, started = min(left, self._launch_steps), time.perf_counter()
            plan = packed(STEP_PARAMETERS, parameters), packed(STAGE, stage, steps=steps)
            self._launch("anneal", *self._arrays.values(), *self._choices, *plan)
            due = steps * LAUNCH_SECONDS / max(time.perf_counter() - started, 1e-6)
            self._launch_steps = max(1, min(int(due), 2 * self._launch_steps))
            left -= steps

    def fetch(self, name: str) -> Records:
        """One of the ants' arrays, a row an ant."""
        kind = np.dtype(self._layout[name][1])
        return self._gpu.download(self._arrays[name], kind if kind.names else None)

    def best(self, count: int) -> list[Tour]:
        """The cheapest feasible plans, one of each cost."""
        costs, ants = np.unique(self.fetch("progress")["best_cost"][:, 0], return_index=True)
        chosen = ants[costs < UNLIMITED][:count].tolist()
        return [self._gpu.download(self._arrays["best"][ant]) for ant in chosen]
