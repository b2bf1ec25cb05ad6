"""Time the GPU and one CPU thread on the same work, and remember the result in the cache."""

import json
import time
from collections.abc import Callable
from typing import NamedTuple

from gpuaco.ants.cpu import CpuColony, Spread
from gpuaco.ants.rule import Rule
from gpuaco.cuda.annealing import DeviceChains, LaunchPace
from gpuaco.cuda.ants import CudaColony
from gpuaco.cuda.chain_kernel import VARIANTS, Variant, device_step
from gpuaco.cuda.gpu import Gpu, kernel_source
from gpuaco.cuda.parity import sample_start
from gpuaco.cuda.samples import plain_rule, sample_model
from gpuaco.jit.clock import clock
from gpuaco.jit.keys import cache_key, source_key
from gpuaco.jit.store import read_entry, write_entry
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.improve import annealed
from gpuaco.search.annealing.step_parameters import step_parameters_for
from gpuaco.search.model import Model

CUSTOMERS = 200  # about those of a region
_HOT, _WARM = 1.0, 0.3
_SETTLING_STEPS, STEPS = 20_000, 4096
SECONDS = 0.2  # for each side


class Rates(NamedTuple):
    """Work a second, with the host's share of it and its transfers."""

    device: float
    one_thread: float

    @property
    def in_threads(self) -> float:
        return self.device / self.one_thread


def step_rates(gpu: Gpu, variant: Variant, afresh: bool = False) -> Rates:
    """Steps of ruin and rebuild, with a chain on each multiprocessor."""
    return _remembered(gpu, variant.source, lambda: _time_steps(gpu, variant), afresh)


def ant_rates(gpu: Gpu, afresh: bool = False) -> Rates:
    """Tours, in a colony of an ant for each customer, as the papers have it."""
    return _remembered(
        gpu,
        kernel_source("construct.cu"),
        lambda: time_ants(gpu, CUSTOMERS, CUSTOMERS, fetched=CUSTOMERS),
        afresh,
    )


def _remembered(gpu: Gpu, source: str, measure: Callable[[], Rates], afresh: bool) -> Rates:
    card = gpu.name, gpu.capability, str(gpu.multiprocessors)
    entry = f"device-{cache_key(*card, source, source_key(__name__))}.rates"
    if not afresh and (stored := read_entry(entry)):
        return Rates(*json.loads(stored))
    with clock.compiling(announce=False):  # it happens once, so no time limit counts it
        rates = measure()
    write_entry(entry, json.dumps(rates).encode())
    return rates


def _time_steps(gpu: Gpu, variant: Variant) -> Rates:
    model = sample_model(CUSTOMERS, variant)
    start, calibration = sample_start(model, key=1), calibrate(model)
    settling = Cooling(calibration, _SETTLING_STEPS, _HOT, _WARM)
    warm = annealed(start.model, start.tour, settling, start.prices, start.centres, start.key)
    step = device_step(step_parameters_for(model))
    cooling = Cooling(calibration, STEPS, _WARM, _WARM)
    start, pace = start._replace(tour=warm.last, prices=warm.prices, step=step), LaunchPace()

    def on_device() -> None:
        chains = DeviceChains(gpu, [start._replace(chains=gpu.multiprocessors)])
        chains.advance([cooling.stages(1)], pace)
        chains.ends()

    def on_cpu() -> None:
        annealed(start.model, start.tour, cooling, start.prices, start.centres, start.key)

    steps = STEPS * gpu.multiprocessors
    return Rates(steps * _calls_a_second(on_device), STEPS * _calls_a_second(on_cpu))


def time_ants(gpu: Gpu, customers: int, ants: int, fetched: int = 1) -> Rates:
    """Tours that are built and priced, of which the best few are `fetched` from the device."""
    cuda = CudaColony(gpu, *_model_and_rule(customers), 1000)
    on_device = ants * _calls_a_second(lambda: cuda.build(1, ants).best(fetched))
    return Rates(on_device, time_cpu_ants(customers))


def time_cpu_ants(customers: int, spread: Spread = map, threads: int = 1) -> float:
    """Time ants on the CPU, where `spread` shares the work out among so many `threads`."""
    colony, ants = CpuColony(*_model_and_rule(customers), 1000, spread), customers * threads
    return ants * _calls_a_second(lambda: colony.build(1, ants))


def _model_and_rule(customers: int) -> tuple[Model, Rule]:
    model = sample_model(customers, VARIANTS[0])
    return model, plain_rule(model)


def _calls_a_second(work: Callable[[], object]) -> float:
    """Time the quickest call, since the first ones warm up and others may be disturbed."""
    work()
    times = list[float]()
    while not times or sum(times) < SECONDS:
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return 1 / min(times)
