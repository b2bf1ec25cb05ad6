"""What an earlier plan binds a new one to: locked stops, and goods aboard, and promised times."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.errors import InputError
from gpuaco.model.conversions import as_texts

LOADED, SERVED, EITHER = LOCKS = "loaded", "served", "yes"

# The stops that open a route, as they were served, rank below this. All others rank from it on.
AFTER_SERVED = 1 << 24
LAST_RANK = 2 * AFTER_SERVED

# Where a stop's goods are, for a vehicle that has left. Goods from no depot may be anywhere.
ANYWHERE, ABOARD, AT_DEPOT = range(3)

TIME_KEPT = 30  # minutes by which a stop's time may move before that counts as a change

_SWITCHES = {"True": EITHER, "1": EITHER, "False": "", "0": ""}


class Commitments(NamedTuple):
    """The arrays are by row."""

    homes: NDArray[np.int64]  # the vehicle that had the stop; 0 if it is free to go anywhere
    is_locked: NDArray[np.bool_]
    # A lowest and a highest rank. No stop may follow one whose lowest is above its own highest.
    ranks: NDArray[np.int64]
    reloads: NDArray[np.int64]  # the depot that a served stop came right after, or -1
    change_cost: float
    departed: frozenset[int]  # the vehicles that have served a stop
    cargo: NDArray[np.int8]
    # By a served stop, and then by load: what stays aboard on its trip though no stop wants it.
    leftovers: Mapping[int, tuple[float, ...]]
    promises: NDArray[np.float64]  # when each service was to start; NaN where that has no price
    departures: Mapping[int, float]  # by vehicle: the times at which these promises are kept

    def has_been_at(self, stop: int) -> bool:
        return bool(self.ranks[stop, 1] < AFTER_SERVED)

    @property
    def most_promises(self) -> int:
        """The most stops with a promised time that any one route has."""
        return int(np.bincount(self.homes[~np.isnan(self.promises)]).max(initial=0))

    @property
    def vehicles(self) -> set[int]:
        """The vehicles that have stops of their own, and so cannot stand in for one another."""
        return set(np.unique(self.homes).tolist()) - {0}


def valid_locks(given: Any, nodes: int) -> tuple[str, ...] | None:
    texts = as_texts("locked", given, nodes)
    locks = tuple(_SWITCHES.get(text.removesuffix(".0"), text) for text in texts)
    if unknown := set(locks) - {"", *LOCKS}:
        raise InputError(
            f"locked must hold True, False, 'loaded' or 'served', not {min(unknown)!r}"
        )
    return locks if any(locks) else None
