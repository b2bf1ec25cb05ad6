"""What is asked: one model for every kind of routing problem."""

import bisect
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.errors import InputError
from gpuaco.model.fields import Fields
from gpuaco.model.fleet import Fleet, Kind
from gpuaco.model.loads import Loads, in_whole_numbers
from gpuaco.model.metrics import Floats
from gpuaco.model.settling import settle_fields
from gpuaco.pickles import stored

DRIVING_COST = "a cost of driving time"  # as messages name that rule

Test = Callable[["Problem"], object]


def _of_some_kind(has_rule: Callable[[Kind], object]) -> Test:
    return lambda problem: any(map(has_rule, problem.resolved_fleet.kinds))


# Under these rules a route's times follow only from driving it forward, from a chosen start.
FORWARD_RULES: dict[str, Test] = {
    "traffic": lambda problem: problem.has_traffic,
    "soft windows": lambda problem: problem.is_soft.any(),
    "breaks after driving": _of_some_kind(lambda kind: kind.break_after_driving < math.inf),
    "overtime": _of_some_kind(lambda kind: kind.overtime_extra),
    "profiles": _of_some_kind(lambda kind: kind.profile),
    "service by type of vehicle": _of_some_kind(lambda kind: kind.type),
    "a cost of service time": _of_some_kind(lambda kind: kind.service_cost),
    "limits on loads at breaks": _of_some_kind(lambda kind: any(b.max_loads for b in kind.breaks)),
}
# The rules of an itinerary whose code is compiled only for problems that have one of them.
OPTIONAL_RULES: dict[str, Test] = {
    "limits on rides": lambda problem: problem.limits_rides,
    "stops after others": lambda problem: problem.after,
    "first and last stops": lambda problem: problem.position,
    "stops that stay together": lambda problem: problem.together,
    "goods that are kept apart": lambda problem: problem.goods,
    "locked stops": lambda problem: problem.commitments and problem.commitments.is_locked.any(),
    "--change-cost": lambda problem: problem.commitments and problem.commitments.change_cost,
    **FORWARD_RULES,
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

    @cached_property
    def needs_forward_clock(self) -> bool:
        return not FORWARD_RULES.keys().isdisjoint(self.itinerary_rules)

    def seen_by(self, kind: Kind) -> "Problem":
        """The problem with the roads, and the service and setup times, of this kind of vehicle."""
        if not (kind.profile or kind.type):
            return self
        if (key := (kind.profile, kind.type)) not in self._views:
            own: dict[str, Any] = {
                "service": self.service_by_type.get(kind.type, self.service),
                "setup": self.setup_by_type.get(kind.type, self.setup),
            }
            if roads := self.profiles.get(kind.profile):
                own |= {"durations": roads.durations, "durations_from": roads.durations_from}
                if roads.distances is not None:
                    own |= {"distances": roads.distances, "server": roads.server}
            self._views[key] = self.changed(**own)
        return self._views[key]

    @cached_property
    def _views(self) -> dict[tuple[str, str], "Problem"]:
        return {}

    def changed(self, **fields: Any) -> "Problem":
        """A quick copy with other roads or stays, which are not checked. It keeps its fleet."""
        other = object.__new__(Problem)
        vars(other).update(vars(self), _views={}, periods=self.periods, **fields)
        vars(other)["resolved_fleet"] = self.resolved_fleet
        return other

    def matrices_by_period(self) -> list[float]:
        """For each period, the time in `durations_from` whose matrix holds, or else 0."""
        times = [0.0, *self.durations_from]
        return [times[bisect.bisect_right(times, start) - 1] for start in self.periods.starts]

    def times_by_period(self, kind: Kind, origin: ArrayLike, target: ArrayLike) -> Floats:
        """By arc and period: the time that the whole arc would take at that period's speed."""
        own, classes = self.seen_by(kind), self.traffic.classes if self.traffic else None
        times = {0.0: own.duration(origin, target, kind.speed)} | {
            time: own.changed(durations=matrix).duration(origin, target)
            for time, matrix in own.durations_from.items()
        }
        rows = 0 if classes is None else np.asarray(classes)[np.asarray(origin), np.asarray(target)]
        usual = np.stack([times[time] for time in own.matrices_by_period()], axis=-1)
        return np.asarray(usual * self.periods.slowdowns[rows] / kind.speed_factor)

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
        has_rule = any(
            kind.break_after_driving < math.inf or kind.service_cost
            for kind in self.resolved_fleet.kinds
        )
        return has_limit or has_rule or self.limits_rides or self.has_windows or self.weighs_time

    @property
    def weighs_time(self) -> bool:
        kinds = self.resolved_fleet.kinds
        return self.balance or any(kind.time_cost or kind.overtime_extra for kind in kinds)

    @cached_property
    def whole_loads(self) -> list[Loads]:
        capacities = zip(*(kind.capacities for kind in self.resolved_fleet.kinds), strict=True)
        return list(map(in_whole_numbers, self.all_loads, capacities))

    @property
    def loads(self) -> Loads:
        return self.whole_loads[0]


def _check_rules(problem: Problem) -> None:
    """Refuse rules that its vehicles give no meaning."""
    kinds = problem.resolved_fleet.kinds
    unpaced = [k for k in kinds if k.speed is None and problem.seen_by(k).durations is None]
    if unpaced and len(unpaced) < len(kinds) and any(kind.profile for kind in kinds):
        who = f"profile {unpaced[0].profile!r}" if unpaced[0].profile else "no profile"
        raise InputError(f"the vehicles of {who} need a speed or travel times, as others have")
    if unpaced and len(unpaced) < len(kinds):
        raise InputError("some vehicles have a speed and others none; give --speed for those")
    if not problem.has_clock and problem.is_timed:
        what = "a cost or a balance of time" if problem.weighs_time else "a limit on time"
        raise InputError(f"distances are kilometres, so {what} needs --speed or --durations")
    is_counted = problem.fleet and all(vehicle.count is not None for vehicle in problem.fleet)
    if problem.balance and not (problem.vehicles or is_counted):
        raise InputError("--balance needs a number of vehicles: give --vehicles or --fleet")
    if problem.balance and problem.fewest_vehicles:
        raise InputError("--balance uses every vehicle, so it rules out --fewest-vehicles")
