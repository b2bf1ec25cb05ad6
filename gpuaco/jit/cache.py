"""The cache of compiled functions that numba is given in place of its own.

numba's own is tied to the path of the source, misses edits to the functions that a function
calls, and keeps an index that two processes can spoil.
"""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any

from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from gpuaco.jit import compilation
from gpuaco.jit.clock import clock
from gpuaco.jit.keys import code_keys, source_key, symbol_key
from gpuaco.jit.store import has_entry, read_entry, write_entry
from gpuaco.system.cache_folders import writable_folder

Types = tuple[Any, ...]  # of a function's arguments

_LONGEST_WAIT = 180  # seconds; the process that holds a lock may have been suspended

entries_in_use: set[str] = set()  # by this process so far


def load_or_compile(module: str, name: str, types: Types) -> None:
    getattr(import_module(module), name).compile(types)


def _compile_unit(unit: tuple[str, str, Types], entry: str, is_patient: bool) -> None:
    """A worker has better things to do than to wait for a function that another is compiling."""
    with _one_process_at_a_time(entry, 0) as is_free:
        pass
    if is_free or is_patient:
        load_or_compile(*unit)


class FunctionCache(NullCache):
    """An entry for each set of argument types of one function."""

    def __init__(self, dispatcher: Any) -> None:
        self._overloads, self._load_or_compile = dispatcher.overloads, dispatcher.compile
        self._module, self._name = dispatcher.__module__, dispatcher.__name__
        # Taken now, or an upgrade under a running program would file old code under a new key.
        source_key(self._module)

    def compile(self, types: Types) -> Any:
        """Stand in for the dispatcher's method, which would compile here and now."""
        types = tuple(types)
        if types not in self._overloads:
            entries, unit = self._entries(types), (self._module, self._name, types)
            entries_in_use.add(entries[0])
            if not any(map(read_entry, entries)):
                with clock.compiling():
                    self._provide(entries[0], unit)
            self._load_or_compile(types)
        return self._overloads[types].entry_point

    def _provide(self, entry: str, unit: tuple[str, str, Types]) -> None:
        if active := compilation.current.get():
            active.wait_for(partial(has_entry, entry), partial(_compile_unit, unit, entry))
        if not read_entry(entry):
            # numba's lock comes first, or two threads could each hold what the other needs.
            with global_compiler_lock, _one_process_at_a_time(entry, _LONGEST_WAIT):
                self._load_or_compile(unit[2])

    def _entries(self, types: Types) -> list[str]:
        """The names under which code for this CPU may be stored. The first is for its own."""
        name = f"{self._module.removeprefix('gpuaco.')}.{self._name}"
        return [f"{name}-{key}.code" for key in code_keys(symbol_key(self._module, types))]

    def load_overload(self, types: Types, context: Any) -> Any:
        if not (content := next(filter(None, map(read_entry, self._entries(types))), None)):
            return None
        callees, parts = pickle.loads(content)
        for callee in callees:
            load_or_compile(*callee)
        # numba would refresh the whole context, which imports its compiler: half a second.
        rtsys.initialize(context)
        result = CompileResult._rebuild(context, *parts)
        result.library.unit = self._module, self._name, types
        return result

    def save_overload(self, types: Types, result: Any) -> None:
        if result.library.has_dynamic_globals:
            raise TypeError(f"{self._name} holds an address, so no other process could load it")
        result.library.unit = self._module, self._name, types
        callees = [library.unit for library in result.library.callees]
        # The last part lists the environments of helpers, which are private to the unit's code.
        parts = (*result._replace(type_annotation="")._reduce()[:-1], ())
        write_entry(self._entries(types)[0], serialize.dumps((callees, parts)))


@contextmanager
def _one_process_at_a_time(entry: str, seconds: float) -> Iterator[bool]:
    """Say whether no other process has the lock. It only saves work, so go on in any case."""
    from gpuaco.system.locks import acquire_lock

    lock, is_free = None, True
    try:
        if folder := writable_folder():
            lock = acquire_lock((folder / entry).with_suffix(".lock"), seconds)
    except OSError as error:
        is_free = not isinstance(error, TimeoutError)
    try:
        yield is_free
    finally:
        if lock:
            lock.release()
