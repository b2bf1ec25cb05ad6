"""The structs that kernels take by value, and a model's arguments on the device."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuaco.ants.rule import Update
from gpuaco.cuda.gpu import DeviceArray, Gpu
from gpuaco.search.annealing import chain
from gpuaco.search.annealing.ruin import StepParameters
from gpuaco.search.model import Model
from gpuaco.search.penalties import Prices


def _struct(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


SIZES = _struct(
    **dict.fromkeys(("capacity", "max_duration", "vehicle_cost", "shortcut"), "i8"),
    **dict.fromkeys(("customers", "free", "fleet", "pinned"), "u4"),
    **dict.fromkeys(("neighbour_count", "timed", "ordered", "windows", "needs_segments"), "i4"),
)
PRICES = _struct(**dict.fromkeys(Prices._fields, "f8"))
CHOICE_OPTIONS = _struct(greedy="i4", shortlist="i4", boosted="i4")
UPDATE = _struct(**dict.fromkeys(Update._fields, "i8"))
STEP_PARAMETERS = _struct(**dict.fromkeys(StepParameters._fields, "i4"))
_MODEL_ARRAYS = (
    "distance",
    "arriving",
    "duration",
    "visits",
    "neighbours",
    "predecessors",
    "successors",
)
_HOST_ONLY = ("collecting", "forgetting")
STAGE = _struct(**{n: chain.STAGE[n].str for n in chain.STAGE.names or () if n not in _HOST_ONLY})


def packed(layout: np.dtype[Any], source: Any, **others: int) -> NDArray[Any]:
    """A named tuple or a record as an array of one record, which CuPy passes by value."""
    is_record = isinstance(source, np.void)
    fields = zip(source.dtype.names if is_record else source._fields, source, strict=True)
    values = dict(fields) | others
    return np.array([tuple(values[name] for name in layout.names or ())], layout)


class DeviceModel:
    def __init__(self, gpu: Gpu, model: Model) -> None:
        arrays = [getattr(model, name) for name in _MODEL_ARRAYS]
        # Several are often one array, which is then uploaded once.
        distinct = {id(array): array for array in arrays}
        uploaded = {key: gpu.upload(array) for key, array in distinct.items()}
        self._arrays = [uploaded[id(array)] for array in arrays]

    def arguments(self, model: Model) -> tuple[DeviceArray, ...]:
        """MODEL_PARAMETERS. `model` may differ from the uploaded one in its fleet."""
        return packed(SIZES, model, neighbour_count=model.neighbours.shape[1]), *self._arrays
