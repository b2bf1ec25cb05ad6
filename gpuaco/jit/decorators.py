"""The four ways in which gpuaco marks a function for numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import config
from numba.core.typing.templates import builtin_registry
from numba.extending import register_jitable

from gpuaco.jit import pruning  # noqa: F401 (it adds a step to numba's compiler)
from gpuaco.jit.cache import FunctionCache
from gpuaco.jit.helpers import HelperCompiler, LargeHelperCompiler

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
    return _helper(function, forceinline=True)


def called(function: Function) -> Function:
    """A helper too large or too rarely run to be worth merging into its callers."""
    return _helper(function)


def large(function: Function) -> Function:
    """A helper that is never merged into a caller, nor optimised again in each helper above it."""
    return _helper(function, LargeHelperCompiler, forceinline=False)  # or its caller's flag holds


def _helper(function: Function, compiler: type = HelperCompiler, **options: bool) -> Function:
    register_jitable(pipeline_class=compiler, **options, **_OPTIONS)(function)
    builtin_registry.functions[-1]._impl_cache = _ByArgumentTypes()
    return function


class _ByArgumentTypes(dict[Any, Any]):
    """A helper's compiled versions. numba would keep one for each kind of caller as well.

    Its keys are a context, the argument types, the keyword types and then the caller's flags,
    which change nothing here: a helper has its own.
    """

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(key[:3])

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(key[:3], value)
