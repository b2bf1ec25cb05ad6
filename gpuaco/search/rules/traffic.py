"""Speeds change by period. A leg that spans two periods is driven partly in each.

Leaving later therefore never arrives earlier (Ichoua, Gendreau and Potvin 2003).
"""

import math
from typing import NamedTuple

from gpuaco.jit.decorators import inlined
from gpuaco.search.forward.tables import Speeds
from gpuaco.search.model import unsigned, wide


class Road(NamedTuple):
    """One arc for one kind of vehicle."""

    ticks: float  # before any slowdown; with timed matrices, the factor on those
    category: int  # its class
    profile: int
    origin: int  # a place; it is negative unless timed matrices apply
    target: int


@inlined
def period_at(speeds: Speeds, time: float) -> tuple[int, float]:
    """The period, and the time of the midnight before it."""
    since, midnight = time + speeds.zero, -speeds.zero
    if speeds.cycle and since >= speeds.cycle:
        days = math.floor(since / speeds.cycle) * speeds.cycle
        since, midnight = since - days, midnight + days
    part = min(max(since * speeds.slices_a_tick, 0.0), len(speeds.first_periods) - 1)
    period = wide(speeds.first_periods[unsigned(int(part))])
    while speeds.ends[unsigned(period)] <= since and period + 1 < len(speeds.ends):
        period += 1
    return unsigned(period), midnight


@inlined
def start_of_period(speeds: Speeds, period: int, midnight: float) -> float:
    if period:
        return float(midnight + speeds.ends[unsigned(period - 1)])
    return midnight if speeds.cycle else -math.inf


@inlined
def whole_time(speeds: Speeds, road: Road, period: int) -> float:
    """What all of the road would take at this period's speed."""
    time: float = road.ticks * speeds.slowdowns[unsigned(road.category), unsigned(period)]
    if road.origin >= 0:
        time *= speeds.matrices[speeds.matrix_at[road.profile, period], road.origin, road.target]
    return time


@inlined
def longest_time(speeds: Speeds, road: Road) -> float:
    time = road.ticks * speeds.slowest if road.origin < 0 else 0.0
    for period in range(len(speeds.ends) if road.origin >= 0 else 0):
        time = max(time, whole_time(speeds, road, period))
    return time


@inlined
def arrival(speeds: Speeds, road: Road, leaving: float) -> float:
    (period, midnight), left = period_at(speeds, leaving), 1.0
    while True:
        whole, end = whole_time(speeds, road, period), midnight + speeds.ends[unsigned(period)]
        if leaving + left * whole <= end or not whole:
            return leaving + left * whole
        left, leaving, period = left - (end - leaving) / whole, end, period + 1
        if period == len(speeds.ends):
            period, midnight = 0, end


@inlined
def departure(speeds: Speeds, road: Road, arriving: float) -> float:
    """The last time to leave for this arrival."""
    (period, midnight), left = period_at(speeds, arriving), 1.0
    while True:
        whole, start = whole_time(speeds, road, period), start_of_period(speeds, period, midnight)
        if arriving - left * whole >= start or not whole:
            return arriving - left * whole
        left, arriving, period = left - (arriving - start) / whole, start, period - 1
        if period < 0:
            period, midnight = len(speeds.ends) - 1, midnight - speeds.cycle
