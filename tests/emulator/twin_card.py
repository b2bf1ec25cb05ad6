"""A card whose kernels run on their twins in numba, which is far quicker than the emulator.

The host's code is the real one, down to packing each transfer.
"""

import threading
from types import SimpleNamespace
from unittest.mock import patch

import gpuaco
from gpuaco.algorithms.colony.device import pheromone
from gpuaco.ants.cpu import CpuColony
from gpuaco.cuda import annealing, packing
from gpuaco.cuda.gpu import WARP, Gpu
from gpuaco.cuda.parity import loaded_chain, successors_of
from gpuaco.cuda.structs import CHAIN
from gpuaco.cuda.successors import BEST, LAST, write_successors
from gpuaco.search.annealing.chain import STAGE
from gpuaco.search.annealing.rounds import anneal_in_rounds, new_round
from gpuaco.solving import solver
from tests.emulator.fake_cupy import FakeCupy


class TwinCard(FakeCupy):
    def __init__(self, multiprocessors=80, shared_bytes=99 * 1024):
        super().__init__(0, 1 << 34, multiprocessors, shared_bytes)
        self._stream = threading.local()

    def RawModule(self, *, code, options=()):
        return SimpleNamespace(get_function=lambda name: lambda *a, **_: self._anneal(*a))

    def solve(self, problem, **options):
        gpu = Gpu(self)
        with (
            patch.object(annealing, "packed_chains", self._packed_chains),
            patch.object(pheromone, "CudaColony", lambda _, *arguments: CpuColony(*arguments)),
            patch.object(solver, "gpu_for", lambda *_: gpu),
        ):
            return gpuaco.solve(problem, **options)

    def _packed_chains(self, starts, matrices):
        """The twin needs a batch's chains as they were before packing."""
        self._stream.chains = [
            (start, *loaded_chain(start, number))
            for start in starts
            for number in range(start.chains)
        ]
        return packing.packed_chains(starts, matrices)

    def _anneal(self, grid, block, arguments):
        self.before_launch("anneal", arguments)
        _, chains, successors, *_, stages, _, first_round, end_round, _, _ = arguments
        for (start, routes, chain), own, record, rows in zip(
            self._stream.chains,
            stages.memory.view(STAGE),
            chains.memory.view(CHAIN)["progress"],
            successors.memory.reshape(*grid, 2, -1),
            strict=True,
        ):
            model, work = start.model, new_round(block[0] // WARP)
            anneal_in_rounds(model, routes, chain, work, start.step, own, first_round, end_round)
            (state,), (progress,), links = (
                routes.state,
                chain.progress,
                successors_of(model, routes),
            )
            record["step"], record["best_cost"] = progress["step"], progress["best_cost"]
            record["cost"], record["prices"] = state["cost"], state[["load_price", "time_price"]]
            rows[LAST, : len(links)] = links
            if chain.best[0]:
                rows[BEST] = 0
                write_successors(model, chain.best, rows[None, BEST:])
