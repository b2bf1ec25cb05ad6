"""Pickles name a class as gpuaco.NAME, and those of every earlier release still load.

This is the only migration. A field that a release adds needs nothing here but its default.
"""

import sys
from types import ModuleType
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

# Releases up to 0.2.0 named the modules that these classes were in.
_EARLIER_MODULES = {
    "breaks": "Break",
    "fleet": "",
    "loads": "Load",
    "obstacles": "",
    "problem": "Problem Source",
    "solution": "Change Plan Progress Rest Result Trip",
    "sources": "Request Server Source",
    "vehicle": "Vehicle",
}


class _Dropped:
    """Stands for a fleet that a problem had worked out, which is now worked out anew."""


class _DroppedTuple(tuple[Any, ...]):
    """Stands for any other record that a problem had worked out."""

    def __new__(cls, *_: object) -> "_DroppedTuple":
        return super().__new__(cls)


_DERIVED = {"Fleet": _Dropped} | dict.fromkeys(
    ("DueBreak", "Kind", "Loads", "Prospects"), _DroppedTuple
)


def stored(kind: Class) -> Class:
    """Mark a class that users may have in their pickles. `gpuaco` must know it by its name."""
    kind.__module__ = "gpuaco"
    if not issubclass(kind, tuple):
        kind.__setstate__ = _restore  # type: ignore[attr-defined]
    return kind


def _restore(record: Any, state: dict[str, Any]) -> None:
    """Keep the fields that the class still has, and give those that are new their defaults."""
    import dataclasses  # late, as every start of the command loads this module

    import numpy as np
    from numpy.typing import NDArray

    for field in dataclasses.fields(record):
        value = state.get(field.name, field.default)
        if value is dataclasses.MISSING and callable(field.default_factory):
            value = field.default_factory()
        elif field.name not in state and field.type == NDArray[np.float64]:
            value = np.full(len(state["delivery"]), value, np.float64)
            value.flags.writeable = False
        vars(record)[field.name] = value
    for place, trip in enumerate(state.get("trips", ()), 1):
        vars(trip)["route"] = trip.route or trip.number or place


class _EarlierModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name in _EARLIER_MODULES[self.__name__.removeprefix("gpuaco.")].split():
            return getattr(sys.modules["gpuaco"], name)
        if name in _DERIVED:
            return _DERIVED[name]
        raise AttributeError(name)


def answer_for_earlier_modules() -> None:
    for name in _EARLIER_MODULES:
        sys.modules[f"gpuaco.{name}"] = _EarlierModule(f"gpuaco.{name}")
