"""What compiled code depends on: the sources, the versions of the tools, and the CPU.

No path or time stamp counts, so a new environment finds the code that another has compiled.
"""

import hashlib
import platform
import re
import sys
from functools import cache
from pathlib import Path

import llvmlite
import numba
import numpy as np
from numba.core import config
from numba.core.registry import cpu_target

KEY_LENGTH = 24

_SOURCE_ROOT = Path(__file__).parents[2]
# A pattern that starts with plain text is found ten times faster than one that starts with ^.
_IMPORT = re.compile(r"\nfrom (gpuaco[\w.]*) import (\([^)]*\)|.*)")


def cache_key(*parts: str) -> str:
    """A digest of the parts, and of this machine's CPU and versions."""
    return _digest(_machine(), *parts)


def _digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:KEY_LENGTH]


@cache
def _machine() -> str:
    python = platform.python_version(), sys.implementation.name, getattr(sys, "abiflags", "")
    versions = numba.__version__, llvmlite.__version__, np.__version__
    system_and_cpu = cpu_target.target_context.codegen().magic_tuple()
    return repr((python, versions, system_and_cpu, config.BOUNDSCHECK, int(config.OPT)))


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
