"""The rules that one route can break, a module each.

A module says whether it `applies` to a problem, and lists a route's `faults`. Each fault continues
a sentence that begins with the route's name.
"""

from gpuaco.checking.rules import (
    access,
    backhauls,
    breaks,
    capacity,
    limits,
    releases,
    reloads,
    roads,
    shipments,
    windows,
)

RULES = (roads, capacity, access, shipments, reloads, backhauls, windows, breaks, releases, limits)
