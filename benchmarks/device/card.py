"""A model of a card, in the place of CuPy. Its kernels run on numba, and their time is worked out.

The host's code is the real one, down to packing each transfer. The assumptions are listed in
docs/gpu-design.md.
"""

import math
import threading
import time
from collections import Counter
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from benchmarks.device.twin import TwinChain
from gpuaco.algorithms.colony.device import pheromone
from gpuaco.ants.cpu import CpuColony
from gpuaco.cuda import annealing, packing
from gpuaco.cuda.chain_kernel import MOST_WARPS
from gpuaco.cuda.gpu import WARP, Gpu
from gpuaco.cuda.structs import CHAIN
from gpuaco.search.annealing.chain import STAGE
from tests.emulator.fake_cupy import DeviceArray, FakeCupy

SHARED_BYTES = 99 * 1024
CALL_SECONDS = 20e-6  # of the host, for each call of CuPy
LATENCY_SECONDS, BYTES_A_SECOND = 10e-6, 12e9  # of a transfer; a launch has the same latency
LOADING_STEPS = 8  # a warp's, for a block to load its plan and to store it

# A round lasts as long as its slowest warp. In steps, it grows by so much as the warps double.
ROUND_GROWTH, ORDERED_ROUND_GROWTH = 0.22, 0.36


class _Array(DeviceArray):
    @property
    def data(self):
        return SimpleNamespace(memset_async=lambda *_: self.block.cupy.clear(self.memory))

    def set(self, arr):
        self.block.cupy.queue(arr.nbytes / BYTES_A_SECOND)
        self.memory[...] = arr  # the driver copies it too, into pinned memory


class Card(FakeCupy):
    """`price` is the time of a warp's step, in steps of this CPU."""

    def __init__(self, timeline, multiprocessors, price):
        super().__init__(memory=1 << 34, multiprocessors=multiprocessors, shared_bytes=SHARED_BYTES)
        self._timeline, self._price, self._stream = timeline, price, threading.local()
        # When each warp of each multiprocessor is next free.
        self._free_at = np.zeros((multiprocessors, MOST_WARPS))
        self.tally = Counter()

    @property
    def warps(self):
        return self._free_at.size

    def ndarray(self, shape, dtype, memptr):
        return _Array(np.empty(shape, dtype), memptr)

    def clear(self, memory):
        self._timeline.spend(CALL_SECONDS)
        memory.fill(0)

    def asnumpy(self, a):
        self.queue(a.memory.nbytes / BYTES_A_SECOND)
        self.synchronize()
        return a.memory.copy()

    def synchronize(self):
        self._timeline.spend(CALL_SECONDS)
        self._timeline.sleep_until(getattr(self._stream, "done_at", 0.0))

    def RawModule(self, *, code, options=()):
        return SimpleNamespace(get_function=lambda name: self._anneal_kernel())

    def queue(self, seconds):
        """Add to this thread's stream, and say when that is done."""
        self._timeline.spend(CALL_SECONDS)
        begun = max(getattr(self._stream, "done_at", 0.0), self._timeline.now())
        self._stream.done_at = begun + LATENCY_SECONDS + seconds
        return self._stream.done_at

    def run_blocks(self, warps, seconds):
        """Each block goes, in its turn, to the multiprocessor that first has its warps free."""
        ready = self.queue(0)
        for length in seconds:
            chosen = self._free_at[self._free_at[:, warps - 1].argmin()]
            chosen[:warps] = end = max(chosen[warps - 1], ready) + length
            chosen.sort()
            self._stream.done_at = max(self._stream.done_at, end)
            self.tally["warp seconds"] += warps * length

    def run_ants(self, ants, cpu_seconds):
        self.run_blocks(1, [self._price * cpu_seconds / ants] * ants)

    def _anneal_kernel(self):
        def launch(grid, block, arguments, shared_mem):
            with self._timeline.outside():
                self._anneal(block[0] // WARP, *arguments)

        return launch

    def _anneal(self, warps, _, chains, successors, *others):
        stages, _, first_round, end_round = others[-6:-2]
        twins, seconds = self._stream.twins, []
        for twin, own in zip(twins, stages.memory.view(STAGE), strict=True):
            done = twin.launch(own, int(first_round), int(end_round), warps)
            rounds = max(min((-(-own["steps"] // warps)).sum(), end_round) - first_round, 0)
            growth = ORDERED_ROUND_GROWTH if twin.model.ordered else ROUND_GROWTH
            length = LOADING_STEPS + rounds * (1 + growth * math.log2(warps))
            # The twin takes each round's first change twice.
            step_seconds = done["seconds"] / max(done["steps"] + min(rounds, done["found"]), 1)
            seconds.append(self._price * length * step_seconds)
            self.tally.update(done, rounds=int(rounds))
        self.run_blocks(MOST_WARPS, seconds)  # a block has its multiprocessor to itself
        self.tally["launches"] += 1
        _store(twins, chains.memory.view(CHAIN)["progress"], successors.memory)

    @contextmanager
    def in_use(self):
        """Give a Gpu on this card. The twin needs a batch's chains as they were before packing."""
        card, timeline = self, self._timeline

        def packed_chains(starts, matrices):
            with timeline.outside():
                card._stream.twins = [TwinChain(start) for start in starts]
            return packing.packed_chains(starts, matrices)

        class Colony(CpuColony):
            def __init__(self, gpu, *arguments):
                super().__init__(*arguments)

            def build(self, key, ants, *arguments):
                with timeline.outside():
                    started = time.thread_time()
                    batch = super().build(key, ants, *arguments)
                    card.run_ants(ants, time.thread_time() - started)
                for _ in range(6):  # its allocations, its upload and its second launch
                    card.queue(0)
                card.asnumpy(DeviceArray(np.array(batch.everyone()), None))
                return batch

            def reinforce(self, *arguments):
                """Left on the host's clock, though the card would do it sooner."""
                super().reinforce(*arguments)
                card.run_blocks(4, [0.0])

        with (
            patch.object(annealing, "packed_chains", packed_chains),
            patch.object(pheromone, "CudaColony", Colony),
        ):
            yield Gpu(self)


def _store(twins, progress, successors):
    """Leave what the kernel would in its arrays."""
    for twin, record, (plan, best) in zip(
        twins, progress, successors.reshape(len(twins), 2, -1), strict=True
    ):
        (state,), (own,), links = (
            twin.routes.state,
            twin.chain.progress,
            packing.successors_of(twin.model, twin.routes.node),
        )
        record["step"] = own["step"]
        record["cost"], record["best_cost"] = state["cost"], own["best_cost"]
        record["prices"] = state["load_price"], state["time_price"]
        plan[: len(links)] = links
        if twin.chain.best[0]:
            packing.write_successors(twin.model, twin.chain.best, best)
