"""When a run stops."""

from typing import NamedTuple


class Limits(NamedTuple):
    """A run ends at the first of these that it meets. None is no limit."""

    time_limit: float | None = None  # seconds
    iterations: int | None = None
    stall: int | None = None  # iterations in a row without a better plan
