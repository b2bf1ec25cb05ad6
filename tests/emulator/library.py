"""Compile CUDA source with g++, and give it memory with an unreadable page on either side."""

import ctypes
import functools
import math
import mmap
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from gpuaco.jit.keys import cache_key
from gpuaco.jit.store import read_entry, write_entry

HERE = Path(__file__).parent
_FLAGS = ["-std=c++17", "-O2", "-fPIC", "-fno-semantic-interposition", "-fno-strict-aliasing"]
_FLAGS += ["-U_FORTIFY_SOURCE", "-I", HERE]
# These make g++ report each access to memory.cpp. A struct is copied whole, as on a GPU.
_WATCHED = ["-fsanitize=thread", "--param=tsan-instrument-func-entry-exit=0", "-fno-exceptions"]
_WATCHED += ["-fno-tree-sra", "-fno-ipa-sra", "-fno-tree-loop-distribute-patterns"]
_RUNTIME = ("scheduler", "memory")
_LIBC = ctypes.CDLL(None)


def gxx(*arguments, source=None):
    done = subprocess.run(
        ["g++", *_FLAGS, *arguments], input=source, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)


@functools.cache
def _workshop():
    folder = tempfile.TemporaryDirectory()
    for name in _RUNTIME:
        gxx("-c", HERE / f"{name}.cpp", "-o", Path(folder.name, f"{name}.o"))
    return folder


@functools.cache
def compiled(code):
    """The library is kept with gpuaco's compiled code, since many processes need the same ones."""
    names = re.findall(r"__global__ void(?: __launch_bounds__\(.*?\))?\s+(\w+)\(", code)
    source = "\n".join(['#include "cuda_on_cpu.h"', code, *(f"EXPORT_KERNEL({n})" for n in names)])
    emulator = [Path(__file__), *sorted(HERE.glob("*.h")), *sorted(HERE.glob("*.cpp"))]
    entry = f"emulator-{cache_key(source, *(path.read_text('utf-8') for path in emulator))}.code"
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, f"{entry}.so")
        if stored := read_entry(entry):
            target.write_bytes(stored)
        else:
            _build(source, target)
            write_entry(entry, target.read_bytes())
        return ctypes.CDLL(str(target))


def _build(source, target):
    objects = [target.with_suffix(".o"), *(Path(_workshop().name, f"{n}.o") for n in _RUNTIME)]
    gxx(*_WATCHED, "-c", "-o", objects[0], "-x", "c++", "-", source=source)
    # -Bsymbolic keeps a kernel's name from meeting one of libc's.
    gxx("-shared", "-Wl,-Bsymbolic", "-Wl,--no-undefined", "-o", target, *objects)


def guarded(shape, dtype, at_start):
    """Zeros that end at a guard page, or start at one."""
    size, page = math.prod(shape) * np.dtype(dtype).itemsize, mmap.PAGESIZE
    inner = -(-size // page) * page
    memory = np.frombuffer(mmap.mmap(-1, inner + 2 * page, mmap.MAP_PRIVATE), np.uint8)
    for offset in (0, page + inner):
        if _LIBC.mprotect(ctypes.c_void_p(memory.ctypes.data + offset), ctypes.c_size_t(page), 0):
            raise OSError("mprotect failed")
    start = page if at_start else page + inner - size
    return np.ndarray(shape, dtype, memory, start)
