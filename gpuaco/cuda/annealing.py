"""Many annealing chains on the device at once, a block for each, of the same model or of others."""

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from gpuaco.cuda.chain_kernel import WORD, BlockRoom, block_shape, compile_variant, variant_for
from gpuaco.cuda.gpu import WARP, Gpu
from gpuaco.cuda.packing import (
    ChainStart,
    DeviceMatrices,
    chains_of,
    is_wide,
    packed_chains,
    packed_limits,
    widened,
)
from gpuaco.cuda.structs import CHAIN
from gpuaco.cuda.successors import BEST, LAST, Successors, tour_from
from gpuaco.jit.clock import clock
from gpuaco.search.annealing.chain import PRICE_PERIOD, STAGE, THRESHOLDS
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.model import Model, Records, Tour
from gpuaco.search.penalties import Prices

# Far under the 2 s at which a display GPU kills a launch, and quick to answer Ctrl-C.
LAUNCH_SECONDS = 0.1
_FIRST_LAUNCH_ROUNDS, _MOST_GROWTH = 32, 8
_STAGE_STEPS = 4 * PRICE_PERIOD  # by the clock, so that the temperature keeps up with it

_THRESHOLDS = THRESHOLDS.astype(np.int32)
_NO_STAGES = np.zeros(0, STAGE)


class LaunchPace:
    """How many rounds a launch may take. A run's batches share what they learn of that."""

    def __init__(
        self,
        stop: Callable[[], bool] = bool,
        deadline: Callable[[], float] = lambda: math.inf,
        first_rounds: int = _FIRST_LAUNCH_ROUNDS,
    ) -> None:
        self.stop, self._deadline = stop, deadline
        self._most_rounds, self._speed = first_rounds, math.inf

    def next_rounds(self) -> int:
        """A launch cannot be cut short, so it must also end by the deadline."""
        seconds = max(min(self._deadline() - clock(), LAUNCH_SECONDS), 1e-9)
        return max(int(min(self._speed * seconds, self._most_rounds)), 1)

    def learn(self, rounds: int, seconds: float) -> None:
        self._most_rounds = max(self._most_rounds, _MOST_GROWTH * rounds)
        self._speed = rounds / max(seconds, 1e-6)


class ChainEnds(NamedTuple):
    """Where the chains of one start have got to."""

    model: Model
    progress: Records  # by chain, as `structs.PROGRESS`
    successors: Successors

    @property
    def leader(self) -> int:
        """The chain that met the cheapest feasible plan, or failing that, that ended cheapest."""
        return int(np.lexsort((self.progress["cost"], self.progress["best_cost"]))[0])

    def last(self, chain: int) -> Tour:
        return tour_from(self.model, self.successors[chain, LAST])

    def best(self, chain: int) -> Tour | None:
        """The cheapest feasible plan that the chain kept."""
        successors = self.successors[chain, BEST]
        return tour_from(self.model, successors) if successors[self.model.customers + 1] else None

    def prices(self, chain: int) -> Prices:
        return Prices(*self.progress["prices"][chain].item())


class DeviceChains:
    """A batch of chains. Their models must be of one problem, which gives them their rules.

    By default each may take a whole multiprocessor. `matrices` saves an upload.
    """

    def __init__(
        self,
        gpu: Gpu,
        starts: Sequence[ChainStart],
        room: BlockRoom | None = None,
        matrices: DeviceMatrices | None = None,
    ) -> None:
        self._gpu, self.starts, models = gpu, starts, [start.model for start in starts]
        matrices = matrices or DeviceMatrices(gpu, models)
        chains, successors, lists, visits = packed_chains(starts, matrices)
        size = max(model.customers for model in models), max(model.fleet_size for model in models)
        variant = variant_for(models[0], is_wide(visits))
        self.shape = block_shape(variant, *size, room or BlockRoom(gpu.shared_bytes))
        compile_variant(gpu, self.shape.variant)
        if self.shape.variant.wide:
            visits = widened(visits)
        self._chains, self._successors, *tables = gpu.upload_together(
            chains, successors, lists, visits, _THRESHOLDS
        )
        self._inputs = (
            *(packed_limits(models[0]), self._chains, self._successors),
            *(np.uint32(successors.shape[2]), matrices.on_device, *tables),
        )
        words = self.shape.global_words
        self._workspaces = gpu.zeros((len(chains) * words * WORD,), np.uint8), np.uint32(words)

    def advance(self, stages: Sequence[Records], pace: LaunchPace) -> None:
        """Run each start's stages, in short launches. How they are cut up changes no result."""
        table = np.zeros((len(stages), max(map(len, stages))), STAGE)
        for row, own in zip(table, stages, strict=True):
            row[: len(own)] = own
        table = table.repeat([start.chains for start in self.starts], axis=0)
        uploaded, done = self._gpu.upload(table), 0
        variant, warps, shared_bytes, _ = self.shape
        rounds = int((-(-table["steps"] // warps)).sum(axis=1).max())
        while done < rounds and not pace.stop():
            end, started = min(done + pace.next_rounds(), rounds), clock()
            plan = uploaded, np.int32(table.shape[1]), np.int64(done), np.int64(end)
            arguments = (*self._inputs, *plan, *self._workspaces)
            self._gpu.launch_blocks(variant.name, len(table), warps * WARP, arguments, shared_bytes)
            self._gpu.wait()
            pace.learn(end - done, clock() - started)
            done = end

    def cool(self, coolings: Sequence[Cooling], pace: LaunchPace) -> None:
        """Run each start's cooling. Equal ones are worked out once."""
        distinct = {cooling: place for place, cooling in enumerate(dict.fromkeys(coolings))}
        places = [distinct[cooling] for cooling in coolings]
        batches = (cooling.batches(_STAGE_STEPS) for cooling in distinct)
        for stages in zip_longest(*batches, fillvalue=_NO_STAGES):
            self.advance([stages[place] for place in places], pace)
            if pace.stop():
                break

    def ends(self) -> list[ChainEnds]:
        progress = self._gpu.download(self._chains).view(CHAIN)["progress"]
        successors = self._gpu.download(self._successors).reshape(len(progress), 2, -1)
        return [
            ChainEnds(start.model, progress[own], successors[own])
            for start, own in zip(self.starts, chains_of(self.starts), strict=True)
        ]
