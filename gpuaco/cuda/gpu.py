"""The only module that calls CuPy: memory, kernel launches and their errors."""

import re
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuaco.shipped import shipped

WARP, BLOCK, RESIDENT_BLOCKS = 32, 128, 4

KERNELS = {
    "construct.cu": ("construct", "price_tours"),
    "trails.cu": ("weigh", "deposit", "evaporate"),
    "anneal.cu": ("load_tours", "anneal"),
}
COMPILE_OPTIONS = ("--std=c++17",)

DeviceArray = Any


class DeviceError(RuntimeError):
    """The GPU failed. The message says how."""


class DeviceFullError(DeviceError):
    """The GPU is out of memory."""


class _AsDeviceError:
    """CuPy's errors share no base class, so whatever it raises is the device's failure.

    This is no `contextmanager` generator, because from Python 3.12 the error and the generator
    would refer to each other. The cycle would keep every caller's device arrays allocated until
    the next garbage collection, just when a smaller colony needs their room.
    """

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, MemoryError):
            raise DeviceFullError(f"out of device memory: {error}") from error
        if isinstance(error, Exception):
            raise DeviceError(f"{type(error).__name__}: {error}") from error


def kernel_source(name: str, seen: set[str] | None = None) -> str:
    """A file with its headers pasted in, because CuPy's cache ignores edits to headers."""
    seen = set() if seen is None else seen
    if name in seen:
        return ""
    seen.add(name)
    text = shipped(f"kernels/{name}").read_text("utf-8").replace("#pragma once", "")
    return re.sub(r'#include "(.+)"', lambda found: kernel_source(found[1], seen), text)


def device_count(cupy: ModuleType) -> int:
    try:
        return int(cupy.cuda.runtime.getDeviceCount())
    except RuntimeError:
        return 0


class Gpu:
    """The first visible device. CUDA_VISIBLE_DEVICES says which that is."""

    def __init__(self, cupy: ModuleType) -> None:
        self._cupy = cupy
        self._kernels: dict[str, Any] = {}
        with _AsDeviceError():
            properties = cupy.cuda.runtime.getDeviceProperties(0)
        self.name = properties["name"].decode(errors="replace")
        self.capability = f"sm_{properties['major']}{properties['minor']}"
        self.multiprocessors = int(properties["multiProcessorCount"])

    def compile(self) -> None:
        for file, names in KERNELS.items():
            with _AsDeviceError():
                module = self._cupy.RawModule(code=kernel_source(file), options=COMPILE_OPTIONS)
                self._kernels |= {name: module.get_function(name) for name in names}

    def free_bytes(self) -> int:
        with _AsDeviceError():
            pooled = self._cupy.get_default_memory_pool().free_bytes()
            return int(self._cupy.cuda.runtime.memGetInfo()[0] + pooled)

    def zeros(self, shape: tuple[int, ...], dtype: Any) -> DeviceArray:
        """Records travel as bytes, which every CuPy can hold."""
        dtype = np.dtype(dtype)
        if dtype.names:
            shape, dtype = (*shape, dtype.itemsize), np.dtype(np.uint8)
        with _AsDeviceError():
            return self._cupy.zeros(shape, dtype)

    def upload(self, array: NDArray[Any]) -> DeviceArray:
        array = np.ascontiguousarray(array)  # a kernel ignores strides
        with _AsDeviceError():
            return self._cupy.asarray(array.view(np.uint8) if array.dtype.names else array)

    def download(self, array: DeviceArray, records: Any = None) -> NDArray[Any]:
        with _AsDeviceError():
            copy = self._cupy.asnumpy(array)
        return copy if records is None else copy.view(records)[..., 0]

    def launch(self, kernel: str, threads: int, *arguments: Any, shared_bytes: int = 0) -> None:
        """Numbers must be NumPy scalars: a Python int would arrive as 64 bits, whatever is due."""
        if threads:
            grid = (-(-threads // BLOCK),)
            with _AsDeviceError():
                self._kernels[kernel](grid, (BLOCK,), arguments, shared_mem=shared_bytes)

    def wait(self) -> None:
        with _AsDeviceError():
            self._cupy.cuda.runtime.deviceSynchronize()
