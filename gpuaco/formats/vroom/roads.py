"""The places of a VROOM file, and the ways between them."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from gpuaco.doubts import FILE, SPEED
from gpuaco.formats.road_options import SHARED_ROADS, road_cures
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.vroom.values import Value
from gpuaco.model.metrics import Floats
from gpuaco.model.profiles import Profile, profile_name
from gpuaco.model.validation import MAX_MATRIX_NODES, MAX_VALUE

_KINDS = ("durations", "distances", "costs")


class Place(NamedTuple):
    index_value: Value  # its row in the matrices
    coords_value: Value

    def __bool__(self) -> bool:
        return bool(self.index_value or self.coords_value)

    def facts(self) -> dict[str, Any]:
        facts: dict[str, Any] = {}
        if self.coords_value:
            numbers = list(self.coords_value.items())[:2]
            if len(numbers) < 2 or any(not n.is_number or abs(n.data) > MAX_VALUE for n in numbers):
                self.coords_value.refuse("must be [longitude, latitude]")
            facts["location"] = [number.data for number in numbers]
        if self.index_value:
            facts["location_index"] = self.index_value.whole()
        return facts

    @property
    def key(self) -> str:
        return key_of(self.facts())


def key_of(facts: dict[str, Any]) -> str:
    """Equal for two places that VROOM takes for one."""
    if "location_index" in facts:
        return str(facts["location_index"])
    return str(list(map(float, facts["location"])))


Matrices = dict[str, dict[str, Floats]]  # by profile and kind; the first vehicle's come first


def matrices_of(root: Value, vehicles: list[Value], ignored: Collection[str]) -> Matrices:
    """Read the matrices of durations, distances and costs of each profile that is in use."""
    if not root.at("matrices"):
        return {"": {"durations": _matrix(root.at("matrix"))}} if root.at("matrix") else {}
    found = Matrices()
    for vehicle in vehicles:
        if (profile := vehicle.at("profile").words("car")) in found:
            continue
        if not (own := root.at("matrices").at(profile)) or not own.at("durations"):
            own.refuse(f"needs durations, for vehicle {vehicle.at('id').data}")
        own.allow_only(" ".join(_KINDS), "", ignored)
        found[profile] = {kind: _matrix(own.at(kind)) for kind in _KINDS if own.at(kind)}
    return found


def profiles_of(
    vehicles: list[Value], matrices: Matrices, rules: Rules, ignored: Collection[str]
) -> list[str]:
    """Each vehicle's profile. It is empty for those that have the first vehicle's matrices."""
    names = [vehicle.at("profile").words("car") for vehicle in vehicles]
    if matrices and "" not in matrices:
        first = matrices[names[0]]
        same = [
            name
            for name, own in matrices.items()
            if all(np.array_equal(own.get(kind, 0), first.get(kind, 0)) for kind in _KINDS)
        ]
        numbers = {name: number for number, name in enumerate(matrices)}
        return ["" if name in same else _own_name(name, numbers[name]) for name in names]
    if "profile" in ignored:
        return [""] * len(vehicles)
    lacking = [name for name in dict.fromkeys(names) if profile_name(name) not in rules.profiles]
    for name in lacking[1:]:
        cause = f"is {name!r}, which has no roads of its own, and neither has {lacking[0]!r}"
        cures = [SHARED_ROADS] if matrices else road_cures(profile_name(name))
        vehicles[names.index(name)].at("profile").doubt(cause, *cures)
    return [""] * len(vehicles) if matrices else names


def _own_name(profile: str, number: int) -> str:
    """VROOM tells names apart by their case too, and a problem does not."""
    return profile if profile == profile_name(profile) else f"{profile} ({number})"


def has_distances(matrices: Matrices) -> bool:
    """Whether the problem's distances are kilometres, and not the file's costs or seconds."""
    return all("distances" in own and "costs" not in own for own in matrices.values())


def _matrix(value: Value) -> Floats:
    rows = list(value.items())
    for row in rows:
        if not isinstance(row.data, list) or len(row.data) != len(rows):
            row.refuse(f"must be a list of {len(rows)} numbers, as the matrix has so many rows")
        is_plain = set(map(type, row.data)) <= {int, float}
        if not is_plain or not all(0 <= cell <= MAX_VALUE for cell in row.data):
            for cell in row.items():
                if not cell.is_number or not 0 <= cell.data <= MAX_VALUE:
                    cell.refuse("must be a number from 0 to 1e15")
    return np.array(value.data, float).reshape(len(rows), len(rows))


def road_fields(
    root: Value,
    places: list[Place],
    facts: list[dict[str, Any]],
    matrices: Matrices,
    rules: Rules,
) -> dict[str, Any]:
    """The arguments of `Problem` for these places, in kilometres and minutes."""
    fields = dict[str, Any]()
    if all("location" in each for each in facts):
        fields["coords"] = np.array([each["location"] for each in facts], float)
        is_off_globe = (abs(fields["coords"]) > (180, 90)).any(axis=1)
        fields["metric"] = "euclidean" if is_off_globe.any() else "great-circle"
    if not matrices:
        for place in (place for place in places if not place.coords_value):
            place.coords_value.refuse("is missing, and the file has no matrices")
        for row in np.flatnonzero(is_off_globe):
            places[row].coords_value.refuse("must be [longitude, latitude]")
        if not rules.has_pace:
            root.doubt("has no matrices", f"--speed {SPEED}", "--osrm URL", f"--durations {FILE}")
        return fields
    if rules.has_matrix or rules.has_travel_times or rules.speed:
        root.refuse(
            "has matrices of its own, so it takes no --osrm, --matrix, --durations or --speed"
        )
    if len(places) > MAX_MATRIX_NODES:
        root.refuse(f"has {len(places):,} tasks and depots; the limit is {MAX_MATRIX_NODES:,}")
    size = min(len(matrix) for own in matrices.values() for matrix in own.values())
    rows = [place.index_value.whole(most=size - 1) for place in places]

    def converted(given: dict[str, Floats]) -> dict[str, Any]:
        own = {kind: matrix[np.ix_(rows, rows)] for kind, matrix in given.items()}
        costs = own.get("costs", own["durations"])
        distances = own["distances"] / 1000 if has_distances(matrices) else costs
        return {"durations": own["durations"] / 60, "distances": distances}

    (_, first), *others = matrices.items()
    profiles = {
        _own_name(name, number): Profile(**converted(own))
        for number, (name, own) in enumerate(others, 1)
    }
    return fields | converted(first) | {"profiles": profiles}
