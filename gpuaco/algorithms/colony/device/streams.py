"""Keep the GPU full: several batches of chains are under way at once, each on a stream of its own.

While the host prepares one batch or takes its results, the others run.
"""

from collections.abc import Callable
from functools import partial

from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.cuda.annealing import LaunchPace
from gpuaco.cuda.chain_kernel import ON_EVERY_CARD, BlockRoom
from gpuaco.runtime.pipeline import Pipeline
from gpuaco.runtime.run import Answer, Run


def shares_of(total: int, parts: int) -> list[int]:
    """Split the total into parts that are as even as whole numbers allow."""
    return [(total + part) // parts for part in range(parts)]


class Streams:
    """The GPU's streams of batches. Only the run's own thread may submit to them."""

    def __init__(
        self, run: Run, parameters: Parameters, pipeline: Pipeline, delay: int = 0
    ) -> None:
        """Where tasks finish in a fixed order, `delay` later ones may finish before a batch."""
        assert run.gpu
        self.gpu, self._pipeline, self._delay = run.gpu, pipeline, delay
        self.chains = parameters.device_ants or run.gpu.multiprocessors  # at once
        # A fixed number of chains gives the same routes on any card, so the blocks must be alike.
        self.room = ON_EVERY_CARD if parameters.device_ants else BlockRoom(run.gpu.shared_bytes)
        self.pace = LaunchPace(run.stopping, lambda: run.deadline)

    def submit(self, work: Callable[[], Answer], finish: Callable[[Answer], None]) -> None:
        on_stream = partial(self.gpu.on_own_stream, work)
        self._pipeline.submit(on_stream, finish, self._delay, on_device=True)
