"""The roads of one kind of vehicle, and travel times that have a matrix for each time of day."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.model.conversions import as_numbers, holds_times, in_order_of, lengths_in_minutes
from gpuaco.model.metrics import Floats
from gpuaco.model.sources import Server
from gpuaco.model.traffic import valid_changes
from gpuaco.model.validation import valid_matrix
from gpuaco.pickles import stored

Names = Sequence[str] | None


@stored
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Profile:
    """Matrices that take the place of the problem's own for the vehicles of one profile."""

    distances: Any = None
    durations: Any = None
    durations_from: Mapping[Any, Any] = dataclasses.field(default_factory=dict)
    server: Server | None = None


def is_empty(profile: Profile) -> bool:
    return profile.distances is None and profile.durations is None and not profile.durations_from


def valid_profiles(given: Any, names: Names, nodes: int) -> dict[str, Profile]:
    if not isinstance(given, Mapping) or not all(isinstance(p, Profile) for p in given.values()):
        raise InputError("profiles must be a dictionary of gpuaco.Profile by name")
    profiles = {}
    for name, own in given.items():
        try:
            distances = _matrix("distances", own.distances, names, nodes)
            durations = _matrix("durations", own.durations, names, nodes)
            times = valid_durations(durations, own.durations_from, names, nodes)
        except InputError as error:
            raise InputError(f"profile {name!r}: {error.cause}") from None
        profiles[profile_name(name)] = Profile(distances=distances, server=own.server, **times)
    if len(profiles) < len(given) or "" in profiles:
        raise InputError("each profile needs a name of its own, in whatever case")
    return profiles


def profile_name(given: object) -> str:
    return " ".join(str(given or "").casefold().split())


def valid_durations(
    durations: Floats | None, timed: Any, names: Names, nodes: int
) -> dict[str, Any]:
    """Give `durations` and `durations_from`. The first holds from midnight.

    If it is not given, the evening's matrix holds through the night. A way that is missing at any
    time of day is missing at all times.
    """
    if not isinstance(timed, Mapping) or any(each is None for each in timed.values()):
        raise InputError("durations_from must be a dictionary of matrices by time of day")
    by_time = {
        _minutes(time): _matrix(f"durations_from[{time}]", each, names, nodes)
        for time, each in timed.items()
    }
    times = valid_changes("durations_from", sorted(by_time), is_daily=True)
    night: Any = durations
    if times and (durations is None or not times[0]):
        night = by_time[times[-1] if times[0] else 0]
    for matrix in by_time.values():
        if (is_missing := np.isinf(matrix) & np.isfinite(night)).any():
            night = np.where(is_missing, np.inf, night)
            night.flags.writeable = False
    return {"durations": night, "durations_from": {t: by_time[t] for t in times if t}}


def _minutes(time: Any) -> float:
    return valid_changes("durations_from", [time], is_daily=True)[0]


def _matrix(field: str, given: Any, names: Names, nodes: int) -> Any:
    if given is None:
        return None
    are_times = field != "distances" and holds_times(field, given)
    values = lengths_in_minutes(field, given) if are_times else as_numbers(field, given)
    matrix = valid_matrix(field, in_order_of(names, given, values), nodes)
    matrix.flags.writeable = False
    return matrix
