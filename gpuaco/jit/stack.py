"""Scratch space for compiled code that has no caller to pass it some, and cannot allocate."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable
from numpy.typing import DTypeLike, NDArray


def stack_space(count: int, dtype: DTypeLike = np.int64) -> Callable[[], NDArray[Any]]:
    """A function that gives so many items of any value, until its caller returns."""
    kind = types.Array(numba.from_dtype(np.dtype(dtype)), 1, "C")

    def space() -> NDArray[Any]:
        return np.empty(count, dtype)

    @lower_builtin(space)
    def lower(context: Any, builder: Any, *_: Any) -> Any:
        from numba.np.arrayobj import populate_array  # late, as a run from the cache needs none

        array = context.make_array(kind)(context, builder)
        item, width = context.get_data_type(kind.dtype), np.dtype(dtype).itemsize
        length, size = (context.get_constant(types.intp, each) for each in (count, width))
        data = cgutils.alloca_once(builder, item, size=count)
        data.align = 8  # to LLVM a record is only bytes
        populate_array(array, data, [length], [size], size, meminfo=None)
        return array._getvalue()

    type_callable(space)(lambda _: lambda: kind)
    return space
