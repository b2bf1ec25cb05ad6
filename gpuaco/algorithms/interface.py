"""Validated algorithm parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from gpuaco.conversions import is_real
from gpuaco.errors import InputError

_SWITCHES = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


def within(default: float, low: float, high: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True)
class Tunable:
    """Base of the `Parameters` classes. A field's default gives its type."""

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
