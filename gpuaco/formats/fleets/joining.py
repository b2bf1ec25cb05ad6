"""Join a fleet and the capacities that a user gives to what a problem file says."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from gpuaco.doubts import refuse_in_doubt
from gpuaco.errors import InputError
from gpuaco.formats.sheets.hints import capacity_flag
from gpuaco.model.loads import Load
from gpuaco.model.vehicle import Vehicle
from gpuaco.notices import warn
from gpuaco.system.files import PathLike

if TYPE_CHECKING:
    from gpuaco.formats.fleets.sheet import FleetSheet

# The options that only fill in what a vehicle leaves blank, and the vehicle's field for each.
_DEFAULTS = {
    "capacity": "capacity",
    "max_duration": "max_duration",
    "speed": "speed",
    "vehicle_cost": "fixed_cost",
    "time_cost": "time_cost",
}


def add_capacities(path: PathLike, fields: dict[str, Any], by_load: Mapping[str, float]) -> None:
    if by_load and "other_loads" not in fields:
        raise InputError("only a sheet names its loads; give --capacity as one number", path)
    if by_load:
        fields["capacity"] = by_load.get(fields["load_name"])
        others = fields["other_loads"]
        fields["other_loads"] = [load._replace(capacity=by_load.get(load.name)) for load in others]
    elif fields.get("other_loads") and fields.get("capacity") is not None:
        cure = capacity_flag(fields["load_name"], f"{fields['capacity']:.12g}")
        refuse_in_doubt("there are several loads, so --capacity must name one", path, None, cure)


def add_fleet(
    fields: dict[str, Any], source: "FleetSheet | list[Vehicle] | None", in_minutes: bool
) -> None:
    """A given fleet takes the place of the file's own. Depots become rows of the file."""
    depots, units = fields.get("depots", [fields["depot"]]), fields.pop("load_units", {})
    named = fields.pop("depots_named", None) or {str(row + 1): row for row in depots}
    times = {row: float(fields["service"][row]) for row in depots} if "source" in fields else {}
    loading = times if len(set(times.values())) > 1 else {}
    if isinstance(source, list):
        fields["fleet"] = [_placed(each, named, fields["depot"], loading) for each in source]
    elif source:
        from gpuaco.formats.fleets.sheet import Stops

        needed = frozenset().union(*set(fields.get("skills", ())))
        default = depots[0] if len(depots) == 1 else None
        fields["fleet"] = source.vehicles(
            Stops(named, default, units, _limited(fields), needed, loading, in_minutes)
        )
        if "source" not in fields:  # its one load has no name, and needs none
            fields["fleet"] = [_for_one_load(source, each) for each in fields["fleet"]]
    elif loading:
        fields["fleet"] = [
            Vehicle(name=f"{fields['names'][row]} vehicle", count=None, start=row, loading=time)
            for row, time in loading.items()
        ]


def _limited(fields: dict[str, Any]) -> list[str]:
    """The loads that have a capacity from an option, or that no stop has."""
    first = Load(
        fields.get("load_name", ""), fields["delivery"], fields["pickup"], fields.get("capacity")
    )
    loads = first, first._replace(name=""), *fields.get("other_loads", ())
    return [load.name for load in loads if load.capacity or not (load.delivery + load.pickup).any()]


def _placed(
    vehicle: Vehicle, named: Mapping[str, int], first: int, loading: Mapping[int, float]
) -> Vehicle:
    """Point a caller's own vehicle at the file's rows. Its depot 0 is the file's first depot."""
    start, end, *reloads = (
        named.get(place, place) if isinstance(place, str) else first if place == 0 else place
        for place in (vehicle.start, vehicle.end, *vehicle.reload_depots)
    )
    own_loading = loading.get(start) if vehicle.loading is None else vehicle.loading  # type: ignore[arg-type]
    return replace(vehicle, start=start, end=end, loading=own_loading, reload_depots=reloads)  # type: ignore[arg-type]


def _for_one_load(sheet: "FleetSheet", vehicle: Vehicle) -> Vehicle:
    if not isinstance(vehicle.capacity, Mapping):
        return vehicle
    needs = sheet.needs
    for name in needs.capacities:
        if name not in needs.may_be_any_load or len(needs.capacities) > 1:
            needs.refuse_load(
                name, "this problem has one load, which a column 'capacity' limits", (), ()
            )
    return replace(vehicle, capacity=next(iter(vehicle.capacity.values())))


def warn_of_idle_options(
    path: PathLike, fleet: Sequence[Vehicle], given: Mapping[str, Any]
) -> None:
    for option, field in _DEFAULTS.items():
        own = [getattr(vehicle, field) for vehicle in fleet]
        if isinstance(wanted := given.get(option), Mapping):
            own = [
                each if isinstance(each, Mapping) and each.keys() >= wanted.keys() else None
                for each in own
            ]
        if option in given and own and None not in own:
            flag = f"--{option.replace('_', '-')}"
            warn(f"{flag} changes nothing, since each vehicle has a figure of its own", path)
