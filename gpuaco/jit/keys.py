"""What compiled code depends on: the sources, the versions of the tools, and the CPU.

No path or time stamp counts, so a new environment finds the code that another has compiled.
"""

import hashlib
import os
import re
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config
from numba.core.registry import cpu_target

from gpuaco.jit.portable import portable_cpu

KEY_LENGTH = 24
OWN_CODE_ONLY = "GPUACO_OWN_CODE_ONLY"  # a variable that keeps a worker from using portable code

_SOURCE_ROOT = Path(__file__).parents[2]
# A pattern that starts with plain text is found ten times faster than one that starts with ^.
_IMPORT = re.compile(r"\nfrom (gpuaco[\w.]*) import (\([^)]*\)|.*)")


def cache_key(*parts: str) -> str:
    """A digest of the parts, and of this machine's CPU and versions."""
    return _digest(_machines()[0], *parts)


def code_keys(symbol: str) -> list[str]:
    """The keys of a function's code for this CPU, and of any portable code that it can run."""
    return [_digest(machine, symbol) for machine in _machines()]


def symbol_key(module: str, argument_types: Iterable[Any]) -> str:
    """What tells the versions of a function apart, on any machine."""
    return _digest(source_key(module), *map(str, argument_types))


def _digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:KEY_LENGTH]


@cache
def _machines() -> list[str]:
    """Python and NumPy keep their binary interfaces within a minor version."""
    python = sys.version_info[:2], sys.implementation.name, getattr(sys, "abiflags", "")
    versions = numba.__version__, llvmlite.__version__, np.__version__.split(".")[:2]
    triple, *own = cpu_target.target_context.codegen().magic_tuple()
    system = triple.rstrip("0123456789.")  # macOS adds its release
    cpus = [tuple(own), None if os.environ.get(OWN_CODE_ONLY) else portable_cpu()]
    shared = python, versions, system, config.BOUNDSCHECK, int(config.OPT)
    return [repr((shared, cpu)) for cpu in dict.fromkeys(cpus) if cpu]


@cache
def source_key(module: str) -> str:
    """A digest of a module and all that it imports, since numba copies code from those too."""
    path = _SOURCE_ROOT.joinpath(*module.split("."))
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_text("utf-8")
    imported = []
    for origin, names in _IMPORT.findall(f"\n{source}"):
        imported.append(origin)
        if (package := _SOURCE_ROOT.joinpath(*origin.split("."))).is_dir():
            submodules = [n for n in re.findall(r"\w+", names) if (package / f"{n}.py").exists()]
            imported += [f"{origin}.{name}" for name in submodules]
    return _digest(source, *map(source_key, imported))
