"""What the caller chooses for a run: the algorithm, its parameters, the hardware and the limits."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from gpuaco.algorithms import ALGORITHMS
from gpuaco.algorithms.interface import ParameterSet, algorithm_named, number
from gpuaco.cuda.names import device_number
from gpuaco.errors import InputError
from gpuaco.runtime.limits import Limits

_RANGES = {
    "threads": (1, 1024),
    "iterations": (1, 1e12),
    "stall": (1, 1e12),
    "time_limit": (1e-3, 1e9),
    "change_cost": (0, 1e15),
}
_WHOLE = ("threads", "iterations", "stall")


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
    change_cost: float | None = None  # None keeps the plan of a sheet steady

    def __post_init__(self) -> None:
        if self.algorithm not in ALGORITHMS:
            allowed = ", ".join(ALGORITHMS)
            raise InputError(f"algorithm must be one of {allowed}, not {self.algorithm!r}")
        device_number(self.device)
        seed: object = self.seed
        if not isinstance(seed, Integral) or int(seed) < 0:
            raise InputError(f"seed must be a whole number from 0, not {seed!r}")
        object.__setattr__(self, "seed", int(seed))
        for name, (low, high) in _RANGES.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, number(name, value, low, high, name in _WHOLE))

    @property
    def limits(self) -> Limits:
        return Limits(self.time_limit, self.iterations, self.stall)

    def parsed_parameters(self) -> ParameterSet:
        return algorithm_named(self.algorithm).Parameters.parse(self.parameters)
