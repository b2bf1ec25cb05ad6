"""Compile a set of functions in one go, unless the cache holds them all."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from numba.core import config

from gpuaco.jit.cache import entries_in_use
from gpuaco.jit.clock import clock
from gpuaco.jit.store import mark_used, prune, read_entry, write_entry
from gpuaco.system.cache_folders import writable_folder

_LONGEST_WAIT = 180  # seconds; the process that holds the lock may have been suspended


def compile_ahead(name: str, call_every_function: Callable[[], None]) -> None:
    """Compile what the calls need, and list its entries under `name`, which ends in a key."""
    if config.DISABLE_JIT or _is_cached(name):
        return
    with clock.compiling(), _one_process_at_a_time(name):
        if not _is_cached(name):
            call_every_function()
            write_entry(f"{name}.list", "\n".join(sorted(entries_in_use)).encode())
            if folder := writable_folder():
                prune(folder)


def _is_cached(name: str) -> bool:
    """Marks the whole list as used, so that code for a rare case is not pruned on its own."""
    listed = read_entry(f"{name}.list")
    return listed is not None and all(map(mark_used, listed.decode().split()))


@contextmanager
def _one_process_at_a_time(name: str) -> Iterator[None]:
    """The lock only saves work, so a process that cannot have it goes on without."""
    from gpuaco.system.locks import acquire_lock

    lock = None
    if folder := writable_folder():
        with suppress(OSError):
            lock = acquire_lock(folder / f"{name}.lock", _LONGEST_WAIT)
    try:
        yield
    finally:
        if lock:
            lock.release()
