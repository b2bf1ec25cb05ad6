"""The options of a run that bear on how its sheet is read."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, NoReturn

from gpuaco.formats.sheets.hints import Condition


class FleetNeeds(NamedTuple):
    """What a fleet sheet expects to find among the stops."""

    depots: Sequence[str]
    capacities: Mapping[str, float]  # the largest, by load; "" is whatever load the stops have
    may_be_any_load: Sequence[str]
    skills: frozenset[str]
    speed: float | None  # of some vehicle
    has_night_shift: bool
    # This is given a load's name, the cause, cures, and the stops' loads that are like it.
    refuse_load: Callable[[str, str, Sequence[str], Sequence[str]], NoReturn]
    places: Mapping[str, str] = {}  # as LAT,LON, for the `depots` that the stops may not list
    titles: Sequence[str] = ()  # of its columns
    conditions: Sequence[Condition] = ()  # those of --where that picked its rows


class Rules(NamedTuple):
    capacity: float | None = None  # of any load, if there are several
    speed: float | None = None
    has_matrix: bool = False
    has_travel_times: bool = False
    has_duration_limit: bool = False
    load_names: Sequence[str] = ()
    partial: bool = False
    fleet: FleetNeeds | None = None
    lacks_initial: bool = False
    profiles: frozenset[str] = frozenset()  # for which options give roads
    has_traffic: bool = False

    @property
    def load_limit(self) -> float | None:
        return self.capacity if self.capacity != math.inf else None

    @property
    def has_pace(self) -> bool:
        """Whether travel takes minutes, so that times of day make sense."""
        return bool(self.speed) or self.has_travel_times

    def with_fleet(self, fleet: FleetNeeds) -> "Rules":
        return self._replace(
            capacity=self.capacity or next(iter(fleet.capacities.values()), None),
            speed=self.speed or fleet.speed,
            load_names=list(dict.fromkeys(filter(None, [*fleet.capacities, *self.load_names]))),
            fleet=fleet,
        )
