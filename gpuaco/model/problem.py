"""What is asked: one model for every kind of routing problem."""

import math
from collections.abc import Callable
from functools import cached_property

from gpuaco.errors import InputError
from gpuaco.model.fields import Fields
from gpuaco.model.fleet import Fleet
from gpuaco.model.loads import Loads, in_whole_numbers
from gpuaco.model.settling import settle_fields
from gpuaco.pickles import stored

DRIVING_COST = "a cost of driving time"  # as messages name that rule

# The rules of an itinerary whose code is compiled only for problems that have one of them.
OPTIONAL_RULES: dict[str, Callable[["Problem"], object]] = {
    "limits on rides": lambda problem: problem.limits_rides,
    "stops after others": lambda problem: problem.after,
    "first and last stops": lambda problem: problem.position,
    "stops that stay together": lambda problem: problem.together,
    "goods that are kept apart": lambda problem: problem.goods,
    "locked stops": lambda problem: problem.commitments and problem.commitments.is_locked.any(),
    "--change-cost": lambda problem: problem.commitments and problem.commitments.change_cost,
}


@stored
class Problem(Fields):
    """A routing problem. Row 0 of every array is a depot; rows not in `depots` are the customers.

    Give `coords`, `distances` or both; with both, the coordinates only draw the map.
    docs/python.md describes each field. Arrays are copied, and the copies are read-only.
    """

    def __post_init__(self) -> None:
        settle_fields(self)
        _check_rules(self)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {self.customers} customers>"

    @cached_property
    def resolved_fleet(self) -> Fleet:
        return Fleet(self)

    @property
    def numbers_vehicles(self) -> bool:
        """Whether it matters which vehicle drives a route, so that route k is vehicle k's."""
        return bool(self.fleet or self.pinned or len(self.depots) > 1 or self.commitments)

    @cached_property
    def fleet_rules(self) -> tuple[str, ...]:
        """The rules that it has beyond those of one depot, one kind of vehicle and one load."""
        rules = {
            "kinds of vehicle": self.fleet,
            "several depots": self.depots[1:],
            "several loads": self.other_loads,
            "skills": self.skills,
            "pinned stops": self.pinned,
            "prizes": self.prize.any(),
            "--partial": self.partial,
            "--time-cost": self.time_cost,
            "--balance": self.balance,
        }
        return (*(rule for rule, is_used in rules.items() if is_used), *self.itinerary_rules)

    @cached_property
    def itinerary_rules(self) -> tuple[str, ...]:
        """The names of the rules that only a walk along a route, stop by stop, can judge."""
        kinds = self.resolved_fleet.kinds
        rules = {
            "shipments": self.shipments,
            "reloads": any(kind.reloads for kind in kinds),
            "release times": self.release.any(),
            "breaks": any(kind.breaks for kind in kinds),
            "several windows": self.windows,
            "setup times": self.setup.any(),
            "speed factors": any(kind.speed_factor != 1 for kind in kinds),
            DRIVING_COST: any(kind.driving_cost for kind in kinds),
            "a limit on driving time": any(kind.max_driving < math.inf for kind in kinds),
        }
        rules |= {name: is_used(self) for name, is_used in OPTIONAL_RULES.items()}
        return tuple(rule for rule, is_used in rules.items() if is_used)

    @property
    def has_reloads(self) -> bool:
        return "reloads" in self.itinerary_rules

    @property
    def is_timed(self) -> bool:
        """Whether any rule or cost depends on time."""
        has_limit = any(
            min(kind.max_duration, kind.max_driving) < math.inf or kind.driving_cost
            for kind in self.resolved_fleet.kinds
        )
        return has_limit or self.limits_rides or self.has_windows or self.weighs_time

    @property
    def weighs_time(self) -> bool:
        return self.balance or any(kind.time_cost for kind in self.resolved_fleet.kinds)

    @cached_property
    def whole_loads(self) -> list[Loads]:
        capacities = zip(*(kind.capacities for kind in self.resolved_fleet.kinds), strict=True)
        return list(map(in_whole_numbers, self.all_loads, capacities))

    @property
    def loads(self) -> Loads:
        return self.whole_loads[0]


def _check_rules(problem: Problem) -> None:
    """Refuse rules that its vehicles give no meaning."""
    if len({kind.speed is None for kind in problem.resolved_fleet.kinds}) > 1:
        raise InputError("some vehicles have a speed and others none; give --speed for those")
    if not problem.has_clock and problem.is_timed:
        what = "a cost or a balance of time" if problem.weighs_time else "a limit on time"
        raise InputError(f"distances are kilometres, so {what} needs --speed or --durations")
    is_counted = problem.fleet and all(vehicle.count is not None for vehicle in problem.fleet)
    if problem.balance and not (problem.vehicles or is_counted):
        raise InputError("--balance needs a number of vehicles: give --vehicles or --fleet")
    if problem.balance and problem.fewest_vehicles:
        raise InputError("--balance uses every vehicle, so it rules out --fewest-vehicles")
