"""The goods that vehicles carry, as exact integers."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.errors import InputError
from gpuaco.model.metrics import Floats
from gpuaco.model.validation import valid_amounts, valid_limit
from gpuaco.pickles import stored

LOAD_DIGITS = 12


@stored
class Load(NamedTuple):
    """One measure of the goods, such as their weight or their volume."""

    name: str
    delivery: Floats
    pickup: Floats
    capacity: float | None  # of a vehicle that gives none of its own


class Loads(NamedTuple):
    """One load as whole numbers of `1 / scale`, so that its sums are exact."""

    delivery: NDArray[np.int64]
    pickup: NDArray[np.int64]
    capacities: tuple[int, ...]  # by kind of vehicle; where there is no limit, all the goods
    scale: float
    name: str = ""

    @property
    def capacity(self) -> int:
        return max(self.capacities)


def valid_load(load: Load, nodes: int, depots: Sequence[int]) -> Load:
    """Check a load, and give it read-only copies of its amounts."""
    name, delivery, pickup, capacity = load
    delivery = valid_amounts(f"delivery[{name!r}]", delivery, nodes, depots)
    pickup = valid_amounts(f"pickup[{name!r}]", pickup, nodes, depots)
    delivery.flags.writeable = pickup.flags.writeable = False
    return Load(name, delivery, pickup, valid_limit(f"capacity[{name!r}]", capacity))


def in_whole_numbers(load: Load, capacities: Sequence[float]) -> Loads:
    """Scaled by the least power of ten that keeps 12 digits of the largest amount."""
    limits = np.nan_to_num(capacities, posinf=0)
    largest = max(load.delivery.max(), load.pickup.max(), limits.max()) or 1.0
    total = max(load.delivery.sum() + load.pickup.sum(), largest)
    digits = max(0, LOAD_DIGITS - math.ceil(math.log10(largest)))
    digits = min(digits, 18 - math.ceil(math.log10(total)), 300)
    amounts = np.concatenate([load.delivery, load.pickup, limits])
    whole = np.rint(amounts * 10.0**digits).astype(np.int64)
    while digits > 0 and not (whole % 10).any():
        whole, digits = whole // 10, digits - 1
    goods, room = np.split(whole, [-len(limits)])
    room = np.where(np.isinf(capacities), goods.sum(), room)
    delivery, pickup = np.split(goods, 2)
    return Loads(delivery, pickup, tuple(room.tolist()), 10.0**digits, load.name)


def named_loads(delivery: Any, pickup: Any, capacity: Any) -> list[Load]:
    """The loads of a problem that gives some of these three by name. They are not yet checked."""
    amounts = {"delivery": delivery, "pickup": pickup}
    by_name = {field: given for field, given in amounts.items() if isinstance(given, Mapping)}
    names = list(dict.fromkeys(name for given in by_name.values() for name in given))
    if isinstance(capacity, Mapping):
        names = names or list(capacity)
        for name in capacity.keys() - names:
            raise InputError(f"capacity names the load {name!r}, which no stop has")
    for field, given in (amounts | {"capacity": capacity}).items():
        is_unnamed = not isinstance(given, Mapping) and given is not None and np.any(given)
        if is_unnamed and len(names) > 1:
            listed = " and ".join(map(str, names))
            raise InputError(f"the loads are {listed}, so {field} must be given by name too")

    def part(given: Any, name: str, default: Any) -> Any:
        return given.get(name, default) if isinstance(given, Mapping) else given

    return [
        Load(str(name), part(delivery, name, 0), part(pickup, name, 0), part(capacity, name, None))
        for name in names or [""]
    ]
