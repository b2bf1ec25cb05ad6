"""The public instances under GPUACO_BENCHMARKS, and the independent check of a plan."""

import csv
import importlib.util
import math
import os
import sys
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import gpuaco


@dataclass(frozen=True)
class Case:
    set: str
    name: str
    path: Path
    customers: int
    variant: str
    rounding: str
    reference: float
    source: str

    @property
    def options(self):
        return {"rounding": self.rounding} | (
            {"backhauls": "mixed"} if self.variant == "mixed" else {}
        )

    @property
    def flags(self):
        return [word for name, value in self.options.items() for word in (f"--{name}", value)]

    @property
    def budget(self):
        return 60.0 if self.set == "belgium" else self.customers / 20

    def read(self):
        with warnings.catch_warnings(action="ignore", category=gpuaco.GpuacoWarning):
            return gpuaco.read(self.path, **self.options)

    def gap(self, routes):
        """Percent above the reference, or inf unless both the checker and the referee pass it."""
        plan = gpuaco.check(self.read(), routes)
        if referee := load_referee(self.path.parents[1]):
            cost, faults = referee.judge(
                referee.load(self.path, self.variant, self.rounding), routes
            )
            if faults or not math.isclose(cost, plan.cost):
                return math.inf
        return 100 * (round(plan.cost, 2) / self.reference - 1) if plan.feasible else math.inf


@cache
def load_referee(folder):
    """The referee.py beside the instances, if there is one."""
    path = folder.parent / "referee.py"
    if not path.exists():
        return None
    spec = importlib.util.spec_from_file_location("referee", path)
    module = sys.modules["referee"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def load_cases(wanted=()):
    """Every case, or those of the `wanted` sets and SET/NAME entries."""
    if not os.environ.get("GPUACO_BENCHMARKS"):
        print("Skipped: set GPUACO_BENCHMARKS to the folder of public instances.")
        sys.exit(0)
    folder = Path(os.environ["GPUACO_BENCHMARKS"]).resolve()
    with open(folder / "reference.csv", newline="") as file:
        return [
            Case(
                *(row["set"], row["name"], folder / row["file"], int(row["customers"])),
                *(row["variant"], row["rounding"], float(row["reference"]), row["source"]),
            )
            for row in csv.DictReader(file)
            if not wanted or row["set"] in wanted or f"{row['set']}/{row['name']}" in wanted
        ]
