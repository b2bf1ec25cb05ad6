"""Every rule that the checker asks, in the order in which faults are listed.

A module says whether it `applies` to a problem, and lists a route's `faults`. Each fault continues
a sentence that begins with the route's name.
"""

from gpuaco.checking.rules import (
    access,
    after,
    backhauls,
    breaks,
    capacity,
    goods,
    limits,
    max_ride,
    position,
    releases,
    reloads,
    roads,
    shipments,
    together,
    windows,
)

RULES = (
    *(roads, capacity, access, shipments, reloads, backhauls, windows, breaks, releases),
    *(limits, max_ride, after, position, together, goods),
)
