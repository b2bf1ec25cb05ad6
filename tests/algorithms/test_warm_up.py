"""The warm-up reaches all compiled code, so that no later run has to stop and compile."""

import subprocess
import sys

import pytest

from gpuaco.algorithms import ALGORITHMS
from gpuaco.algorithms.warm_up import compile_once
from tests.support import ROOT

SOLVE_EVERY_KIND = """
import sys, gpuaco
from gpuaco.algorithms.warm_up import compile_once, solve_tiny_problems, solve_tiny_problems_on
from gpuaco.cuda.chain_kernel import VARIANTS as KERNELS
from gpuaco.cuda.devices import choose_gpu
from gpuaco.jit.cache import entries_in_use
from tests.emulator.fake_cupy import FakeCupy
from tests.support import VARIANTS, random_problem

def solve(problem, device="cpu", **options):
    gpuaco.solve(problem, algorithm=algorithm, device=device, **options)

compile_once(algorithm := sys.argv[1])
solve_tiny_problems(algorithm)
warmed_up = set(entries_in_use)
quick = {"founding": 5, "steps": 2} if algorithm == "colony" else {}
for variant in VARIANTS:
    if algorithm == "sweep-acs" and "windows" in variant:
        continue
    solve(random_problem(variant, 9, roomy=False), parameters=quick, iterations=8)
    solve(random_problem(variant, 3), parameters=quick, iterations=1, initial=[[1, 2, 3]])
    for region in (10, 20) if quick else ():
        solve(random_problem(variant, 65), parameters=quick | {"region": region}, stall=1)
if quick:
    solve(random_problem("fleet", 5000), time_limit=0.2)
    solve(random_problem("capacity", 1), iterations=1)
missed = entries_in_use - warmed_up
if quick:
    sys.modules["cupy"] = FakeCupy(multiprocessors=2)
    solve_tiny_problems_on(choose_gpu("cuda", KERNELS[0]))
    assert len(entries_in_use) > len(warmed_up) + 3  # a run without a GPU compiles none of these
    warmed_up = set(entries_in_use)
    solve(random_problem("windows", 9), "cuda", parameters=quick, iterations=4)
    solve(random_problem("windows", 65), "cuda", parameters=quick | {"region": 10}, iterations=1)
print(len(warmed_up) > 5, sorted(missed | (entries_in_use - warmed_up)))
"""


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_problem_needs_code_that_the_warm_up_missed(algorithm):
    command = [sys.executable, "-c", SOLVE_EVERY_KIND, algorithm]
    assert subprocess.check_output(command, cwd=ROOT, text=True) == "True []\n"


SOLVE_EVERY_FLEET = """
import sys, gpuaco
from gpuaco.algorithms.warm_up import compile_once, solve_tiny_fleets
from gpuaco.jit.cache import entries_in_use
from tests.fleets import FLEET_VARIANTS, random_fleet_problem
from tests.itineraries import ITINERARY_VARIANTS, random_itinerary_problem

variants, make = {
    "fleet": (FLEET_VARIANTS, random_fleet_problem),
    "itinerary": (ITINERARY_VARIANTS, random_itinerary_problem),
}[rules := sys.argv[1]]
compile_once("colony", rules)
solve_tiny_fleets(rules)
warmed_up, quick = set(entries_in_use), {"founding": 5, "steps": 2}
for variant in variants:
    gpuaco.solve(make(variant, 9, roomy=False), parameters=quick, iterations=8)
    for region in (10, 20):
        problem = make(variant, 65)
        result = gpuaco.solve(problem, parameters=quick | {"region": region}, stall=1)
    gpuaco.solve(problem, parameters=quick, iterations=1, initial=result.routes or None)
print(len(warmed_up) > 5, sorted(entries_in_use - warmed_up))
"""


@pytest.mark.parametrize("rules", ["fleet", "itinerary"])
def test_no_fleet_needs_code_that_its_warm_up_missed(rules):
    command = [sys.executable, "-c", SOLVE_EVERY_FLEET, rules]
    assert subprocess.check_output(command, cwd=ROOT, text=True) == "True []\n"


SOLVE_FROM_THE_CACHE = """
import sys, gpuaco
from gpuaco.cli.main import run
gpuaco.solve(gpuaco.read("instances/capacity.vrp"), iterations=1, device="cpu")
run(["solve", "instances/capacity.vrp", "--iterations", "1", "--device", "cpu", "--quiet"])
print(*sys.modules)
"""


def test_a_run_from_the_cache_imports_neither_the_compiler_nor_what_it_does_not_use():
    """Any one of numba's implementations brings in the rest, which takes a tenth of a second."""
    compile_once("colony")
    command = [sys.executable, "-c", SOLVE_FROM_THE_CACHE]
    modules = subprocess.check_output(command, cwd=ROOT, text=True).split()
    assert "numba.core.dispatcher" in modules
    assert not {"numba.np.arrayobj", "numba.cpython.unicode"}.intersection(modules)
    assert not {"gpuaco.formats.plans.plan_sheet", "gpuaco.roads.client"}.intersection(modules)
