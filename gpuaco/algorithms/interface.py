"""What an algorithm's module provides, and how its parameters are declared and checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, Self, cast

from gpuaco.algorithms import MODULES
from gpuaco.errors import InputError
from gpuaco.model.conversions import is_real
from gpuaco.model.problem import Problem
from gpuaco.runtime.limits import Limits

if TYPE_CHECKING:  # importing it loads numba
    from gpuaco.runtime.run import Run

_SWITCHES = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


class Algorithm(Protocol):
    Parameters: type["ParameterSet"]

    def default_limits(self, problem: Problem) -> Limits:
        """When to stop if the caller gave no limit."""

    def search(self, run: "Run", parameters: Any) -> None:
        """Loop over `run.iterations()`, and hand feasible tours to `run.offer`."""


def algorithm_named(name: str) -> Algorithm:
    return cast(Algorithm, import_module(MODULES[name]))


def within(default: float, low: float, high: float) -> Any:
    """A parameter with its default and its range."""
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True)
class ParameterSet:
    """Base of the `Parameters` classes. A field is a switch, or a number `within` a range."""

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Take numbers, or their text from the command line."""
        known = {each.name: each for each in fields(cls)}
        parsed = {}
        for name, value in values.items():
            if name not in known:
                raise InputError(f"unknown parameter {name!r}; choose from {', '.join(known)}")
            if isinstance(known[name].default, bool):
                parsed[name] = _switch(name, value)
            else:
                low, high = known[name].metadata["range"]
                parsed[name] = number(name, value, low, high, whole=known[name].type is int)
        return cls(**parsed)


def _switch(name: str, value: object) -> bool:
    if str(value).lower() not in _SWITCHES:
        raise InputError(f"{name} must be true or false, not {value!r}")
    return _SWITCHES[str(value).lower()]


def number(name: str, value: Any, low: float, high: float, whole: bool = False) -> Any:
    try:
        given = float(value) if is_real(value) or isinstance(value, str) else math.nan
    except (ValueError, OverflowError):
        given = math.nan
    if not low <= given <= high or (whole and given % 1):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{name} must be {kind} from {low:g} to {high:g}, not {value!r}")
    return int(given) if whole else given
