"""What a warp issues in one step, from the emulator: python -m benchmarks.device.counts --help"""

from collections import Counter
from statistics import mean

import click
import numpy as np

from benchmarks.cases import load_cases
from benchmarks.runs import markdown
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.cuda.annealing import DeviceChains, LaunchPace
from gpuaco.cuda.chain_kernel import MOST_WARPS, BlockRoom, device_step
from gpuaco.cuda.gpu import Gpu
from gpuaco.cuda.packing import with_spare_vehicles
from gpuaco.cuda.parity import sample_start
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.improve import annealed
from gpuaco.search.annealing.step_parameters import step_parameters_for
from gpuaco.search.scaling import Scaled
from tests.emulator.fake_cupy import FakeCupy

ACCESSES = ("shared_loads", "shared_stores", "global_loads", "global_stores")
SHARED_BYTES = 99 * 1024
_SETTLING_STEPS = 200  # for each customer


def warm_start(model, seed):
    """A chain half way through a cooling, and its heat."""
    defaults, start = Parameters(), sample_start(model, seed)
    cooling = Cooling(calibrate(model), _SETTLING_STEPS * model.free, defaults.hot, defaults.warm)
    result = annealed(model, start.tour, cooling, start.prices, start.centres, seed)
    return start._replace(
        model=with_spare_vehicles(model, result.last),
        tour=result.last,
        prices=result.prices,
        step=device_step(step_parameters_for(model)),
    ), defaults.warm


def counts_of(start, heat, steps, warps):
    """What so many steps add to a launch, with the rounds that they take and the warps that fit."""
    totals = []
    for length in (1, 1 + steps):
        cupy = FakeCupy(shared_bytes=SHARED_BYTES)
        chains = DeviceChains(Gpu(cupy), [start], BlockRoom(SHARED_BYTES, warps))
        cooling = Cooling(calibrate(start.model), length, heat, heat)
        stages = np.concatenate(list(cooling.batches(length, count=1)))
        chains.advance([stages], LaunchPace(first_rounds=length))
        totals.append(Counter(cupy.counts, rounds=-(-length // chains.shape.warps)))
    return {name: totals[1][name] - totals[0][name] for name in totals[1]}, chains.shape.warps


def figures_of(model, seed, steps):
    start, heat = warm_start(model, seed)
    alone, _ = counts_of(start, heat, steps, 1)
    figures = {name: count / steps for name, count in alone.items()}
    figures["serial"] = sum(figures[name] for name in ACCESSES)
    for wanted in (4, 8, MOST_WARPS):
        counts, warps = counts_of(start, heat, steps, wanted)
        figures[wanted] = (
            warps,
            steps / counts["rounds"],
            counts["critical_path"] / counts["rounds"] / figures["serial"],
        )
    return figures


@click.command(context_settings={"show_default": True})
@click.argument("sets", nargs=-1, required=True)
@click.option("--seeds", default=3)
@click.option("--steps", default=512, help="In each chain.")
def main(sets, seeds, steps):
    """Anneal each instance of SETS (or SET/NAME) whole on the emulator, and give the means."""
    found = {}
    for case in load_cases(sets):
        model = Scaled(case.read()).whole()
        runs = [figures_of(model, seed, steps) for seed in range(1, seeds + 1)]
        found.setdefault(case.set, []).append(runs)
    names = ("serial", *ACCESSES, "shuffles", "warp_barriers", "block_barriers")
    rows = [("set", *(name.replace("_", " ") for name in names), "most serial")]
    rounds = [("set", "warps wanted", "warps", "steps a round", "a round in steps", "speed-up")]
    for name, cases in found.items():
        runs = [run for case in cases for run in case]
        most = max(mean(run["serial"] for run in case) for case in cases)
        rows.append((name, *(f"{mean(run[k] for run in runs):.0f}" for k in names), f"{most:.0f}"))
        for wanted in (4, 8, MOST_WARPS):
            warps, taken, length = np.mean([run[wanted] for run in runs], axis=0)
            cells = f"{warps:.1f}", f"{taken:.1f}", f"{length:.2f}", f"{taken / length:.1f}"
            rounds.append((name, wanted, *cells))
    print(markdown(rows), markdown(rounds), sep="\n\n")


if __name__ == "__main__":
    main()
