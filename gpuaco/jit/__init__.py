"""Compiling with numba, the cache of compiled code, and a clock that skips compiling."""
