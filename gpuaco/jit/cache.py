"""The cache of compiled functions that numba is given in place of its own.

numba's own is tied to the path of the source, misses edits to the functions that a function
calls, and keeps an index that two processes can spoil.
"""

import pickle
from collections.abc import Callable
from typing import Any

from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from gpuaco.jit import clock  # noqa: F401 (it listens for compilation)
from gpuaco.jit.keys import cache_key, source_key
from gpuaco.jit.store import read_entry, write_entry

entries_in_use: set[str] = set()  # by this process so far


class FunctionCache(NullCache):
    """An entry for each set of argument types of one function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module, self._name = function.__module__, function.__name__
        # Taken now, or an upgrade under a running program would file old code under a new key.
        self._sources = source_key(self._module)

    def _entry(self, signature: Any) -> str:
        arguments = ", ".join(map(str, sigutils.normalize_signature(signature)[0]))
        key = cache_key(self._sources, arguments)
        return f"{self._module.removeprefix('gpuaco.')}.{self._name}-{key}.code"

    def load_overload(self, signature: Any, context: Any) -> Any:
        entries_in_use.add(entry := self._entry(signature))
        if (content := read_entry(entry)) is None:
            return None
        # numba would refresh the whole context, which imports its compiler: half a second.
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            raise TypeError(f"{self._name} holds an address, so no other process could load it")
        write_entry(self._entry(signature), serialize.dumps(result._reduce()))
