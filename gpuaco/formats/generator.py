"""Seeded random instances, as VRPLIB text or as a planner's CSV sheet."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.example_sheets import company_fleet, company_stops, shop_stops
from gpuaco.model.metrics import METRICS
from gpuaco.model.validation import MAX_CUSTOMERS

_MAX_MATRIX_CUSTOMERS = 5000
_TYPES = {
    "open": "OVRP",
    "windows": "VRPTW",
    "simultaneous": "VRPSPD",
    "mixed": "VRPMPD",
    "backhauls": "VRPB",
    "asymmetric": "ACVRP",
    "forbidden": "ACVRP",
    "mixed-fleet": "HFVRP",
    "depots": "MDVRP",
    "site-dependent": "HFVRP",
    "prizes": "PCVRP",
}


def generate(kind: str, customers: int, seed: int, route_size: int, clustered: bool) -> str:
    """An instance with a feasible plan, and about `route_size` stops a route."""
    explicit = _TYPES.get(kind) == "ACVRP"
    most = _MAX_MATRIX_CUSTOMERS if explicit else MAX_CUSTOMERS
    if kind == "site-dependent":  # each vehicle lists its customers
        most = _MAX_MATRIX_CUSTOMERS
    if customers > most:
        raise InputError(f"a generated {kind} instance has at most {most:,} customers")
    random = np.random.RandomState(seed)  # unlike Generator, its streams never change
    coords = _places(random, customers, clustered)
    demand = np.r_[0, random.randint(1, 21, customers)]
    capacity = max(20, math.ceil(10.5 * route_size))
    if kind == "sheet":
        return shop_stops(random, coords, demand)
    if kind == "company":
        return company_stops(random, coords)
    if kind == "company-fleet":
        return company_fleet(customers)
    depots = 3 if kind == "depots" else 1
    if depots > 1:
        sides = coords[0] + (coords.max(axis=0) - coords[0]) * [[0.6, 0.4], [-0.6, -0.4]]
        coords, demand = np.vstack([np.rint(sides) + 0, coords]), np.r_[0, 0, demand]
    unit = 10 if kind == "decimal" else 1
    header: dict[str, Any] = {
        "NAME": f"{kind}-{customers}",
        "COMMENT": f"gpuaco generate --kind {kind} --customers {customers} --seed {seed} "
        f"--route-size {route_size}" + (" --clustered" if clustered else ""),
        "TYPE": _TYPES.get(kind, "CVRP"),
        "DIMENSION": customers + depots,
        "CAPACITY": f"{capacity / unit:.12g}",
        "EDGE_WEIGHT_TYPE": "EXPLICIT" if explicit else "EUC_2D",
    }
    sections = {"NODE_COORD_SECTION": _rows(coords.tolist())}
    if explicit:
        header["EDGE_WEIGHT_FORMAT"] = "FULL_MATRIX"
        sections["EDGE_WEIGHT_SECTION"] = _roads(random, coords, kind == "forbidden")
    elif kind == "duration":
        farthest = METRICS["euclidean"](coords, coords[0]).max()
        header |= {"SERVICE_TIME": 30, "DISTANCE": math.ceil(2 * farthest) + 30 * (route_size + 1)}
    elif kind == "windows":
        header["SERVICE_TIME"] = 30
        reach = np.ceil(METRICS["euclidean"](coords, coords[0]))
        opens = np.r_[0, reach[1:] + random.randint(0, 200 * route_size, customers)]
        closes = np.r_[(opens + reach).max() + 500, opens[1:] + 300]
        sections["TIME_WINDOW_SECTION"] = _rows(zip(opens, closes, strict=True))
    elif kind == "fleet":
        header["VEHICLES"] = _first_fit(demand.tolist(), capacity)
    elif kind == "vehicle-cost":
        header["VEHICLES_FIXED_COST"] = 500
    elif kind == "prizes":
        sections["PRIZE_SECTION"] = _rows(zip(demand * random.randint(2, 16, len(demand))))
    elif kind in ("mixed-fleet", "depots", "site-dependent"):
        each = _first_fit(demand.tolist(), capacity) // 2 + 1
        header["VEHICLES"] = 3 * each
        sections |= _vehicles(kind, each, capacity, customers)
        if "CAPACITY_SECTION" in sections:
            del header["CAPACITY"]
    sections |= _demands(random, kind, demand, unit)
    lines = [f"{key} : {value}" for key, value in header.items()]
    for name, rows in sections.items():
        lines += [name, *rows]
    return "\n".join([*lines, "DEPOT_SECTION", *map(str, range(1, depots + 1)), "-1", "EOF\n"])


def _vehicles(kind: str, each: int, capacity: int, customers: int) -> dict[str, list[str]]:
    """Three kinds of vehicle, with so many of `each`."""

    def section(*values: Iterable[float]) -> list[str]:
        return _rows(value for value in values for _ in range(each))

    if kind == "depots":
        return {"VEHICLES_DEPOT_SECTION": section([1], [2], [3])}
    sections = {"CAPACITY_SECTION": section([capacity], [3 * capacity // 2], [2 * capacity])}
    if kind == "mixed-fleet":
        sections["VEHICLES_FIXED_COST_SECTION"] = section([200], [320], [450])
        sections["VEHICLES_UNIT_DISTANCE_COST_SECTION"] = section([1], [1.25], [1.5])
    else:  # the larger a vehicle, the fewer streets it fits into
        nodes = range(2, customers + 2)
        wide = [[node for node in nodes if node % 6 >= narrow] for narrow in range(3)]
        sections["VEHICLES_ALLOWED_CLIENTS_SECTION"] = section(*wide)
    return sections


def _rows(rows: Iterable[Iterable[float]]) -> list[str]:
    return [" ".join(f"{x:.12g}" for x in (node, *row)) for node, row in enumerate(rows, 1)]


def _places(random: np.random.RandomState, customers: int, clustered: bool) -> np.ndarray:
    side = 1000 * math.ceil(math.sqrt(customers / 1000))
    places = random.uniform(0, side, (customers, 2))
    if clustered:
        towns = places[: math.ceil(math.sqrt(customers) / 2)]
        spread = side / 6 / math.sqrt(len(towns))
        places = random.normal(towns[random.randint(len(towns), size=customers)], spread)
    return np.rint(np.vstack([[side / 2, side / 2], places])) + 0


def _roads(random: np.random.RandomState, coords: np.ndarray, gaps: bool) -> list[str]:
    lengths = METRICS["euclidean"](coords[:, None], coords)
    lengths = np.rint(lengths * random.uniform(1, 1.4, lengths.shape))
    if gaps:
        lengths[1:, 1:][random.uniform(size=lengths[1:, 1:].shape) < 0.3] = np.inf
        np.fill_diagonal(lengths, 0)
    return [" ".join(f"{length:g}" for length in row) for row in lengths.tolist()]


def _demands(
    random: np.random.RandomState, kind: str, demand: np.ndarray, unit: int
) -> dict[str, list[str]]:
    # Every third customer, so that each pickup can follow a delivery.
    pickup = np.where(np.arange(len(demand)) % 3 == 0, demand, 0)
    delivery = demand - pickup
    if kind == "simultaneous":
        delivery, pickup = demand, np.r_[0, random.randint(1, 21, len(demand) - 1)]
    if kind in ("simultaneous", "mixed"):
        rows = ((0, 0, 10_000_000, 0, *loads) for loads in zip(pickup, delivery, strict=True))
        return {"PICKUP_AND_DELIVERY_SECTION": _rows(rows)}
    if kind == "backhauls":
        return {"DEMAND_SECTION": _rows(zip(delivery)), "BACKHAUL_SECTION": _rows(zip(pickup))}
    return {"DEMAND_SECTION": _rows(zip(demand / unit))}


def _first_fit(demands: list[int], capacity: int) -> int:
    """A fleet that is tight, yet enough: fill each vehicle with the largest loads that fit."""
    left = np.bincount(demands).tolist()
    vehicles = 0
    while any(left[1:]):
        vehicles, room = vehicles + 1, capacity
        for size in range(len(left) - 1, 0, -1):
            taken = min(left[size], room // size)
            left[size], room = left[size] - taken, room - taken * size
    return vehicles
