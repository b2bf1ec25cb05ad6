"""The three ways in which gpuaco marks a function for numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import config
from numba.extending import register_jitable

from gpuaco.runtime.compiling.cache import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime no array is reference-counted, which costs threefold in hot loops.
# In return compiled code cannot allocate: callers pass all scratch space in.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """An entry point that Python calls: cached on disk, and free of the GIL."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if not config.DISABLE_JIT:
        dispatcher._cache = FunctionCache(function)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """A helper merged into its compiled callers. From Python it stays a plain function."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def called(function: Function) -> Function:
    """A helper too large or too rarely run to be worth merging into its callers."""
    return cast(Function, register_jitable(**_OPTIONS)(function))
