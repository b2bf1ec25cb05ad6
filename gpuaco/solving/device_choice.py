"""Whether a run uses the GPU. Under `auto` it does only where it was timed to help."""

import logging
from typing import TYPE_CHECKING

from gpuaco.cuda.chain_kernel import Variant, variant_for
from gpuaco.cuda.devices import choose_gpu, visible_gpus
from gpuaco.cuda.gpu import DeviceError, Gpu
from gpuaco.errors import InputError
from gpuaco.model.problem import Problem
from gpuaco.runtime.limits import Limits
from gpuaco.search.fleet.driving_cost import searched_itinerary_rules
from gpuaco.search.fleet.scaling import scaled_for
from gpuaco.solving.settings import Settings
from gpuaco.system.cores import usable_cores

if TYPE_CHECKING:  # only a run that finds a GPU loads the code that times it
    from gpuaco.cuda.rates import Rates

# Smaller problems are soon solved on the CPU, and starting CUDA takes most of a second.
_LEAST_CUSTOMERS, _LEAST_SECONDS = 100, 2.0
_FEW_ANTS_AT_ONCE = ("sweep-acs", "acs-vns")

# A card takes a core or two to feed, and leaves all but a few threads idle. Its work is coarser
# than theirs, so it must make up for each twice over.
_LEAST_THREADS_WORTH, _WORTH_AN_IDLE_THREAD = 3, 2
_SLOWEST_CHAIN = 0.1  # of a thread's speed; a plan's regions cool no faster than their chains


def refuse_cuda_for(problem: Problem, settings: Settings) -> None:
    rules = " or ".join(searched_itinerary_rules(problem))
    if rules and settings.device.startswith("cuda"):
        cure = "use --device cpu or auto" + ", or --change-cost 0" * (rules == "--change-cost")
        raise InputError(f"--device cuda does not support {rules}; {cure}")


def gpu_for(problem: Problem, settings: Settings, limits: Limits) -> Gpu | None:
    is_auto, log = settings.device == "auto", logging.getLogger("gpuaco")
    if rules := " or ".join(searched_itinerary_rules(problem)):
        if is_auto and visible_gpus():
            log.info(f"running on the CPU: the GPU kernels do not support {rules}")
        return None
    if (is_auto and not _may_help(problem, settings, limits)) or not choose_gpu(settings.device):
        return None
    anneals = settings.algorithm == "colony"
    if anneals and _is_single_route(problem):
        log.info("running on the CPU: its search for a single long route is the stronger one")
        return None
    variant = variant_for(scaled_for(problem).sparse, wide=False) if anneals else None
    if not (gpu := choose_gpu(settings.device, variant)):
        return None
    try:
        if is_auto and (reason := _reason_against(gpu, variant, settings, limits)):
            log.info(f"running on the CPU: {gpu.name} {reason}; --device cuda takes it anyway")
            return None
    except DeviceError as error:
        if not is_auto:
            raise InputError(f"no usable GPU: {error}; or use --device cpu") from error
        log.warning(f"running on the CPU: {gpu.name} failed ({error})")
        return None
    finally:
        gpu.release_memory()
    log.info(f"running on {gpu.name} ({gpu.capability})")
    return gpu


def annealing_helps(gpu: Gpu, rates: "Rates", threads: int) -> bool:
    from gpuaco.algorithms.colony.schedule import THREADS_BESIDE_GPU

    needed = max(_LEAST_THREADS_WORTH, _WORTH_AN_IDLE_THREAD * (threads - THREADS_BESIDE_GPU))
    return rates.in_threads >= max(needed, _SLOWEST_CHAIN * gpu.multiprocessors)


def _is_single_route(problem: Problem) -> bool:
    from gpuaco.algorithms.colony.single_route import is_single_route

    return is_single_route(problem)


def _may_help(problem: Problem, settings: Settings, limits: Limits) -> bool:
    is_long = not limits.time_limit or limits.time_limit >= _LEAST_SECONDS
    is_large = problem.customers >= _LEAST_CUSTOMERS
    return is_large and is_long and settings.algorithm not in _FEW_ANTS_AT_ONCE


def _reason_against(gpu: Gpu, variant: Variant | None, settings: Settings, limits: Limits) -> str:
    from gpuaco.cuda.rates import ant_rates, step_rates

    threads = settings.threads or usable_cores()
    if variant is None:  # the GPU's ants replace the threads', and build the same tours
        rates = ant_rates(gpu)
        helps = rates.in_threads > threads
    else:
        # Where a seed must give the same routes on any number of threads, they have no say.
        rates, by_the_clock = step_rates(gpu, variant), limits.time_limit and not limits.iterations
        helps = annealing_helps(gpu, rates, threads if by_the_clock else usable_cores())
    return "" if helps else f"was timed at the speed of {rates.in_threads:.2g} threads"
