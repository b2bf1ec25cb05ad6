"""The roads that options give: matrices and servers, for all vehicles or for one profile."""

import os
import shlex
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gpuaco.doubts import FILE, doubt, is_offered
from gpuaco.errors import InputError, WrongTypeError
from gpuaco.formats.matrices.labels import PLAIN, Label, by_label
from gpuaco.formats.matrices.request import Stops
from gpuaco.formats.memory import as_matrix_source
from gpuaco.formats.options import Options
from gpuaco.formats.text import Content
from gpuaco.model.profiles import Profile, is_empty
from gpuaco.notices import warn
from gpuaco.system.files import PathLike

SHARED_ROADS = "--ignore profile"


def with_labelled_roads(options: Options) -> Options:
    """Turn `matrix`, `durations` and `osrm` into dictionaries of sources by label."""
    contents = dict[int, Any]()  # an open file may serve twice, and can be read only once

    def source_for(keyword: str) -> Any:
        def converted(given: Any) -> Any:
            source = contents.get(id(given)) or as_matrix_source(given, keyword)
            if not isinstance(source, str | os.PathLike):
                kind = type(source).__name__
                raise WrongTypeError(f"matrix and durations are arrays or files, not a {kind}")
            return contents.setdefault(id(given), source) if isinstance(source, Content) else source

        return converted

    matrix = by_label(options.matrix, "--matrix", source_for("matrix"))
    durations = by_label(options.durations, "--durations", source_for("durations"))
    osrm = by_label(options.osrm, "--osrm", lambda url: url)
    for label in osrm.keys() & matrix.keys():
        whose = f" for {label.profile!r}" * bool(label.profile)
        raise InputError(f"give --osrm or --matrix{whose}, not both")
    return options._replace(matrix=matrix, durations=durations, osrm=osrm)


def profiles_with_roads(options: Options) -> frozenset[str]:
    """The empty name stands for roads that any vehicle may take."""
    return frozenset(
        label.profile for label in (*options.matrix, *options.durations, *options.osrm)
    )


def road_cures(profile: str) -> list[str]:
    given = (("--matrix", FILE), ("--osrm", "URL"))
    return [f"{flag} {shlex.quote(f'{profile}={blank}')}" for flag, blank in given] + [SHARED_ROADS]


def matrix_fields(options: Options, stops: Stops, has_speed: bool) -> dict[str, Any]:
    """The arguments of `Problem` that --matrix and --durations give."""
    from gpuaco.formats.matrices.matrix import read_matrices

    by_profile = dict[str, dict[str, Any]]()
    for label in dict.fromkeys([*options.matrix, *options.durations]):
        own = by_profile.setdefault(label.profile, {})
        sources = options.matrix.get(label), options.durations.get(label)
        is_paced = bool(options.speed) if label.profile else has_speed
        matrices = read_matrices(*sources, stops, is_paced, label.prefix)
        if label.time:
            own.setdefault("durations_from", {})[label.time] = matrices["durations"]
        else:
            own |= matrices
    fields = by_profile.pop("", {}) | ({"rounding": "none"} if options.matrix else {})
    return fields | {"profiles": {name: Profile(**own) for name, own in by_profile.items()}}


def match_profiles(path: PathLike, fields: dict[str, Any], options: Options) -> None:
    """One profile may take the roads that are given without a name, or the straight lines."""
    profiles, given = fields.setdefault("profiles", {}), profiles_with_roads(options)
    used = dict.fromkeys(vehicle.profile for vehicle in fields.get("fleet", ())) or {"": None}
    lacking = [name for name in used if not name or name not in (*given, *profiles)]
    for name in sorted(given - {"", *used}):
        cause = f"roads are given for {name!r}, but no vehicle has that profile"
        if lacking:
            listed = ", ".join(map(repr, filter(None, used))) or "none"
            raise InputError(f"{cause}; they have {listed}", path)
        warn(cause, path)
    named = list(filter(None, lacking))
    is_unclear = lacking[1:] or (named and given and "" not in given)
    if is_unclear and not is_offered(road_cures(named[-1])[0]):
        cause = f"the vehicles of the profile {named[-1]!r} have no roads of their own"
        doubt(cause, path, None, *road_cures(named[-1]))
    profiles |= dict.fromkeys(named, Profile())


def add_server_roads(fields: dict[str, Any], servers: Mapping[Label, str], stops: Stops) -> None:
    """A server gives the travel times too, unless a speed or a matrix does for its vehicles."""
    from gpuaco.roads.matrices import road_fields

    profiles, fleet = fields["profiles"], fields.get("fleet", ())
    own_roads = {label.profile for label in servers} | {
        name for name, each in profiles.items() if not is_empty(each)
    }
    for label, url in servers.items():
        name, own = label.profile, profiles.get(label.profile, Profile())
        takers = [v for v in fleet if (v.profile if v.profile in own_roads else "") == name]
        if name and not takers:
            continue
        has_times = "durations" in fields if label == PLAIN else own.durations is not None
        has_times = has_times or fields.get("speed") or any(each.speed for each in takers)
        roads = road_fields(url, stops, fields.get("depots", [0]), not has_times)
        if name:
            fields["rounding"] = roads.pop("rounding")
            profiles[name] = replace(own, **roads)
        else:
            fields |= roads
