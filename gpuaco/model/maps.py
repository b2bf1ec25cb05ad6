"""A flat map of any problem."""

import numpy as np

from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem

_LANDMARKS = 300
_LAST_LATITUDE = 89.9  # the poles lie infinitely far


def flat_map(problem: Problem) -> Floats:
    """East and north for each node. Without coordinates, a sketch that fits the distances."""
    if problem.coords is None:
        assert problem.distances is not None
        return _sketch(problem.distances)
    if problem.metric not in ("great-circle", "tsplib-geo"):
        return problem.coords[:, :2]
    lon, lat = problem.coords.T if problem.on_globe else problem.coords.T[::-1]
    east = (lon - lon[0] + 180) % 360 - 180
    return np.c_[east * np.cos(np.radians(lat.mean())), lat]


def web_mercator(places: Floats, meridian: float) -> Floats:
    """Shares of the world's width, from its top left. Longitudes wrap round opposite `meridian`."""
    lon = meridian + (places[:, 0] - meridian + 180) % 360 - 180
    lat = np.radians(np.clip(places[:, 1], -_LAST_LATITUDE, _LAST_LATITUDE))
    return np.asarray(np.c_[lon / 360, -np.arcsinh(np.tan(lat)) / (2 * np.pi)] + 0.5)


def _sketch(distances: Floats) -> Floats:
    """Landmark multidimensional scaling (de Silva and Tenenbaum 2004)."""
    marks = np.unique(np.linspace(0, len(distances) - 1, _LANDMARKS).astype(int))
    apart = np.minimum(distances[marks], distances[:, marks].T)
    longest = np.quantile(apart[np.isfinite(apart)], 0.99) or 1
    squares = np.minimum(apart / longest, 2) ** 2
    among = squares[:, marks]
    centred = among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()
    sizes, axes = np.linalg.eigh(-centred / 2)
    axes = np.where(sizes[-2:] > 1e-9, axes[:, -2:], 0) / np.sqrt(np.maximum(sizes[-2:], 1e-9))
    places = (among.mean(axis=1) - squares.T) / 2 @ axes
    return np.pad(places[:, ::-1], ((0, 0), (0, 2 - places.shape[1])))
