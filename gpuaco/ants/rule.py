"""How ants choose and how trails change, in integers, so that every back end agrees."""

from typing import NamedTuple

import numpy as np

from gpuaco.model.metrics import Floats
from gpuaco.search.model import Integers, Model, Nodes

# A weight is at most 2**48, so a row of up to 2**14 candidates sums without overflow.
FULL_TRAIL = 1 << 20
FULL_VISIBILITY = 1 << 28
MAX_CANDIDATES = 1 << 14
BOOST_BITS = 14
SHARE_BITS = 16
POWER_BITS = 8  # trail**alpha is interpolated between multiples of 2**8


class Rule(NamedTuple):
    """Candidate arcs, row by row: those from node i are `offsets[i]` to `offsets[i + 1]`."""

    offsets: Nodes
    targets: Nodes
    visibility: Integers  # already raised to its power
    power: Integers  # the table of trail**alpha
    boost: Integers  # by customer; scales weights once a vehicle is half full both ways
    greedy: int  # the share of steps that take the heaviest candidate
    shortlist: int  # only this many feasible candidates count
    boosted: bool
    symmetric: bool  # whether a deposit covers both directions


class Update(NamedTuple):
    """One change of the trails: keep a share, add the deposits, and clamp.

    With `only_used`, unused arcs stay as they are, and an arc takes one step for each use.
    """

    keep: int
    lowest: int = 1
    highest: int = FULL_TRAIL
    only_used: bool = False


def share(fraction: float) -> int:
    return round(fraction * (1 << SHARE_BITS))


def candidate_arcs(model: Model, width: int | None, home: bool = False) -> tuple[Nodes, Nodes]:
    """Origins and targets: from the depot to everyone, and from each customer to its `width`
    nearest (None: all), and to the depot too if `home`."""
    n = model.customers
    customers = np.arange(1, n + 1, dtype=np.uint32)
    if width is None:
        rows = np.broadcast_to(customers, (n, n))[~np.eye(n, dtype=bool)].reshape(n, n - 1)
    else:
        rows = model.neighbours[1:, :width]
    if home:
        rows = np.pad(rows, ((0, 0), (0, 1)))
    origins = np.concatenate([np.zeros(n, np.uint32), np.repeat(customers, rows.shape[1])])
    return origins, np.concatenate([customers, rows.ravel()])


def new_rule(
    model: Model,
    arcs: tuple[Nodes, Nodes],
    log_visibility: Floats,
    *,
    alpha: float = 1,
    q0: float = 0,
    shortlist: int = MAX_CANDIDATES,
    log_boost: Floats | None = None,
) -> Rule:
    """Scale each row's visibility to integers, and sort the row with the most visible first."""
    origins, targets = arcs
    order = np.lexsort((-log_visibility, origins))
    offsets = np.searchsorted(origins, np.arange(model.customers + 2)).astype(np.uint32)
    ranked = log_visibility[order]
    steps = np.arange((FULL_TRAIL >> POWER_BITS) + 2) / (FULL_TRAIL >> POWER_BITS)
    boost = np.zeros(model.customers + 1) if log_boost is None else log_boost - log_boost.max()
    return Rule(
        offsets=offsets,
        targets=targets[order],
        visibility=_whole(ranked - ranked[offsets[origins]], FULL_VISIBILITY),
        power=np.rint(np.minimum(steps, 1) ** alpha * FULL_TRAIL).astype(np.int64),
        boost=_whole(boost, 1 << BOOST_BITS),
        greedy=share(q0),
        shortlist=min(shortlist, MAX_CANDIDATES),
        boosted=log_boost is not None,
        symmetric=model.is_symmetric,
    )


def _whole(logarithms: Floats, top: int) -> Integers:
    return np.maximum(np.rint(np.exp(logarithms) * top), 1).astype(np.int64)
