"""Scratch space for compiled code that has no caller to pass it some, and cannot allocate."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

_WORDS = types.Array(types.int64, 1, "C")


def stack_space(words: int) -> Callable[[], NDArray[np.int64]]:
    """A function that gives so many numbers of any value, until its caller returns."""

    def space() -> NDArray[np.int64]:
        return np.empty(words, np.int64)

    @lower_builtin(space)
    def lower(context: Any, builder: Any, *_: Any) -> Any:
        from numba.np.arrayobj import populate_array  # late, as a run from the cache needs none

        array = context.make_array(_WORDS)(context, builder)
        word = context.get_data_type(types.int64)
        length, size = (context.get_constant(types.intp, each) for each in (words, 8))
        data = cgutils.alloca_once(builder, word, size=words)
        populate_array(array, data, [length], [size], size, meminfo=None)
        return array._getvalue()

    type_callable(space)(lambda _: lambda: _WORDS)
    return space
