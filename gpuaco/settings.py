"""How a run is set up and when it stops."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from numbers import Integral
from pathlib import Path
from types import ModuleType
from typing import Any

from gpuaco.algorithms import ALGORITHMS, DEVICES
from gpuaco.algorithms.interface import Tunable, number
from gpuaco.errors import InputError

_RANGES = {
    "threads": (1, 1024),
    "iterations": (1, 1e12),
    "stall": (1, 1e12),
    "time_limit": (1e-3, 1e9),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    algorithm: str = "colony"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 1
    threads: int | None = None
    device: str = "auto"
    time_limit: float | None = None
    iterations: int | None = None
    stall: int | None = None

    def __post_init__(self) -> None:
        for name, allowed in (("algorithm", ALGORITHMS), ("device", DEVICES)):
            if (value := getattr(self, name)) not in allowed:
                raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
        seed: object = self.seed
        if not isinstance(seed, Integral) or int(seed) < 0:
            raise InputError(f"seed must be a whole number from 0, not {seed!r}")
        object.__setattr__(self, "seed", int(seed))
        for name, (low, high) in _RANGES.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, number(name, value, low, high, name != "time_limit"))

    @property
    def module(self) -> ModuleType:
        name = self.algorithm.replace("-", "_")
        place = "colony.loop" if name == "colony" else f"papers.{name}"
        return import_module(f"gpuaco.algorithms.{place}")

    def tuning(self) -> Tunable:
        return self.module.Parameters.parse(self.parameters)

    @property
    def has_limit(self) -> bool:
        return bool(self.time_limit or self.iterations or self.stall)


def usable_cores() -> int:
    """The cores that this process may use, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    try:
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
    except (OSError, ValueError):
        return cores or 1
    return min(cores or 1, -(-quota // period))
