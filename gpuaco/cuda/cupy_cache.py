"""Import CuPy so that it works where its own cache folder cannot be written."""

import importlib
import os
import sys
from pathlib import Path
from types import ModuleType

from gpuaco.system.cache_folders import is_writable, writable_folder


def import_cupy() -> ModuleType:
    """CuPy makes its folder as it is imported, and fails if it cannot."""
    own = os.environ.get("CUPY_CACHE_DIR") or os.path.expanduser("~/.cupy/kernel_cache")
    has_no_home = own.startswith("~")
    if has_no_home or not is_writable(Path(own)):
        if "cupy" in sys.modules:  # it is too late to choose its folder
            os.environ["CUPY_CACHE_IN_MEMORY"] = "1"
        elif folder := writable_folder():
            os.environ["CUPY_CACHE_DIR"] = str(folder / "cupy")
        else:
            os.environ["CUPY_CACHE_DIR"] = sys.prefix  # any folder that exists will do
            os.environ["CUPY_CACHE_IN_MEMORY"] = "1"
    return importlib.import_module("cupy")
