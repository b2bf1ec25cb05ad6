"""The places of a VROOM file, and the ways between them."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from gpuaco.doubts import FILE, SPEED
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.vroom.values import Value
from gpuaco.model.metrics import Floats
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


def matrices_of(root: Value, vehicles: list[Value], ignored: Collection[str]) -> dict[str, Floats]:
    """Read the matrices of durations, distances and costs, which all vehicles must share."""
    if not root.at("matrices"):
        _require_one_profile(vehicles, ignored)
        return {"durations": _matrix(root.at("matrix"))} if root.at("matrix") else {}
    found = dict[str, dict[str, Floats]]()
    for vehicle in vehicles:
        profile = vehicle.at("profile").words("car")
        if profile in found:
            continue
        if not (own := root.at("matrices").at(profile)) or not own.at("durations"):
            own.refuse(f"needs durations, for vehicle {vehicle.at('id').data}")
        own.allow_only(" ".join(_KINDS), "", ignored)
        found[profile] = {kind: _matrix(own.at(kind)) for kind in _KINDS if own.at(kind)}
        first = next(iter(found.values()))
        if not all(np.array_equal(found[profile].get(k, 0), first.get(k, 0)) for k in _KINDS):
            vehicle.at("profile").refuse(
                "has other matrices than the first vehicle's, and several profiles are not "
                "supported; a speed_factor is"
            )
    return next(iter(found.values()))


def _require_one_profile(vehicles: list[Value], ignored: Collection[str]) -> None:
    """Ask about several profiles with no matrices, since all would drive the same roads."""
    first = vehicles[0].at("profile").words("car")
    for profile in () if "profile" in ignored else (each.at("profile") for each in vehicles):
        if profile.words("car") != first:
            profile.doubt(
                f"is {profile.words('car')!r} and the first vehicle's is {first!r}, but several "
                "profiles are not supported, so plan each alone unless all may share the roads",
                "--ignore profile",
            )


def has_distances(matrices: dict[str, Floats]) -> bool:
    """Whether the problem's distances are kilometres, and not the file's costs or seconds."""
    return not matrices or ("distances" in matrices and "costs" not in matrices)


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
    matrices: dict[str, Floats],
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
    size = min(map(len, matrices.values()))
    rows = [place.index_value.whole(most=size - 1) for place in places]
    own = {kind: matrix[np.ix_(rows, rows)] for kind, matrix in matrices.items()}
    fields["durations"] = own["durations"] / 60
    if has_distances(matrices):
        return fields | {"distances": own["distances"] / 1000}
    return fields | {"distances": own.get("costs", own["durations"])}
