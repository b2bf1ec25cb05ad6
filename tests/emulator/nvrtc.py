"""Compile the kernels through CuPy's own NVRTC binding, with no driver, and read ptxas's report."""

import io
import re
from concurrent.futures import ThreadPoolExecutor

from gpuaco.cuda.chain_kernel import ALL_VARIANTS
from gpuaco.cuda.gpu import ANT_KERNELS, BLOCK, COMPILE_OPTIONS, WARP, kernel_source
from gpuaco.system.cores import usable_cores

ARCHITECTURES = ("75", "80", "89", "90", "120")


def resources(source, architecture):
    """For each kernel: its registers, bytes spilled, and bytes of stack."""
    from cupy._core.core import assemble_cupy_compiler_options
    from cupy.cuda import compiler

    # What CuPy adds on the way from RawModule to NVRTC; that path itself asks for a device.
    added = ("-ftz=true", f"-arch=sm_{architecture}", "--device-as-default-execution-space")
    options = (*assemble_cupy_compiler_options(COMPILE_OPTIONS), *added, "--ptxas-options=-v")
    log = io.StringIO()
    cubin, _ = compiler._NVRTCProgram(source, "kernel.cu", method="cubin").compile(options, log)
    assert cubin.startswith(b"\x7fELF")
    assert "warning" not in log.getvalue(), log.getvalue()
    found = re.findall(
        r"properties for (\w+)\s+.*?(\d+) bytes stack frame, (\d+) bytes spill stores, "
        r"(\d+) bytes spill loads\s+.*?Used (\d+) registers",
        log.getvalue(),
    )
    return {
        name: (int(registers), int(stores) + int(loads), int(stack))
        for name, stack, stores, loads, registers in found
    }


def all_resources(architecture):
    """Those of every kernel and variant by name, each with the threads of its largest block."""
    sources = [*map(kernel_source, ANT_KERNELS), *(variant.source for variant in ALL_VARIANTS)]
    with ThreadPoolExecutor(usable_cores()) as pool:
        reports = list(pool.map(lambda source: resources(source, architecture), sources))
    ants, annealing = reports[: len(ANT_KERNELS)], reports[len(ANT_KERNELS) :]
    found = {name: (*used, BLOCK) for report in ants for name, used in report.items()}
    for variant, report in zip(ALL_VARIANTS, annealing, strict=True):
        found[variant.name] = (*report["anneal"], variant.most_warps * WARP)
    return found
