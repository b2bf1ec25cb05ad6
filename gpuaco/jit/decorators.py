"""The four ways in which gpuaco marks a function for numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import config
from numba.core.typing.templates import builtin_registry
from numba.extending import register_jitable

from gpuaco.jit.cache import FunctionCache
from gpuaco.jit.compilers import HelperCompiler, UnitCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime no array is reference-counted, which costs threefold in hot loops.
# In return compiled code cannot allocate: callers pass all scratch space in.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """An entry point that Python calls: cached on disk, and free of the GIL."""
    return _unit(function, nogil=True)


def large(function: Function) -> Function:
    """A helper with cached machine code that its callers share. From Python it stays plain."""
    dispatcher: Any = _unit(function, no_cpython_wrapper=True)
    if not config.DISABLE_JIT:
        builtin_registry.register_global(function, numba.typeof(dispatcher))
        vars(function)["compile"] = dispatcher.compile  # by which its callers' code loads it
    return function


def _unit(function: Function, **options: bool) -> Function:
    # Without its own `forceinline`, that of its first caller would hold.
    jit = numba.njit(pipeline_class=UnitCompiler, forceinline=False, **options, **_OPTIONS)
    dispatcher = jit(function)
    if not config.DISABLE_JIT:
        dispatcher._cache = FunctionCache(dispatcher)
        dispatcher.compile = dispatcher._cache.compile
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """A helper merged into its compiled callers. From Python it stays a plain function."""
    return _helper(function, forceinline=True)


def called(function: Function) -> Function:
    """A helper too large or too rarely run to be worth merging into its callers."""
    return _helper(function)


def _helper(function: Function, **options: bool) -> Function:
    register_jitable(pipeline_class=HelperCompiler, **options, **_OPTIONS)(function)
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
