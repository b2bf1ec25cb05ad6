"""How the default algorithm divides its effort when it has a GPU."""

import math
from typing import NamedTuple

from gpuaco.algorithms.colony import schedule
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.schedule import FirstGeneration, Layout, Regime
from gpuaco.runtime.run import Run

# Few good regions with many replicas beat many ragged ones, so they free at most this share.
_MOST_FREE = 0.5
_COPIED_REGIONS = 24  # at once, in all copies of a plan; the host could not model more in time

_FOUNDING_SHARE, _TRIAL_SHARE = 0.22, 0.12  # of the time; and of that share
_BREEDING_WORTH = 0.12  # a chain's, in cores: the host limits the number of children


class DeviceGeneration(NamedTuple):
    trial: FirstGeneration
    main: FirstGeneration
    kept: int  # plans, of the many that it anneals


def device_generation(run: Run, parameters: Parameters, chains: int) -> DeviceGeneration:
    """Each chain of the GPU and each thread anneals one founder briefly, and then one in full."""
    threads = schedule.search_threads(run)
    speed = schedule.guessed_speed(run) * (1 + _BREEDING_WORTH * chains / threads)
    usual = schedule.first_generation(run, parameters, speed)
    seconds, on_cpu = math.inf, min(usual.plans, schedule.FIXED_WORKERS)
    if usual.seconds < math.inf:
        seconds, on_cpu = schedule.share_of_time_left(run, _FOUNDING_SHARE), threads
    trial, main = (
        FirstGeneration(on_cpu + chains, math.ceil(share * usual.steps), share * seconds)
        for share in (_TRIAL_SHARE, 1 - _TRIAL_SHARE)
    )
    return DeviceGeneration(trial, main, usual.plans)


def device_layout_for(
    run: Run, parameters: Parameters, depth: int, chains: int, routes: int
) -> Layout:
    """Lay regions out for `depth` CPU tasks, the GPU's chains, and a plan of so many routes.

    The plan is copied if a colony will use the copies. Replicas fill the rest of the card.
    """
    regions = _COPIED_REGIONS
    if schedule.regime_for(run, parameters) is Regime.REGIONS:
        size = schedule.layout_for(run, parameters, 1).extent.free
        regions = schedule.most_regions(run, routes, _MOST_FREE * run.problem.customers / size)
    regions = min(regions, depth + chains)
    on_cpu = max(regions * depth // (depth + chains), 1)
    layout = schedule.layout_for(run, parameters, regions)
    return layout._replace(on_cpu=on_cpu, on_device=regions - on_cpu)
