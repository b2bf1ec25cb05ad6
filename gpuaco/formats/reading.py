"""Read a problem from any supported file, with the user's overrides."""

from pathlib import Path

from gpuaco.errors import InputError
from gpuaco.formats.text import PathLike
from gpuaco.formats.vrplib import read_vrplib
from gpuaco.problem import Problem


def read(
    path: PathLike,
    *,
    open: bool | None = None,
    backhauls: str | None = None,
    vehicles: int | None = None,
    capacity: float | None = None,
    max_duration: float | None = None,
    rounding: str = "auto",
    vehicle_cost: float | None = None,
    fewest_vehicles: bool = False,
) -> Problem:
    """Read a problem file. An argument other than None overrides what the file says."""
    fields = read_vrplib(path, rounding)
    overrides = {
        "open": open,
        "backhauls": backhauls,
        "vehicles": vehicles,
        "capacity": capacity,
        "max_duration": max_duration,
        "vehicle_cost": vehicle_cost,
        "fewest_vehicles": fewest_vehicles,
    }
    fields |= {name: value for name, value in overrides.items() if value is not None}
    fields["name"] = fields.get("name") or Path(path).stem
    if fields.get("capacity") is None and (fields["delivery"].any() or fields["pickup"].any()):
        raise InputError("there are loads but no CAPACITY; give --capacity (inf for none)", path)
    try:
        return Problem(**fields)
    except InputError as error:
        raise InputError(error.cause, path) from None
