"""Scratch space for compiled code that has no caller to pass it some, and cannot allocate."""

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

STACK_WORDS = 640
_WORDS = types.Array(types.int64, 1, "C")


def stack_words() -> NDArray[np.int64]:
    """`STACK_WORDS` numbers of any value, which last until the calling function returns."""
    return np.empty(STACK_WORDS, np.int64)


@type_callable(stack_words)
def _type_of_stack_words(_: Any) -> Any:
    return lambda: _WORDS


@lower_builtin(stack_words)
def _lower_stack_words(context: Any, builder: Any, *_: Any) -> Any:
    from numba.np.arrayobj import populate_array  # late, as a run from the cache needs none of it

    array, word = context.make_array(_WORDS)(context, builder), context.get_data_type(types.int64)
    length, size = (context.get_constant(types.intp, each) for each in (STACK_WORDS, 8))
    data = cgutils.alloca_once(builder, word, size=STACK_WORDS)
    populate_array(array, data, [length], [size], size, meminfo=None)
    return array._getvalue()
