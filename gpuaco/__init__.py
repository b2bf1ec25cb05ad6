"""gpuaco: vehicle routing by ant colonies. `__all__` is the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gpuaco.pickles import answer_for_earlier_modules
from gpuaco.system.version import __version__ as __version__

if TYPE_CHECKING:
    from gpuaco.api import check, solve
    from gpuaco.errors import GpuacoWarning, InputError
    from gpuaco.formats.reading import read
    from gpuaco.model.breaks import Break
    from gpuaco.model.problem import Problem
    from gpuaco.model.profiles import Profile
    from gpuaco.model.solution import Progress, Trip
    from gpuaco.model.traffic import Traffic
    from gpuaco.model.vehicle import Vehicle
    from gpuaco.plans import Plan, Result

__all__ = [
    "Break",
    "GpuacoWarning",
    "InputError",
    "Plan",
    "Problem",
    "Profile",
    "Progress",
    "Result",
    "Traffic",
    "Trip",
    "Vehicle",
    "check",
    "read",
    "solve",
]

# Loaded on first use, so that `gpuaco --help` never waits for NumPy or numba.
_HOMES = {
    **dict.fromkeys(("GpuacoWarning", "InputError"), "errors"),
    **dict.fromkeys(("check", "solve"), "api"),
    **dict.fromkeys(("Plan", "Result"), "plans"),
    **dict.fromkeys(("Progress", "Trip"), "model.solution"),
    "Break": "model.breaks",
    "Problem": "model.problem",
    "Profile": "model.profiles",
    "Traffic": "model.traffic",
    "Vehicle": "model.vehicle",
    "read": "formats.reading",
    # These are not public, but pickles hold them.
    **dict.fromkeys(("Change", "Rest"), "model.solution"),
    **dict.fromkeys(("Request", "Server", "Source"), "model.sources"),
    "Load": "model.loads",
}

answer_for_earlier_modules()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gpuaco' has no attribute {name!r}")
    return getattr(import_module(f"gpuaco.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
