"""When a run stops."""

from typing import NamedTuple


class Limits(NamedTuple):
    """A run ends at the first of these that it meets. None is no limit."""

    time_limit: float | None = None  # seconds
    iterations: int | None = None
    stall: int | None = None  # iterations in a row without a better plan
    # Whether the run is to end once it has converged. Its stall then grows with the iterations that
    # its best plan took, and is far longer while it has no plan.
    converges: bool = False
