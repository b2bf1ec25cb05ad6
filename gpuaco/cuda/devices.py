"""Find a GPU that really works, or say why there is none."""

import ctypes
import importlib.util
import logging
import os
import sys
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import NamedTuple

from gpuaco.cuda.chain_kernel import VARIANTS, Variant, compile_variant
from gpuaco.cuda.cupy_cache import import_cupy
from gpuaco.cuda.gpu import DeviceError, Gpu, current_device, device_count
from gpuaco.cuda.names import device_number
from gpuaco.errors import InputError
from gpuaco.jit.clock import clock

_INSTALL = "install the extra for your driver, as in pip install '.[cuda13]' or '.[cuda12]'"
_DRIVER = "install or update the NVIDIA driver, and check it with nvidia-smi"
_STEPS = 70  # of a self-check: enough for the prices to adapt once


class Probe(NamedTuple):
    gpu: Gpu | None
    fault: str = ""  # the reason and the cure
    present: bool = False  # whether there is a GPU that we fail to use


@cache
def _has_driver() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def probe(device: str = "cuda") -> Probe:
    """The GPU that `device` numbers, or else the one that this thread has chosen in CUDA."""
    cupy = _cupy_or_fault()
    if isinstance(cupy, Probe):
        return cupy
    number, count = device_number(device), device_count(cupy)
    if number is None:
        return probe_device(cupy, current_device(cupy))
    if 0 < count <= number:
        names = ", ".join(f"cuda:{each}" for each in range(count))
        return Probe(None, f"there is no {device}; choose from {names}", present=True)
    return probe_device(cupy, number)


def _cupy_or_fault() -> ModuleType | Probe:
    if "cupy" not in sys.modules:  # importing it is slow, so rule it out cheaply first
        if not _has_driver():
            return Probe(None, f"no NVIDIA driver was found; {_DRIVER}")
        if not importlib.util.find_spec("cupy"):
            return Probe(None, f"CuPy is not installed; {_INSTALL}")
    try:
        return import_cupy()
    except Exception as error:
        return Probe(None, f"CuPy does not load ({_brief(error)}); {_INSTALL}", present=True)


@cache
def probe_device(cupy: ModuleType, number: int) -> Probe:
    """Try a launch against the CPU's result, since `import cupy` succeeds without a GPU too."""
    from gpuaco.cuda.parity import ant_differences
    from gpuaco.cuda.samples import plain_rule, sample_model

    try:
        gpu = Gpu(cupy, number)
    except DeviceError as error:
        return Probe(None, f"CUDA finds no device ({_brief(error)}); {_DRIVER}")
    model = sample_model(33, VARIANTS[0])
    return _self_check(gpu, gpu.compile, lambda: ant_differences(gpu, model, plain_rule(model), 2))


@cache
def probe_annealing(gpu: Gpu, narrow: Variant) -> Probe:
    """Compile and check a variant and its wide form, since a run may come to need either."""
    from gpuaco.cuda.parity import variant_differences

    variants = dict.fromkeys([narrow, narrow._replace(wide=True)])

    def compile_both() -> None:
        for variant in variants:
            compile_variant(gpu, variant)

    def differences() -> list[str]:
        return [name for variant in variants for name in variant_differences(gpu, variant, _STEPS)]

    return _self_check(gpu, compile_both, differences)


def _self_check(
    gpu: Gpu, compile_kernels: Callable[[], object], differences: Callable[[], list[str]]
) -> Probe:
    try:
        with clock.compiling(announce=False):
            compile_kernels()
    except DeviceError as error:
        fault = f"the kernels do not compile for {gpu.name} ({_brief(error)}); {_INSTALL}"
        return Probe(None, f"{fault} (CUDA 13 needs sm_75 or later)", present=True)
    try:
        wrong = differences()
    except DeviceError as error:
        return Probe(None, f"{gpu.name} fails a launch ({_brief(error)}); {_DRIVER}", present=True)
    finally:
        gpu.release_memory()
    if wrong:
        fault = f"{gpu.name} differs from the CPU in {', '.join(sorted(set(wrong)))}"
        return Probe(None, f"{fault}; please report the output of gpuaco doctor", present=True)
    return Probe(gpu)


def visible_gpus() -> list[str]:
    """Each GPU as CUDA_VISIBLE_DEVICES would name it. None is opened."""
    if "cupy" not in sys.modules and not _has_driver():
        return []
    try:
        count = device_count(import_cupy())
    except ImportError:
        return []
    named = os.environ.get("CUDA_VISIBLE_DEVICES")
    return (named.split(",") if named else list(map(str, range(count))))[:count]


def _brief(error: Exception) -> str:
    return " ".join(str(error).split())[:300]


def choose_gpu(device: str, annealing: Variant | None = None) -> Gpu | None:
    """A GPU that works, with this variant of `annealing` if the run needs one."""
    if device == "cpu":
        return None
    found = probe(device)
    if found.gpu and annealing:
        found = probe_annealing(found.gpu, annealing)
    if not found.gpu and device != "auto":
        raise InputError(f"no usable GPU: {found.fault}; or use --device cpu")
    if found.present:
        logging.getLogger("gpuaco").warning(f"running on the CPU: {found.fault}")
    return found.gpu
