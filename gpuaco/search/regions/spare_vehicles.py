"""Lend a large plan's idle vehicles to its regions, so that no two regions use the same one."""

import numpy as np

from gpuaco.model.metrics import Floats
from gpuaco.search.model import Integers
from gpuaco.search.regions.cut import Cut
from gpuaco.search.regions.plan import LinkedPlan
from gpuaco.search.rng import numpy_stream
from gpuaco.search.sparse import SparseModel

_NEAREST_KINDS, _RANDOM_KINDS = 5, 3


class SpareVehicles:
    def __init__(self, sparse: SparseModel, plan: LinkedPlan) -> None:
        self._sparse, self._plan = sparse, plan
        self._lent = np.zeros(len(sparse.vehicles.kinds), np.int64)

    def lend(self, cut: Cut, key: int, most: int = 0) -> tuple[Cut, int]:
        """The cut with a few vehicles of the nearest kinds that suit its centre, and of others.

        `most` is for each kind. A model needs one kind, so a cut with no vehicle at all gets one
        that is not counted.
        """
        vehicles, routes = self._sparse.vehicles, self._plan.route
        used = np.bincount(routes["kind"][routes["stops"] > 0], minlength=len(self._lent))
        idle, free = vehicles.kinds["count"] - used - self._lent, cut.stops[cut.stops > 0]
        (kinds,) = np.nonzero((idle > 0) & ~vehicles.barred[free].all(axis=0))
        kinds = numpy_stream(key).permutation(kinds)
        others = kinds[_RANDOM_KINDS:]
        ranks = self._distances(others, cut.centre), vehicles.barred[cut.centre, others]
        kinds = np.r_[kinds[:_RANDOM_KINDS], others[np.lexsort(ranks)[:_NEAREST_KINDS]]]
        lent = np.repeat(kinds, np.minimum(idle[kinds], most or 2 + len(cut.routes) // 4))
        count = len(lent)
        lent = lent if count or len(cut.routes) else np.zeros(1, int)
        np.add.at(self._lent, lent, 1)
        return cut._replace(kinds=np.r_[cut.kinds, lent].astype(np.int32)), count

    def take_back(self, cut: Cut) -> None:
        np.subtract.at(self._lent, cut.kinds[len(cut.routes) :], 1)

    def _distances(self, kinds: Integers, customer: int) -> Floats:
        roads, starts = self._sparse.roads, self._sparse.vehicles.kinds["start"][kinds]
        if len(roads.distances):
            apart = roads.distances[starts, customer]
        else:
            apart = np.linalg.norm(roads.points[starts] - roads.points[customer], axis=1)
        return np.where(starts < 0, 0, apart)
