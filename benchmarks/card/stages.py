"""The stages, each a list of jobs that takes under eight minutes on an H100 with 16 cores."""

from functools import partial
from typing import NamedTuple

from benchmarks.card import checks
from benchmarks.card.jobs import Job
from benchmarks.card.solves import timed_solve
from benchmarks.cases import load_cases
from gpuaco.algorithms import ALGORITHMS
from gpuaco.algorithms.warm_up import load_once
from gpuaco.cli.diagnosis import findings
from gpuaco.cli.gpu_benchmark import parity_finding, rate_findings
from gpuaco.cuda.chain_kernel import ALL_VARIANTS, VARIANTS, compile_variant
from gpuaco.cuda.devices import choose_gpu
from gpuaco.system.cores import usable_cores

PAPERS = ALGORITHMS[1:]
_LONG_PATIENCE = 300


class Stage(NamedTuple):
    jobs: list
    workers: int = 1
    pinned: bool = False  # whether each worker keeps to one core


def _compiled(function, *arguments):
    function(*arguments)
    return {}


def _compile_kernels():
    for variant in ALL_VARIANTS:
        compile_variant(choose_gpu("cuda"), variant)


def compiling(programme):
    """Each variant of the CPU's code compiles in a process of its own."""
    work = {
        "colony": (load_once, "colony", "cuda"),
        "colony for fleets": (load_once, "colony", "cuda", "fleet"),
        **{name: (load_once, name, "cpu") for name in PAPERS},
    }
    if not programme.is_rehearsal:  # which uses only a few of them
        work["kernels"] = (_compile_kernels,)
    jobs = [
        Job(("compile", name), partial(_compiled, *call), _LONG_PATIENCE)
        for name, call in work.items()
    ]
    return Stage(jobs, usable_cores())


def tests(programme):
    work = partial(checks.device_tests, programme.is_rehearsal)
    return Stage([Job(("tests",), work, _LONG_PATIENCE)])


def sanitizer(programme):
    families, tools = checks.FAMILIES, checks.TOOLS
    if programme.is_rehearsal:
        families, tools = ["regions"], tools[:1]
    jobs = [
        Job(
            ("sanitizer", family, tool),
            partial(checks.sanitized, family, tool, programme.is_rehearsal),
        )
        for family in families
        for tool in tools
    ]
    return Stage(jobs, usable_cores())


def _doctor(programme):
    gpu, variants = choose_gpu("cuda"), VARIANTS[:1] if programme.is_rehearsal else ALL_VARIANTS
    found = [*findings(), ("parity", parity_finding(gpu, variants, programme.parity_steps))]
    if any("FAILED" in finding for _, finding in found):
        raise RuntimeError("\n".join(map(": ".join, found)))
    return {"findings": [*found, *rate_findings(gpu, programme.ant_customers)]}


def doctor(programme):
    """`gpuaco doctor --benchmark`, but for its made-up problems, as real files follow."""
    return Stage([Job(("doctor",), partial(_doctor, programme), _LONG_PATIENCE)])


def _solves(stage, programme, device, threads, limits_of=None):
    """Short limits and first seeds go first, so that a stage that is cut short has whole rows."""
    runs = [
        (seed, seconds, case)
        for case in load_cases(programme.cases)
        for seconds in (limits_of(case) if limits_of else programme.limits)
        for seed in programme.seeds
    ]
    return [
        Job(
            (stage, case.name, seconds, seed),
            partial(
                timed_solve, case, "colony", device, threads, seconds, seed, programme.parameters
            ),
            _LONG_PATIENCE,
        )
        for seed, seconds, case in sorted(runs, key=lambda run: (run[1], run[0]))
    ]


def card(programme):
    return Stage(_solves("card", programme, "cuda", usable_cores()))


def threads(programme):
    return Stage(_solves("threads", programme, "cpu", usable_cores()))


def usual_budget(case, programme):
    return round(programme.budget_share * case.budget, 3)


def core(programme):
    """One thread, at the same limits and at the usual budget. The longest runs go first."""

    def limits_of(case):
        return {*programme.limits, usual_budget(case, programme)}

    return Stage(_solves("core", programme, "cpu", 1, limits_of)[::-1], usable_cores(), True)


def papers(programme):
    (case,), seconds = load_cases([programme.papers_case]), min(programme.limits)
    return Stage(
        [
            Job(
                ("papers", algorithm, device, seed),
                partial(timed_solve, case, algorithm, device, usable_cores(), seconds, seed, {}),
            )
            for seed in programme.seeds
            for algorithm in PAPERS
            for device in ("cpu", "cuda")
        ]
    )


STAGES = {
    stage.__name__: stage for stage in (tests, sanitizer, doctor, card, threads, core, papers)
}
