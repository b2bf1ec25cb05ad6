"""The kernels as NVIDIA's compiler and the real CuPy see them. None of this needs a driver."""

import inspect
import re
from operator import attrgetter

import pytest

from gpuaco.ants import rule
from gpuaco.cuda import annealing, gpu, structs
from gpuaco.cuda.gpu import KERNELS, kernel_source
from gpuaco.search import model, routes, segment
from gpuaco.search.annealing import chain as anneal
from gpuaco.search.annealing import places, rebuild
from tests.emulator.library import gxx
from tests.emulator.nvrtc import ARCHITECTURES, resources

STRUCTS = {
    "anneal.cu": {
        "Segment": segment.SEGMENT,
        "Sizes": structs.SIZES,
        "Prices": structs.PRICES,
        "Node": routes.NODE,
        "Route": routes.ROUTE,
        "State": routes.STATE,
        "Edit": routes.EDIT,
        "Touch": routes.TOUCH,
        "Times": routes.TIMES,
        "StepParameters": structs.STEP_PARAMETERS,
        "Removed": rebuild.REMOVED,
        "Progress": anneal.PROGRESS,
        "Stage": structs.STAGE,
    },
    "construct.cu": {"ChoiceOptions": structs.CHOICE_OPTIONS},
    "trails.cu": {"Update": structs.UPDATE},
}
C_TYPES = {"i4": "int", "u4": "u32", "i8": "i64", "f8": "double"}


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("file", KERNELS)
def test_nvrtc_compiles_every_kernel_without_spills(file, architecture):
    report = resources(kernel_source(file), architecture)
    assert set(report) == set(KERNELS[file])
    for registers, spilled, stack in report.values():
        assert (spilled, stack) == (0, 0)
        assert registers * gpu.WARP * annealing.WARPS_A_MULTIPROCESSOR <= 65_536


def test_the_spill_check_can_fail():
    source = """extern "C" __global__ void __launch_bounds__(1024, 2) hog(volatile float *x) {
        float kept[80];
        _Pragma("unroll") for (int k = 0; k < 80; ++k) kept[k] = x[k];
        _Pragma("unroll") for (int k = 0; k < 80; ++k) x[k] = kept[79 - k];
    }"""
    assert resources(source, "80")["hog"][1] > 0


@pytest.mark.parametrize("file", KERNELS)
def test_structs_and_constants_match_the_host(file):
    source, claims = kernel_source(file), []
    for struct, layout in STRUCTS[file].items():
        claims.append(f"sizeof({struct}) == {layout.itemsize}")
        for name, (kind, offset) in layout.fields.items():
            member = (
                f"whole.{name}" if struct == "Route" and name in segment.Segment._fields else name
            )
            claims.append(f"offsetof({struct}, {member}) == {offset}")
            if not kind.names:
                claims.append(
                    f"std::is_same_v<decltype({struct}().{member}), {C_TYPES[kind.str[1:]]}>"
                )
    ours = {
        k: v
        for each in (gpu, rule, anneal, model, places, routes, segment)
        for k, v in vars(each).items()
    }
    shared = set(re.findall(r"constexpr \w+ (\w+)", source)) - {"ALL_LANES"}
    claims += [f"{name} == {ours[name]}" for name in shared]
    asserts = "".join(f"static_assert({claim});\n" for claim in claims)
    gxx("-fsyntax-only", "-x", "c++", "-", source=f'#include "cuda_on_cpu.h"\n{source}\n{asserts}')


def test_the_installed_cupy_has_what_the_host_calls():
    import cupy

    documented = {
        "RawModule": ["code", "options"],
        "RawModule.get_function": ["name"],
        "RawKernel.__call__": ["grid", "block", "args", "shared_mem"],
        "zeros": ["shape", "dtype"],
        "asarray": ["a"],
        "asnumpy": ["a"],
        "get_default_memory_pool": [],
        "cuda.MemoryPool.free_bytes": [],
        "cuda.runtime.getDeviceProperties": ["device"],
        "cuda.runtime.getDeviceCount": [],
        "cuda.runtime.memGetInfo": [],
        "cuda.runtime.deviceSynchronize": [],
    }
    assert set(re.findall(r"cupy\.([\w.]+)\(", inspect.getsource(gpu))) <= set(documented)
    for name, parameters in documented.items():
        call = attrgetter(name)(cupy)
        signature = str(inspect.signature(call)) if inspect.isfunction(call) else call.__doc__
        assert all(re.search(rf"\b{word}\b", signature) for word in parameters), name
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)
    for option in ("-ftz=true", "--device-as-default-execution-space"):
        assert f"options += ('{option}',)" in inspect.getsource(cupy.cuda.compiler)
    with open(inspect.getmodule(cupy.cuda.runtime.getDeviceProperties).__file__, "rb") as file:
        assert b"multiProcessorCount" in file.read()
