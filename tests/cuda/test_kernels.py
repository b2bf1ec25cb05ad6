"""The kernels as NVIDIA's compiler and the real CuPy see them. None of this needs a driver."""

import inspect
import re
from operator import attrgetter

import pytest

from gpuaco.ants import rule
from gpuaco.cuda import chain_kernel, gpu, structs
from gpuaco.cuda.chain_kernel import ALL_VARIANTS, FLEET_VARIANTS, VARIANTS
from gpuaco.cuda.gpu import ANT_KERNELS, kernel_source
from gpuaco.search import model, routes, segment
from gpuaco.search.annealing import chain, places
from gpuaco.search.fleet import vehicles
from tests.emulator.library import gxx
from tests.emulator.nvrtc import ARCHITECTURES, all_resources, resources

NARROW, WIDE = VARIANTS[0], VARIANTS[-1]
CHAIN_STRUCTS = {"Limits": structs.LIMITS, "Chain": structs.CHAIN, "Stage": chain.STAGE}
STRUCTS = {
    NARROW.source: CHAIN_STRUCTS | {"Visit": structs.visit_struct("i4")},
    WIDE.source: CHAIN_STRUCTS | {"Visit": structs.visit_struct("i8")},
    FLEET_VARIANTS[0].source: {
        "VehicleKind": vehicles.KIND,
        "Needs": vehicles.NEEDS,
        "Slot": vehicles.SLOT,
    },
    kernel_source("construct.cu"): {
        "Segment": segment.SEGMENT,
        "Sizes": structs.SIZES,
        "Prices": structs.PRICES,
        "ChoiceOptions": structs.CHOICE_OPTIONS,
    },
    kernel_source("trails.cu"): {"Update": structs.UPDATE},
}
C_TYPES = {"i4": "int", "u4": "u32", "i8": "i64", "f8": "double", "b1": "bool"}


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_nvrtc_compiles_every_kernel_and_variant_within_its_registers(architecture):
    report = all_resources(architecture)
    assert len(report) == sum(map(len, ANT_KERNELS.values())) + 14
    for name, (registers, spilled, stack, threads) in report.items():
        if name == FLEET_VARIANTS[0].name:  # which trades a few registers for more warps
            assert stack <= 256
        else:
            assert (spilled, stack) == (0, 0), name
        assert registers * threads <= 65_536, name


def test_the_spill_check_can_fail():
    source = """extern "C" __global__ void __launch_bounds__(1024, 2) hog(volatile float *x) {
        float kept[80];
        _Pragma("unroll") for (int k = 0; k < 80; ++k) kept[k] = x[k];
        _Pragma("unroll") for (int k = 0; k < 80; ++k) x[k] = kept[79 - k];
    }"""
    assert resources(source, "80")["hog"][1] > 0


def members(layout, path="", start=0):
    """Each number in a struct, however deep: its name, its type and its offset."""
    for name, (kind, offset) in layout.fields.items():
        if kind.names:
            yield from members(kind, f"{path}{name}.", start + offset)
        else:
            yield path + name, C_TYPES[kind.str[1:]], start + offset


@pytest.mark.parametrize("source", STRUCTS, ids=["narrow", "wide", "fleet", "construct", "trails"])
def test_structs_and_constants_match_the_host(source):
    claims = []
    for struct, layout in STRUCTS[source].items():
        claims.append(f"sizeof({struct}) == {layout.itemsize}")
        for member, kind, offset in members(layout):
            claims.append(f"offsetof({struct}, {member}) == {offset}")
            claims.append(f"std::is_same_v<decltype({struct}().{member}), {kind}>")
    modules = gpu, chain_kernel, rule, chain, model, places, routes, segment, vehicles
    ours = {name: value for module in modules for name, value in vars(module).items()}
    ours["MOST_WARPS"] = next(
        (each.most_warps for each in ALL_VARIANTS if each.source == source), 0
    )
    shared = set(re.findall(r"constexpr (?!bool)\w+ (\w+)", source)) - {"ALL_LANES"}
    claims += [f"{name} == {ours[name]}" for name in shared]
    asserts = "".join(f"static_assert({claim});\n" for claim in claims)
    gxx("-fsyntax-only", "-x", "c++", "-", source=f'#include "cuda_on_cpu.h"\n{source}\n{asserts}')


def test_the_installed_cupy_has_what_the_host_calls():
    import cupy

    documented = {
        "RawModule": ["code", "options"],
        "RawModule.get_function": ["name"],
        "RawKernel.__call__": ["grid", "block", "args", "shared_mem"],
        "ndarray": ["shape", "dtype", "memptr"],
        "ndarray.set": ["arr", "current"],
        "cuda.MemoryPointer.memset_async": ["value", "size", "current"],
        "cuda.MemoryPool": [],
        "cuda.MemoryPool.malloc": ["size"],
        "cuda.MemoryPool.free_all_blocks": [],
        "cuda.runtime.getDevice": [],
        "cuda.runtime.setDevice": ["device"],
        "asnumpy": ["a"],
        "ndarray.view": ["dtype"],
        "RawKernel.max_dynamic_shared_size_bytes": ["Can be set"],
        "cuda.Stream": ["non_blocking"],
        "cuda.Stream.__enter__": [],
        "cuda.Event": ["block", "disable_timing"],
        "cuda.Event.record": [],
        "cuda.Event.synchronize": [],
        "cuda.runtime.getDeviceProperties": ["device"],
        "cuda.runtime.getDeviceCount": [],
        "cuda.runtime.memGetInfo": [],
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
        binary = file.read()
    for name in re.findall(r'properties\["(\w+)"\]', inspect.getsource(gpu)):
        assert name.encode() in binary
