"""The only module that calls CuPy: memory, kernel launches and their errors."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuaco.system.shipped import shipped

WARP, BLOCK, RESIDENT_BLOCKS = 32, 128, 4

ANT_KERNELS = {
    "construct.cu": ("construct", "price_tours"),
    "trails.cu": ("weigh", "deposit", "evaporate"),
}
COMPILE_OPTIONS = ("--std=c++17",)

_ALIGNMENT = 32  # bytes; that of the widest struct in an array

DeviceArray = Any
Answer = TypeVar("Answer")


class DeviceError(RuntimeError):
    """The GPU failed. The message says how."""


class DeviceFullError(DeviceError):
    """The GPU is out of memory."""


class _OnDevice:
    """Makes a device the current one for some calls of CuPy, and then the caller's again.

    CuPy's errors share no base class, so whatever it raises here is the device's failure.

    This is no `contextmanager` generator, because from Python 3.12 the error and the generator
    would refer to each other. The cycle would keep every caller's device arrays allocated until
    the next garbage collection, just when a smaller colony needs their room.
    """

    def __init__(self, cupy: ModuleType, number: int) -> None:
        self._runtime, self._number = cupy.cuda.runtime, number

    def __enter__(self) -> None:
        try:
            self._callers = self._runtime.getDevice()
            if self._callers != self._number:
                self._runtime.setDevice(self._number)
        except Exception as error:
            raise _as_device_error(error) from error

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if self._callers != self._number:
            with suppress(RuntimeError):  # another program may have that device to itself
                self._runtime.setDevice(self._callers)
        if isinstance(error, Exception):
            raise _as_device_error(error) from error


def _as_device_error(error: Exception) -> DeviceError:
    if isinstance(error, MemoryError):
        return DeviceFullError(f"out of device memory: {error}")
    return DeviceError(f"{type(error).__name__}: {error}")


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


def current_device(cupy: ModuleType) -> int:
    """The number of the device that the host program has chosen for this thread, or else 0."""
    try:
        return int(cupy.cuda.runtime.getDevice())
    except RuntimeError:
        return 0


class Gpu:
    """One device, whichever thread calls. Its `number` counts those that CUDA makes visible.

    Memory comes from a pool of its own, so that the host program's pools are left as they are.
    """

    def __init__(self, cupy: ModuleType, number: int = 0) -> None:
        self._cupy, self.number = cupy, number
        self._kernels: dict[str, Any] = {}
        with self._in_use():
            properties = cupy.cuda.runtime.getDeviceProperties(number)
            self._pool = cupy.cuda.MemoryPool()
        self.name = properties["name"].decode(errors="replace")
        self.capability = f"sm_{properties['major']}{properties['minor']}"
        self.multiprocessors = int(properties["multiProcessorCount"])
        # Cards before sm_70 have no larger limit to opt in to.
        limits = properties["sharedMemPerBlock"], properties["sharedMemPerBlockOptin"]
        self.shared_bytes = int(max(limits))  # for one block
        self._idle_streams: list[Any] = []

    def _in_use(self) -> _OnDevice:
        return _OnDevice(self._cupy, self.number)

    def adopt_thread(self) -> None:
        """Keep one of our own threads on this device.

        A new thread begins on device 0, and going back there would open that device too.
        """
        with suppress(RuntimeError):  # the thread's first call on the device reports the fault
            self._cupy.cuda.runtime.setDevice(self.number)

    def release_memory(self) -> None:
        """Give the driver back all memory that no array holds."""
        with suppress(DeviceError), self._in_use():  # a device that has failed frees nothing
            self._pool.free_all_blocks()

    def compile(self) -> None:
        """The ants' kernels. Those of annealing depend on the problem, and come by `add_kernel`."""
        for file, names in ANT_KERNELS.items():
            with self._in_use():
                module = self._cupy.RawModule(code=kernel_source(file), options=COMPILE_OPTIONS)
                self._kernels |= {name: module.get_function(name) for name in names}

    def has_kernel(self, name: str) -> bool:
        return name in self._kernels

    def add_kernel(self, name: str, source: str, function: str) -> None:
        """Compile a kernel that may use all the shared memory that a block can have."""
        with self._in_use():
            module = self._cupy.RawModule(code=source, options=COMPILE_OPTIONS)
            kernel = module.get_function(function)
            kernel.max_dynamic_shared_size_bytes = self.shared_bytes
        self._kernels[name] = kernel

    def on_own_stream(self, work: Callable[[], Answer]) -> Answer:
        """Do the work of an adopted thread beside that of others.

        It must `wait` before it shares an array. Streams are reused, since CuPy's pool keeps
        freed memory apart for each one.
        """
        with self._in_use():
            try:
                stream = self._idle_streams.pop()
            except IndexError:
                stream = self._cupy.cuda.Stream(non_blocking=True)
        try:
            with stream:
                return work()
        finally:
            self._idle_streams.append(stream)

    def free_bytes(self) -> int:
        with self._in_use():
            return int(self._cupy.cuda.runtime.memGetInfo()[0])

    def zeros(self, shape: tuple[int, ...], dtype: Any) -> DeviceArray:
        """Records travel as bytes, which every CuPy can hold."""
        dtype = np.dtype(dtype)
        if dtype.names:
            shape, dtype = (*shape, dtype.itemsize), np.dtype(np.uint8)
        with self._in_use():
            array = self._empty(shape, dtype)
            array.data.memset_async(0, array.nbytes)
        return array

    def _empty(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> DeviceArray:
        memory = self._pool.malloc(math.prod(shape) * dtype.itemsize)
        return self._cupy.ndarray(shape, dtype, memptr=memory)

    def upload(self, array: NDArray[Any]) -> DeviceArray:
        """CuPy's `asarray` would leave a copy in its pool of pinned memory, which all share."""
        array = np.ascontiguousarray(array)  # a kernel ignores strides
        if array.dtype.names:
            array = array.view(np.uint8)
        with self._in_use():
            uploaded = self._empty(array.shape, array.dtype)
            uploaded.set(array)
        return uploaded

    def upload_together(self, *arrays: NDArray[Any]) -> list[DeviceArray]:
        """Several arrays in one transfer. Each comes back flat."""
        places = [0]
        for array in arrays:
            places.append(places[-1] + -(-array.nbytes // _ALIGNMENT) * _ALIGNMENT)
        joined = np.empty(places[-1], np.uint8)
        parts = [slice(at, at + array.nbytes) for at, array in zip(places, arrays, strict=False)]
        for part, array in zip(parts, arrays, strict=True):
            joined[part] = array.ravel().view(np.uint8)
        uploaded = self.upload(joined)
        with self._in_use():
            return [
                uploaded[part] if array.dtype.names else uploaded[part].view(array.dtype)
                for part, array in zip(parts, arrays, strict=True)
            ]

    def download(self, array: DeviceArray) -> NDArray[Any]:
        with self._in_use():
            copy: NDArray[Any] = self._cupy.asnumpy(array)
        return copy

    def launch(self, kernel: str, threads: int, *arguments: Any, shared_bytes: int = 0) -> None:
        """Launch the kernel on so many threads at least, in blocks of the usual size."""
        if threads:
            self.launch_blocks(kernel, -(-threads // BLOCK), BLOCK, arguments, shared_bytes)

    def launch_blocks(
        self, kernel: str, blocks: int, threads: int, arguments: tuple[Any, ...], shared_bytes: int
    ) -> None:
        """Numbers must be NumPy scalars: a Python int would arrive as 64 bits, whatever is due."""
        with self._in_use():
            self._kernels[kernel]((blocks,), (threads,), arguments, shared_mem=shared_bytes)

    def wait(self) -> None:
        """Sleep until this thread's stream is done. Other ways to wait would keep a core busy."""
        with self._in_use():
            event = self._cupy.cuda.Event(block=True, disable_timing=True)
            event.record()
            event.synchronize()
