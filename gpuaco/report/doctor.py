"""What this machine offers gpuaco, in a form to paste into a bug report."""

import platform
import time
from collections.abc import Callable, Iterator
from importlib import metadata

import numpy as np

from gpuaco import __version__
from gpuaco.algorithms.warm_up import compile_once
from gpuaco.ants.cpu import CpuColony
from gpuaco.cuda.annealing import DeviceChains, chains_to_fill
from gpuaco.cuda.ants import CudaColony
from gpuaco.cuda.devices import probe
from gpuaco.cuda.gpu import DeviceError, Gpu
from gpuaco.cuda.parity import differences, plain_rule, sample_model
from gpuaco.runtime.compiling.folders import writable_folder
from gpuaco.runtime.cores import usable_cores
from gpuaco.search.annealing.calibration import STARTING, calibrate
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.improve import annealed
from gpuaco.search.annealing.ruin import step_parameters_for

_PACKAGES = ("numpy", "numba", "llvmlite", "highspy", "cupy", "cupy-cuda12x", "cupy-cuda13x")
_CUSTOMERS, _STEPS, _SECONDS = 100, 128, 0.3


def findings() -> Iterator[tuple[str, str]]:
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
        return
    try:
        free = f"{gpu.free_bytes() / 2**30:.1f} GiB free"
        yield "cuda", f"{gpu.name}, {gpu.capability}, {gpu.multiprocessors} multiprocessors, {free}"
        compile_once("colony")
        yield from _trials(gpu)
    except DeviceError as error:
        yield "cuda", f"failed: {error}"


def _rate(work: Callable[[], object], ants: int) -> str:
    work()
    started, rounds = time.perf_counter(), 0
    while (seconds := time.perf_counter() - started) < _SECONDS:
        work()
        rounds += 1
    return f"{rounds * ants / seconds:,.0f}"


def _trials(gpu: Gpu) -> Iterator[tuple[str, str]]:
    model = sample_model(_CUSTOMERS)
    rule, calibration, ants = plain_rule(model), calibrate(model), chains_to_fill(gpu, model)
    wrong = differences(gpu, model, rule, ants=5, steps=_STEPS)
    yield "parity", f"FAILED: {', '.join(wrong)}" if wrong else "identical to the CPU, bit for bit"

    cpu, cuda = CpuColony(model, rule, 1000), CudaColony(gpu, model, rule, 1000)
    rates = _rate(lambda: cuda.build(1, ants), ants), _rate(lambda: cpu.build(1, 64), 64)
    yield "ants/s built", "cuda {}, one cpu thread {}".format(*rates) + f" ({_CUSTOMERS} customers)"

    batch, prices = cuda.build(1, ants), calibration.prices(STARTING)
    centres, cooling = (
        np.arange(1, _CUSTOMERS + 1, dtype=np.uint32),
        Cooling(calibration, 20_000, 0.3, 0.3),
    )
    chains, (tour,) = DeviceChains(batch, prices, centres, 1), batch.best(1)
    stage = next(cooling.batches(_STEPS))[0]
    rates = (
        _rate(
            lambda: chains.advance(step_parameters_for(model), stage, lambda: False),
            chains.ants * stage["steps"],
        ),
        _rate(lambda: annealed(model, tour, cooling, prices, centres, 1), 20_000),
    )
    yield "rebuilds/s", "cuda {}, one cpu thread {}".format(*rates) + f" ({chains.ants} ants)"
