"""Move a file's first depot to row 0, where a problem has it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gpuaco.doubts import has_doubts
from gpuaco.model.profiles import Profile
from gpuaco.model.sequencing import SEQUENCING_RULES
from gpuaco.model.vehicle import Vehicle
from gpuaco.notices import warn
from gpuaco.system.files import PathLike


def put_depot_first(fields: dict[str, Any], path: PathLike) -> None:
    """Move the depot to row 0. Drop the `other_depots`, and a depot's figures as a customer."""
    depot, left_out = fields.pop("depot"), fields.pop("other_depots", [])
    for row in fields.get("depots", [depot]):
        _clear_depot(fields, row, path)
    if not depot and not left_out:
        return
    order = np.r_[depot, np.delete(np.arange(len(fields["delivery"])), [depot, *left_out])]
    new_row = {old: new for new, old in enumerate(order.tolist())}

    def ordered(values: list[Any]) -> list[Any]:
        return [values[row] for row in new_row]

    def moved(vehicle: Vehicle) -> Vehicle:
        start, end = (new_row.get(place, place) for place in (vehicle.start, vehicle.end))
        listed = vehicle.customers
        customers = None if listed is None else [new_row.get(stop, stop) for stop in listed]
        depots = [new_row.get(place, place) for place in vehicle.reload_depots]
        return replace(vehicle, start=start, end=end, customers=customers, reload_depots=depots)  # type: ignore[arg-type]

    def square(matrix: Any) -> Any:
        return None if matrix is None else matrix[np.ix_(order, order)]

    def by_time(matrices: Mapping[float, Any]) -> dict[float, Any]:
        return {time: square(matrix) for time, matrix in matrices.items()}

    def reordered(own: Profile) -> Profile:
        matrices = {field: square(getattr(own, field)) for field in ("distances", "durations")}
        return replace(own, **matrices, durations_from=by_time(own.durations_from))

    for name, value in fields.items():
        if name in ("distances", "durations"):
            fields[name] = square(value)
        elif name == "durations_from":
            fields[name] = by_time(value)
        elif name == "profiles":
            fields[name] = {profile: reordered(own) for profile, own in value.items()}
        elif (
            name == "traffic"
            and value
            and np.shape(value.classes) == (len(order) + len(left_out),) * 2
        ):
            fields[name] = replace(value, classes=square(value.classes))
        elif isinstance(value, np.ndarray):
            fields[name] = value[order]
        elif name in ("names", "skills", "pinned", "windows", "locked", *SEQUENCING_RULES):
            fields[name] = ordered(value)
        elif name == "extras":
            fields[name] = {title: ordered(cells) for title, cells in value.items()}
        elif name == "source":
            fields[name] = value._replace(rows=ordered(value.rows))
        elif name == "depots":
            fields[name] = [new_row[row] for row in value]
        elif name == "shipments":
            fields[name] = [(new_row[pickup], new_row[delivery]) for pickup, delivery in value]
        elif name == "fleet":
            fields[name] = list(map(moved, value))
        elif name == "other_loads":
            fields[name] = [
                load._replace(delivery=load.delivery[order], pickup=load.pickup[order])
                for load in value
            ]


def _clear_depot(fields: dict[str, Any], row: int, path: PathLike) -> None:
    others = [amounts for load in fields.get("other_loads", ()) for amounts in load[1:3]]
    loads = [fields["delivery"], fields["pickup"], *others]
    if any(amounts[row] for amounts in loads) and not has_doubts():
        name = f" ({fields['names'][row]!r})" if "names" in fields else ""
        warn(f"the load of the depot{name} is ignored", path)
    of_stops = (fields[name] for name in ("prize", "priority", "release") if name in fields)
    for amounts in (*loads, *of_stops):
        amounts[row] = 0
    for name, blank in (("skills", frozenset()), ("pinned", ""), ("locked", "")):
        if name in fields:
            fields[name][row] = blank
