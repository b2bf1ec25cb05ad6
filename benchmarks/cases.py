"""The public instances under GPUACO_BENCHMARKS, and the independent check of a plan."""

import csv
import importlib.util
import json
import math
import os
import sys
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import gpuaco
from benchmarks.traffic import traffic_problem

FLEET_SETS = (
    *("mixed-fleet", "depots", "depots-windows", "site-dependent", "prizes"),
    *("multi-trip", "paired"),
)
CHALLENGE_SETS = ("tsp", "fewest", "fewest-paired", "xl", "italy", "traffic")
LONGEST_BUDGET = 60.0  # seconds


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
    routes: int = 0  # of the record, where fewer routes come before a lower cost

    @property
    def options(self):
        mixed = {"backhauls": "mixed"} if self.variant == "mixed" else {}
        fewest = {"fewest_vehicles": True} if self.routes else {}
        return {"rounding": self.rounding} | mixed | fewest

    @property
    def flags(self):
        named = {name: value for name, value in self.options.items() if value is not True}
        words = [word for name, value in named.items() for word in (f"--{name}", value)]
        return words + ["--fewest-vehicles"] * bool(self.routes)

    @property
    def budget(self):
        return min(self.customers / 20, LONGEST_BUDGET)

    def read(self):
        if self.set == "traffic":
            return traffic_problem(self.path)
        with warnings.catch_warnings(action="ignore", category=gpuaco.GpuacoWarning):
            return gpuaco.read(self.path, **self.options)

    def refereed(self, routes):
        """The independent referee's cost and faults, if there is one beside the instances."""
        if self.set == "traffic":
            # The last of these imports the others.
            names = "referee", "referee_fleet", "referee_challenge"
            *_, referee = (load_referee(self.path.parents[1], name) for name in names)
            case = json.loads(self.path.read_text())
            return referee and referee.judge_traffic(case, list(filter(None, routes)))
        is_fleet = self.set in (*FLEET_SETS, "fewest-paired")
        referee = load_referee(self.path.parents[1], "referee_fleet" if is_fleet else "referee")
        if not referee:
            return None
        about = [self.rounding] if is_fleet else [self.variant, self.rounding]
        return referee.judge(referee.load(self.path, *about), routes)

    def gap(self, routes):
        """Percent above the reference, or inf unless both the checker and the referee pass it."""
        plan = gpuaco.check(self.read(), routes)
        if verdict := self.refereed(routes):
            cost, faults = verdict
            # Drilled boards have distances of exactly a half, which float error may round down.
            tolerance = 1e-4 if self.set == "tsp" else 1e-9
            if faults or not math.isclose(cost, plan.cost, rel_tol=tolerance):
                return math.inf
        return 100 * (round(plan.cost, 2) / self.reference - 1) if plan.feasible else math.inf


@cache
def load_referee(folder, name="referee"):
    """The referee of this name beside the instances, if there is one."""
    path = folder.parent / f"{name}.py"
    if not path.exists():
        return None
    spec = importlib.util.spec_from_file_location(name, path)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def load_cases(wanted=()):
    """Every case with one kind of vehicle, or those of the `wanted` sets and SET/NAME entries.

    The folders `fleets` and `challenges` lie beside that of the others.
    """
    if not os.environ.get("GPUACO_BENCHMARKS"):
        print("Skipped: set GPUACO_BENCHMARKS to the folder of public instances.")
        sys.exit(0)
    folder = Path(os.environ["GPUACO_BENCHMARKS"]).resolve()
    cases = _cases_in(folder, wanted)
    for other, sets in (("fleets", FLEET_SETS), ("challenges", CHALLENGE_SETS)):
        if own := [name for name in wanted if name.partition("/")[0] in sets]:
            cases += _cases_in(folder.parent / other, own)
    return cases


def _cases_in(folder, wanted):
    with open(folder / "reference.csv", newline="") as file:
        return [
            Case(
                *(row["set"], row["name"], folder / row["file"], int(row["customers"])),
                *(row.get("variant", "closed"), row["rounding"], float(row["reference"])),
                *(row["source"], int(row.get("routes") or 0)),
            )
            for row in csv.DictReader(file)
            if not wanted or row["set"] in wanted or f"{row['set']}/{row['name']}" in wanted
        ]
