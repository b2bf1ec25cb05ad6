"""The part of CuPy that gpuaco uses, over the emulator, and stricter than the real one."""

import ctypes
import threading
import weakref
from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np

from tests.emulator.library import compiled, guarded

_ONE_LAUNCH_AT_A_TIME = threading.Lock()
COUNTS = (
    *("shared_loads", "shared_stores", "global_loads", "global_stores"),
    *("shuffles", "warp_barriers", "block_barriers", "critical_path"),
)


class LaunchError(RuntimeError):
    pass


class DeviceArray:
    """No arithmetic and no conversion: the host may only pick a part, view it, or copy."""

    def __init__(self, memory, base=None):
        self.memory, self.shape, self.base = memory, memory.shape, base

    def __getitem__(self, part):
        assert type(part) in (int, slice)
        return DeviceArray(self.memory[part], self)

    def view(self, dtype):
        return DeviceArray(self.memory.view(dtype), self)


class FakeCupy:
    """`order` is the scheduler's; an odd one also guards the start of arrays, not their end."""

    def __init__(self, order=0, memory=1 << 30, multiprocessors=1, shared_bytes=64 * 1024):
        self.order, self.free = order, memory
        self.before_launch = lambda name, arguments: None
        self.launches, self.transfers = Counter(), Counter()
        self.counts = Counter()  # of all launches; see Counts in emulator.h
        self.properties = {
            "name": b"Emulator",
            "major": 7,
            "minor": 5,
            "multiProcessorCount": multiprocessors,
            "sharedMemPerBlock": min(48 * 1024, shared_bytes),
            "sharedMemPerBlockOptin": shared_bytes,
        }
        runtime = SimpleNamespace(
            getDeviceProperties=lambda device: self.properties,
            getDeviceCount=lambda: 1,
            memGetInfo=lambda: (self.free, memory),
        )
        event = SimpleNamespace(record=lambda: None, synchronize=lambda: self.synchronize())
        self.cuda = SimpleNamespace(
            runtime=runtime,
            Stream=lambda *, non_blocking: nullcontext(),
            Event=lambda *, block, disable_timing: event,
        )

    def synchronize(self):
        """An emulated launch is over when its call returns."""

    def zeros(self, shape, dtype):
        assert not np.dtype(dtype).names
        array = DeviceArray(guarded(shape, dtype, self.order % 2))
        if array.memory.nbytes > self.free:
            raise MemoryError(f"{array.memory.nbytes} bytes")
        self.free -= array.memory.nbytes
        weakref.finalize(array, self._release, array.memory.nbytes)
        return array

    def _release(self, size):
        self.free += size

    def asarray(self, a):
        # Like CuPy, keep the order of a transposed array.
        transposed = a.flags.f_contiguous and not a.flags.c_contiguous
        array = self.zeros(a.T.shape if transposed else a.shape, a.dtype)
        if transposed:
            array.memory = array.memory.T
        array.memory[...] = a
        self.transfers["up"] += 1
        return array

    def asnumpy(self, a):
        self.transfers["down"] += 1
        return a.memory.copy()

    def RawModule(self, *, code, options=()):
        library = compiled(code)
        return SimpleNamespace(get_function=lambda name: _Kernel(self, library, name))


class _Kernel:
    def __init__(self, cupy, library, name):
        self.cupy, self.name = cupy, name
        self.max_dynamic_shared_size_bytes = cupy.properties["sharedMemPerBlock"]
        signature, self.entry = library[f"signature_{name}"], library[f"launch_{name}"]
        signature.restype = self.entry.restype = ctypes.c_char_p
        self.parameters = signature().decode().split()

    def __call__(self, grid, block, args, *, shared_mem=0):
        self.cupy.before_launch(self.name, args)
        self.cupy.launches[self.name] += 1
        if len(args) != len(self.parameters):
            raise LaunchError(
                f"{self.name} takes {len(self.parameters)} arguments, not {len(args)}"
            )
        allowed = self.max_dynamic_shared_size_bytes
        if not shared_mem <= allowed <= self.cupy.properties["sharedMemPerBlockOptin"]:
            raise LaunchError("too much shared memory")
        values = [self._value(k, argument) for k, argument in enumerate(args)]
        pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        shared = guarded((shared_mem,), np.uint8, self.cupy.order % 2)
        launch = (ctypes.c_size_t * 5)(
            *grid, *block, self.cupy.order, shared_mem, shared.ctypes.data
        )
        counts = (ctypes.c_longlong * len(COUNTS))()
        with _ONE_LAUNCH_AT_A_TIME:
            fault = self.entry(pointers, launch, counts)
            self.cupy.counts.update(dict(zip(COUNTS, counts, strict=True)))
        if fault:
            raise LaunchError(f"{self.name}: {fault.decode()}")

    def _value(self, position, argument):
        due = self.parameters[position].partition(":")[0]
        if isinstance(argument, DeviceArray):
            memory = argument.memory
            if not memory.flags.c_contiguous:
                raise LaunchError(f"argument {position} of {self.name} is not contiguous")
            given, value = f"*{memory.dtype.str[1:]}", np.array(memory.ctypes.data, np.uint64)
            if given == "*u1" and due.startswith("*s") and memory.shape[-1] % int(due[2:]) == 0:
                given = due
        elif isinstance(argument, np.ndarray) and argument.size == 1 and argument.dtype.names:
            given, value = f"s{argument.itemsize}", argument
        else:
            value = np.array(argument)
            given = value.dtype.str[1:] if isinstance(argument, np.generic) else str(type(argument))
        if given != due:
            raise LaunchError(f"argument {position} of {self.name} is {given}, not {due}")
        return value
