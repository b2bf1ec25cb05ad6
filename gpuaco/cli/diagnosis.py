"""What this machine offers gpuaco, in a form to paste into a bug report."""

import platform
from collections.abc import Iterator
from importlib import metadata

from gpuaco.cli.gpu_benchmark import benchmark_findings
from gpuaco.cuda.chain_kernel import VARIANTS
from gpuaco.cuda.devices import probe, probe_annealing
from gpuaco.cuda.gpu import DeviceError
from gpuaco.system.cache_folders import writable_folder
from gpuaco.system.cores import usable_cores
from gpuaco.system.version import __version__

_PACKAGES = ("numpy", "numba", "llvmlite", "highspy", "cupy", "cupy-cuda12x", "cupy-cuda13x")


def findings(benchmark: bool = False) -> Iterator[tuple[str, str]]:
    yield "gpuaco", __version__
    yield "python", f"{platform.python_version()} on {platform.platform()}"
    for package in _PACKAGES:
        for found in list(metadata.distributions(name=package))[:1]:
            yield package, found.version
    yield "cache", str(writable_folder() or "not writable; set GPUACO_CACHE to a folder that is")
    yield "cpu", f"works, {usable_cores()} usable cores"
    gpu, fault, _ = probe()
    if gpu is None:
        yield "cuda", f"not usable: {fault}"
        if benchmark:
            yield "benchmark", "not run, since it compares a GPU with the CPU"
        return
    try:
        free = f"{gpu.free_bytes() / 2**30:.1f} GiB free"
        yield "cuda", f"{gpu.name}, {gpu.capability}, {gpu.multiprocessors} multiprocessors, {free}"
        yield "shared memory", f"{gpu.shared_bytes // 1024} KiB a block"
        fault = probe_annealing(gpu, VARIANTS[0]).fault
        yield "self-check", f"FAILED: {fault}" if fault else "identical to the CPU, bit for bit"
        if benchmark:
            yield from benchmark_findings(gpu)
    except DeviceError as error:
        yield "cuda", f"failed: {error}"
