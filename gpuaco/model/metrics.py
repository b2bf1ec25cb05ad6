"""Distances between coordinates, and the rules that round them (TSPLIB 95, section 2)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

EARTH_RADIUS_KM, TSPLIB_RADIUS_KM = 6371.0088, 6378.388
KILOMETRES_IN = {"km": 1, "m": 0.001, "mi": 1.609344}


def _euclidean(a: Floats, b: Floats) -> Floats:
    return np.sqrt(sum((a[..., k] - b[..., k]) ** 2 for k in range(a.shape[-1])))


def _great_circle(a: Floats, b: Floats) -> Floats:
    lon_a, lat_a, lon_b, lat_b = (np.radians(p[..., k]) for p in (a, b) for k in (0, 1))
    haversine = (
        np.sin((lat_b - lat_a) / 2) ** 2
        + np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_b - lon_a) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def tsplib_radians(angle: Floats) -> Floats:
    """Convert TSPLIB's DDD.MM, with the short value of pi that its published costs rest on."""
    degrees = np.trunc(angle)
    return 3.141592 * (degrees + 5 * (angle - degrees) / 3) / 180


def _tsplib_geo(a: Floats, b: Floats) -> Floats:
    lat_a, lon_a, lat_b, lon_b = (tsplib_radians(p[..., k]) for p in (a, b) for k in (0, 1))
    across, apart, mean = np.cos(lon_a - lon_b), np.cos(lat_a - lat_b), np.cos(lat_a + lat_b)
    cosine = ((1 + across) * apart - (1 - across) * mean) / 2
    return TSPLIB_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1))


METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "euclidean": _euclidean,
    "manhattan": lambda a, b: np.abs(a - b).sum(axis=-1),
    "chebyshev": lambda a, b: np.abs(a - b).max(axis=-1),
    "great-circle": _great_circle,
    "tsplib-att": lambda a, b: _euclidean(a, b) / np.sqrt(10),
    "tsplib-geo": _tsplib_geo,
}

# Keeps a distance that is exactly on a step, such as 2.5, from falling off it by float error.
NUDGE = 1e-9

Rounding = Callable[[Floats], Floats]

ROUNDINGS: dict[str, Rounding] = {
    "none": lambda d: d,
    "nearest": lambda d: np.floor(d + (0.5 + NUDGE)),
    "up": lambda d: np.abs(np.ceil(d - NUDGE)),
    "down": lambda d: np.floor(d + NUDGE),
    "next": lambda d: np.floor(d + 1),
}


def _to_decimals(rounding: Rounding, decimals: int) -> Rounding:
    return lambda d: rounding(d * 10**decimals) / 10**decimals


# The same rules at 1 to 6 decimals, such as truncate1 and nearest3.
DECIMAL_ROUNDINGS = {"nearest": "nearest", "up": "up", "down": "truncate"}
MOST_DECIMALS = 6
ROUNDINGS |= {
    f"{name}{decimals}": _to_decimals(ROUNDINGS[whole], decimals)
    for whole, name in DECIMAL_ROUNDINGS.items()
    for decimals in range(1, MOST_DECIMALS + 1)
}
