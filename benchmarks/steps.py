"""How many steps of ruin and rebuild one core takes a second: python -m benchmarks.steps --help"""

import time
from dataclasses import replace
from statistics import mean

import click
import numpy as np

from benchmarks.cases import load_cases
from benchmarks.runs import markdown
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.warm_up import load_once
from gpuaco.cuda.parity import sample_start
from gpuaco.search.annealing.calibration import STARTING, calibrate
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.improve import annealed
from gpuaco.search.fleet.scaling import scaled_for
from gpuaco.search.model import free_customers


def steps_a_second(model, steps, seed):
    """One whole cooling of an ant's tour, since hot steps and cold ones differ in cost."""
    calibration, defaults = calibrate(model), Parameters()
    tour = sample_start(model, seed).tour
    cooling = Cooling(calibration, steps, defaults.hot, defaults.cold)
    started = time.process_time()
    result = annealed(
        model, tour, cooling, calibration.prices(STARTING), free_customers(model), seed
    )
    return result.steps / (time.process_time() - started)


@click.command(context_settings={"show_default": True})
@click.argument("sets", nargs=-1, required=True)
@click.option("--seeds", default=3)
@click.option("--steps", default=100_000, help="In each chain.")
@click.option("--walked", is_flag=True, help="Judge routes by the walker, whatever the rules.")
def main(sets, seeds, steps, walked):
    """Anneal each instance of SETS (or SET/NAME) whole, and give each set's rates."""
    load_once("colony", "cpu")
    rates = {}
    for case in load_cases(sets):
        # A setup time too short to matter is enough to need the walker.
        model = scaled_for(replace(case.read(), setup=1e-9) if walked else case.read()).whole()
        rate = np.median([steps_a_second(model, steps, seed) for seed in range(1, seeds + 1)])
        rates.setdefault(case.set, []).append(rate)
    rows = [
        (name, *(f"{round(summary(found), -3):,.0f}" for summary in (mean, min, max)))
        for name, found in rates.items()
    ]
    print(markdown([("set", "steps a second", "slowest instance", "fastest"), *rows]))


if __name__ == "__main__":
    main()
