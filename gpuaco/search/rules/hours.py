"""A driver rests after so much driving, and is paid more after so long on route.

Any halt without work counts toward the break, which may have two parts.
"""

from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.model.metrics import Floats
from gpuaco.search.forward.moments import beyond, fixed, is_before, scaled


@inlined
def rested_at(duty: Any, driver: Any) -> complex:
    """When the driver's present halt completes the break."""
    return complex(driver.halted + fixed(duty.break_length - duty.first_part * driver.has_part))


@inlined
def count_halt(reach: Floats, duty: Any, driver: Any) -> None:
    """Credit the halt that ends now."""
    if not is_before(reach, driver.clock, rested_at(duty, driver)):
        driver.at_wheel, driver.has_part = 0j, False
    elif duty.first_part and not driver.has_part:
        driver.has_part = not is_before(reach, driver.clock, driver.halted + fixed(duty.first_part))


@inlined
def is_as_fresh(reach: Floats, duty: Any, one: Any, other: Any, to_drive: float) -> bool:
    """Whether one driver needs a break no sooner than the other, with so much left `to_drive`."""
    if not is_before(reach, fixed(duty.break_after_driving - to_drive), one.at_wheel):
        return True
    is_level = one.pending == other.pending and one.has_part >= other.has_part
    return bool(is_level and not is_before(reach, other.at_wheel, one.at_wheel))


@inlined
def overtime_charge(reach: Floats, duty: Any, duration: complex) -> complex:
    return scaled(beyond(reach, duration, fixed(duty.overtime_after)), duty.overtime_extra)
