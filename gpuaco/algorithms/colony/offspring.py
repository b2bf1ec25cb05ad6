"""One piece of the default algorithm's work, for a CPU thread or for the GPU."""

import math
from dataclasses import dataclass, replace

from gpuaco.algorithms.colony.partial_plans import Heritage
from gpuaco.runtime.compiling.jit import clock
from gpuaco.search.annealing.cooling import Cooling, Prices
from gpuaco.search.model import Model


@dataclass(frozen=True)
class Errand:
    """Ants complete the heritage, and the best of them (on a GPU, all of them) anneal."""

    key: int
    model: Model
    heritage: Heritage
    cooling: Cooling
    prices: Prices
    seconds: float = math.inf

    @property
    def is_long(self) -> bool:
        """Whether plans are worth showing before the errand ends."""
        return self.cooling.steps > 15_000

    def cooling_from_now(self) -> Cooling:
        return replace(self.cooling, deadline=min(self.cooling.deadline, clock() + self.seconds))
