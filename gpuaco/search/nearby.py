"""Who is near whom, without an n by n array where there are coordinates."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuaco.metrics import tsplib_radians
from gpuaco.problem import Problem

# Under this size a plain scan is done before SciPy has been imported.
TREE_FROM = 4000


class Nearby:
    """Searches `among` these customers; by default all."""

    def __init__(self, problem: Problem, among: NDArray[Any] | None = None) -> None:
        self._problem, self._tree = problem, None
        self._among = np.arange(1, problem.customers + 1) if among is None else among
        if problem.distances is None and len(self._among) >= TREE_FROM:
            from scipy.spatial import KDTree

            self._points = _points(problem)
            self._tree = KDTree(self._points[self._among])

    def nearest(self, centres: NDArray[Any], count: int) -> NDArray[np.int64]:
        """A row of the nearest customers for each centre, which may itself be among them."""
        problem, among, count = self._problem, self._among, min(count, len(self._among))
        if self._tree is not None:
            return among[self._tree.query(self._points[centres], count)[1].reshape(-1, count)]
        rows = []
        for block in np.array_split(centres[:, None], 1 + len(centres) * len(among) // 50_000):
            apart = problem.distance(block, among)
            if problem.distances is not None:
                apart = np.minimum(apart, problem.distance(among, block))
            near = np.argpartition(apart, count - 1, axis=1)[:, :count]
            order = np.lexsort((near, np.take_along_axis(apart, near, axis=1)))
            rows.append(among[np.take_along_axis(near, order, axis=1)])
        return np.concatenate(rows)


def _points(problem: Problem) -> NDArray[Any]:
    """Places on the globe go onto a sphere, where chords rank as great circles do."""
    assert problem.coords is not None
    if problem.metric == "great-circle":
        lon, lat = np.radians(problem.coords).T
    elif problem.metric == "tsplib-geo":
        lat, lon = tsplib_radians(problem.coords).T
    else:
        return problem.coords
    return np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
