"""Times that know how they move with a route's start.

A moment is a complex number: a time, and as its imaginary part the time's slope. Each comparison
shortens the `reach`, which is how much later the start could be with the same outcome. One drive
along a route thus gives its times for a whole piece of starts.
"""

from gpuaco.jit.decorators import inlined
from gpuaco.model.metrics import Floats

NOISE = 1e-5  # ticks, by which equal times may differ
LEVEL = 1e-9  # a slope under this is none
FAR = 1e18  # as a time, it is never


@inlined
def is_before(reach: Floats, one: complex, other: complex) -> bool:
    """Times that are equal now are compared as they would be after a slightly later start."""
    gap, slope = other.real - one.real, other.imag - one.imag
    if abs(gap) <= NOISE:
        return slope > LEVEL
    if gap * slope < 0:
        reach[0] = min(reach[0], -gap / slope)
    return gap > 0


@inlined
def beyond(reach: Floats, time: complex, limit: complex) -> complex:
    return time - limit if is_before(reach, limit, time) else 0j


@inlined
def fixed(time: float) -> complex:
    """A time that does not move with the start."""
    return complex(time, 0.0)


@inlined
def scaled(moment: complex, factor: float) -> complex:
    return complex(moment.real * factor, moment.imag * factor)
