"""`gpuaco compile` reaches all compiled code, so that no later run has to stop and compile."""

import subprocess
import sys

import pytest

from gpuaco.algorithms import ALGORITHMS
from gpuaco.algorithms.warm_up import PLAIN, load_once, variant_of
from gpuaco.search.annealing.chain import loop_for
from gpuaco.search.fleet.driving_cost import as_searched
from gpuaco.search.fleet.scaling import scaled_for
from tests.itineraries import ITINERARY_VARIANTS, SEQUENCING_FEATURES, random_itinerary_problem
from tests.support import ROOT, VARIANTS, random_problem

WARM_UP = """
import sys, gpuaco
from dataclasses import replace
from gpuaco.algorithms.warm_up import PLAIN, WALKED, all_jobs_for
from gpuaco.jit.cache import entries_in_use
from tests.emulator.fake_cupy import FakeCupy

def warm_up(algorithm, variants, on_device=False):
    for variant in variants:
        for job in all_jobs_for(algorithm, variant, on_device):
            job()
    return set(entries_in_use)

def on_a_gpu(problem_of, variants):
    before = set(entries_in_use)
    added = warm_up("colony", variants, on_device=True) - before
    assert len(added) > 2  # a run without a GPU compiles none of these
    sys.modules["cupy"] = FakeCupy(multiprocessors=2)
    own = {"device": "cuda", "iterations": 3}
    gpuaco.solve(problem_of(9), parameters=quick, **own)
    gpuaco.solve(problem_of(65), parameters=quick | {"region": 10}, **own)
    return added

quick = {"founding": 5, "steps": 2}
"""
REPORT = "print(len(warmed_up) > 5, sorted(entries_in_use - warmed_up))"

SOLVE_EVERY_KIND = """
from tests.support import VARIANTS, random_problem

def solve(problem, **options):
    gpuaco.solve(problem, algorithm=algorithm, device="cpu", **options)

warmed_up = warm_up(algorithm := sys.argv[1], PLAIN)
quick = quick if algorithm == "colony" else {}
for variant in VARIANTS:
    if algorithm == "sweep-acs" and "windows" in variant:
        continue
    solve(random_problem(variant, 9, roomy=False), parameters=quick, iterations=8)
    solve(random_problem(variant, 3), parameters=quick, iterations=1, initial=[[1, 2, 3]])
    for region in (10, 20) if quick else ():
        solve(random_problem(variant, 65), parameters=quick | {"region": region}, stall=1)
        solve(random_problem(variant, region // 2 + 4))
if quick:
    solve(random_problem("fleet", 5000), time_limit=0.2)
    solve(random_problem("capacity", 1), iterations=1)
    for variant in ("capacity", "asymmetric", "duration"):
        solve(replace(random_problem(variant, 120), capacity=350), parameters=quick, iterations=2)
        solve(replace(random_problem(variant, 60), capacity=None, vehicles=1), iterations=2)
    warmed_up |= on_a_gpu(lambda size: random_problem("windows", size), PLAIN)
"""

SOLVE_EVERY_FLEET = """
from tests.fleets import FLEET_VARIANTS, random_fleet_problem
from tests.itineraries import ITINERARY_VARIANTS, random_itinerary_problem

FURTHER = "breaks+after+goods", "classes+timed+soft+wheel+profiles+types+breaks+light+reloads"
variants, make, own = {
    "fleet": (FLEET_VARIANTS, random_fleet_problem, ["fleet"]),
    "itinerary": ((*ITINERARY_VARIANTS, *FURTHER), random_itinerary_problem, WALKED),
}[sys.argv[1]]
warmed_up = warm_up("colony", own)
for variant in variants:
    gpuaco.solve(make(variant, 4, roomy=False))
    gpuaco.solve(make(variant, 9, roomy=False), parameters=quick, iterations=8)
    for region in (10, 20):
        problem = make(variant, 65)
        result = gpuaco.solve(problem, parameters=quick | {"region": region}, stall=1)
    gpuaco.solve(problem, parameters=quick, iterations=1, initial=result.routes or None)
van = gpuaco.Vehicle(breaks=[] if own == ["fleet"] else [gpuaco.Break(length=5, window=(9, 90))])
gpuaco.solve(gpuaco.Problem(coords=make("sizes", 60).coords, fleet=[van]), iterations=1)
if own == ["fleet"]:
    warmed_up |= on_a_gpu(lambda size: make("sizes+costs", size), [*own, *PLAIN])
"""


def missed(code, argument):
    command = [sys.executable, "-c", WARM_UP + code + REPORT, argument]
    return subprocess.check_output(command, cwd=ROOT, text=True)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_problem_needs_code_that_the_warm_up_missed(algorithm):
    assert missed(SOLVE_EVERY_KIND, algorithm) == "True []\n"


@pytest.mark.parametrize("rules", ["fleet", "itinerary"])
def test_no_fleet_needs_code_that_its_warm_up_missed(rules):
    assert missed(SOLVE_EVERY_FLEET, rules) == "True []\n"


def test_the_variant_that_is_compiled_ahead_is_the_one_that_runs():
    for problem in (random_problem(variant, 12) for variant in VARIANTS):
        loop = loop_for(scaled_for(problem).whole())
        assert variant_of(problem) == PLAIN[loop.is_timed + loop.has_windows]
    for variant in (*ITINERARY_VARIANTS, *SEQUENCING_FEATURES, "driving", "traffic", "wheel"):
        problem = random_itinerary_problem(variant, 24)
        model = scaled_for(as_searched(problem)).whole()
        depth = model.has_itinerary + model.has_optional_rules + model.has_forward_clock
        assert variant_of(problem) == ("fleet", "itinerary", "optional", "forward")[depth]


SOLVE_FROM_THE_CACHE = """
import sys, gpuaco
from gpuaco.cli.main import run
gpuaco.solve(gpuaco.read("instances/capacity.vrp"), iterations=1, device="cpu")
run(["solve", "instances/capacity.vrp", "--iterations", "1", "--device", "cpu", "--quiet"])
print(*sys.modules)
"""


def test_a_run_from_the_cache_imports_neither_the_compiler_nor_what_it_does_not_use():
    """Any one of numba's implementations brings in the rest, which takes a tenth of a second."""
    load_once("colony", "cpu", "capacity")
    command = [sys.executable, "-c", SOLVE_FROM_THE_CACHE]
    modules = subprocess.check_output(command, cwd=ROOT, text=True).split()
    assert "numba.core.dispatcher" in modules
    assert not {"numba.np.arrayobj", "numba.cpython.unicode"}.intersection(modules)
    assert not {"gpuaco.formats.plans.plan_sheet", "gpuaco.roads.client"}.intersection(modules)
