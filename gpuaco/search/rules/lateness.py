"""A soft window charges for the time by which a service starts after it has closed."""

from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.model.metrics import Floats
from gpuaco.search.forward.moments import beyond, fixed, scaled


@inlined
def late_charge(reach: Floats, call: Any, begin: complex) -> complex:
    return scaled(beyond(reach, begin, fixed(call.due)), call.late_rate) if call.late_rate else 0j
