"""The part of CuPy that gpuaco uses, over the emulator, and stricter than the real one."""

import ctypes
import threading
import weakref
from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np

from tests.emulator.library import compiled, guarded

_ONE_LAUNCH_AT_A_TIME, _ONE_ALLOCATION_AT_A_TIME = threading.Lock(), threading.Lock()
COUNTS = ("shared_stores", "global_stores")


class LaunchError(RuntimeError):
    pass


class DeviceArray:
    """No arithmetic and no conversion: the host may only pick a part, view it, or copy."""

    def __init__(self, memory, block):
        self.memory, self.block = memory, block
        self.shape, self.nbytes = memory.shape, memory.nbytes

    def __getitem__(self, part):
        assert type(part) in (int, slice)
        return DeviceArray(self.memory[part], self.block)

    def view(self, dtype):
        return DeviceArray(self.memory.view(dtype), self.block)

    @property
    def data(self):
        def memset_async(value, size):
            self.block.cupy.require_current(self.block.device)
            self.memory.reshape(-1).view(np.uint8)[:size] = value

        return SimpleNamespace(memset_async=memset_async)

    def set(self, arr):
        assert (arr.shape, arr.dtype) == (self.shape, self.memory.dtype)
        self.block.cupy.require_current(self.block.device)
        self.memory[...] = arr
        self.block.cupy.transfers["up"] += 1


class _Block:
    def __init__(self, cupy, size):
        self.cupy, self.size, self.device = cupy, size, cupy.current_device()


class _MemoryPool:
    """Like CuPy's, it keeps what is freed until it is asked for it, or the device is full."""

    def __init__(self, cupy):
        self._cupy, self._kept = cupy, []

    def malloc(self, size):
        with _ONE_ALLOCATION_AT_A_TIME:
            if size > self._cupy.free:
                self.free_all_blocks()
            if size > self._cupy.free:
                raise MemoryError(f"{size} bytes")
            self._cupy.free -= size
        block = _Block(self._cupy, size)
        weakref.finalize(block, self._kept.append, size)
        return block

    def free_all_blocks(self):
        while self._kept:
            self._cupy.free += self._kept.pop()


class _Stream(nullcontext):
    def __init__(self, cupy):
        super().__init__()
        self._cupy, self._device = cupy, cupy.current_device()

    def __enter__(self):
        self._cupy.require_current(self._device)


class FakeCupy:
    """`order` is the scheduler's; an odd one also guards the start of arrays, not their end."""

    def __init__(self, order=0, memory=1 << 30, multiprocessors=1, shared_bytes=64 * 1024):
        self.order, self.free = order, memory
        self.devices, self._thread = 1, threading.local()
        self.opened = set()  # each thread's name with each device that it has made current
        self.launched_on = set()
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
            getDeviceCount=lambda: self.devices,
            getDevice=self.current_device,
            setDevice=self._set_device,
            memGetInfo=lambda: (self.free, memory),
        )
        event = SimpleNamespace(record=lambda: None, synchronize=lambda: None)
        self.cuda = SimpleNamespace(
            runtime=runtime,
            MemoryPool=lambda: _MemoryPool(self),
            Stream=lambda *, non_blocking: _Stream(self),
            Event=lambda *, block, disable_timing: event,
        )

    def current_device(self):
        """Each thread has its own, and begins on 0."""
        return getattr(self._thread, "device", 0)

    def _set_device(self, device):
        if device >= self.devices:
            raise LaunchError("invalid device ordinal")
        self._thread.device = device
        self.opened.add((threading.current_thread().name, device))

    def require_current(self, device):
        if device != self.current_device():
            raise LaunchError(f"device {self.current_device()} was given what belongs to {device}")

    def ndarray(self, shape, dtype, memptr):
        """A pool's memory holds whatever was there before."""
        assert not np.dtype(dtype).names
        array = DeviceArray(guarded(shape, dtype, self.order % 2), memptr)
        assert array.nbytes == memptr.size
        array.data.memset_async(0xA5, array.nbytes)
        return array

    def asnumpy(self, a):
        self.transfers["down"] += 1
        return a.memory.copy()

    def RawModule(self, *, code, options=()):
        library = compiled(code)
        return SimpleNamespace(get_function=lambda name: _Kernel(self, library, name))


class _Kernel:
    def __init__(self, cupy, library, name):
        self.cupy, self.name, self.device = cupy, name, cupy.current_device()
        self.max_dynamic_shared_size_bytes = cupy.properties["sharedMemPerBlock"]
        signature, self.entry = library[f"signature_{name}"], library[f"launch_{name}"]
        signature.restype = self.entry.restype = ctypes.c_char_p
        self.parameters = signature().decode().split()

    def __call__(self, grid, block, args, *, shared_mem=0):
        self.cupy.before_launch(self.name, args)
        self.cupy.require_current(self.device)
        self.cupy.launches[self.name] += 1
        self.cupy.launched_on.add(self.device)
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
            self.cupy.require_current(argument.block.device)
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
