"""The kernels' structs, as NumPy records."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuaco.ants.rule import Update
from gpuaco.search.annealing.step_parameters import StepParameters
from gpuaco.search.penalties import Prices


def _struct(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


PRICES = _struct(**dict.fromkeys(Prices._fields, "f8"))
_LIMITS = dict.fromkeys(("capacity", "max_duration", "vehicle_cost"), "i8")
FLEET_RULES = _struct(
    breach="i8",
    **dict.fromkeys(("ticks_a_distance", "balance_weight", "balance_rate"), "f8"),
    **dict.fromkeys(("loads_mix", "first_load_mixes", "timed", "load_count"), "i4"),
)
LIMITS = _struct(**_LIMITS, rules=FLEET_RULES)

SIZES = _struct(**_LIMITS, customers="u4", fleet_size="u4", timed="i4", windows="i4")
CHOICE_OPTIONS = _struct(greedy="i4", shortlist="i4", boosted="i4")
UPDATE = _struct(**dict.fromkeys(Update._fields, "i8"))

MATRICES = ("distance", "arriving", "duration", "arriving_duration")
LISTS = ("neighbours", "predecessors", "successors")
# A fleet's arrays, under the kernel's names for them.
TABLES = {
    "kinds": "kinds",
    "further_limits": "limits",
    "further_goods": "goods",
    **{name: name for name in ("barred", "needs", "slots", "sites")},
}
LAYOUT = _struct(
    **dict.fromkeys((*MATRICES, "visits", *LISTS, "centres"), "u4"),
    **dict.fromkeys(("customers", "free", "fleet_size", "pinned"), "u4"),
    **dict.fromkeys(("neighbour_count", "centre_count", "shortcut"), "i4"),
    **dict.fromkeys((*TABLES, "kind_count", "most_routes"), "u4"),
)
STEP_PARAMETERS = _struct(**dict.fromkeys(StepParameters._fields, "i4"))
PROGRESS = _struct(**dict.fromkeys(("key", "step", "cost", "best_cost"), "i8"), prices=PRICES)
CHAIN = _struct(layout=LAYOUT, parameters=STEP_PARAMETERS, progress=PROGRESS)


def visit_struct(number: str) -> np.dtype[Any]:
    """A visit as the annealing kernel reads it, in integers of this type."""
    goods = _struct(**dict.fromkeys(("delivery", "pickup", "peak", "duration"), number))
    window = _struct(**dict.fromkeys(("earliest", "latest", "stay", "warp"), number))
    return _struct(goods=goods, window=window)


def packed(layout: np.dtype[Any], source: Any) -> NDArray[Any]:
    """A named tuple's fields as an array of one record, which CuPy passes by value."""
    return np.array([tuple(getattr(source, name) for name in layout.names or ())], layout)
