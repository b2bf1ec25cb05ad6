"""The options of a run that bear on how its sheet is read."""

import math
from typing import NamedTuple


class Rules(NamedTuple):
    capacity: float | None = None
    speed: float | None = None
    has_matrix: bool = False
    has_travel_times: bool = False
    has_duration_limit: bool = False

    @property
    def load_limit(self) -> float | None:
        return self.capacity if self.capacity != math.inf else None

    @property
    def has_pace(self) -> bool:
        """Whether travel takes minutes, so that times of day make sense."""
        return bool(self.speed) or self.has_travel_times
