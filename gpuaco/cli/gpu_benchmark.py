"""`gpuaco doctor --benchmark`: whether a GPU matches the CPU, how fast it is, and what it gains."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from statistics import mean

from gpuaco.algorithms.warm_up import load_once
from gpuaco.api import solve
from gpuaco.cuda import rates
from gpuaco.cuda.chain_kernel import ALL_VARIANTS, FLEET_VARIANTS, VARIANTS, Variant
from gpuaco.cuda.gpu import Gpu
from gpuaco.cuda.parity import ant_differences, variant_differences
from gpuaco.cuda.samples import plain_rule, sample_model, sample_problem
from gpuaco.search.fleet.dense import without_fleet
from gpuaco.solving.device_choice import annealing_helps
from gpuaco.system.cores import usable_cores

_PLAIN = VARIANTS[0]
_TIMED = {
    "capacity": _PLAIN,
    "windows": _PLAIN._replace(timed=True, windows=True),
    "fleet": FLEET_VARIANTS[0],
}
_ANT_CUSTOMERS, _ANTS_A_MULTIPROCESSOR = 1000, 64  # a multiprocessor holds no more warps
_PARITY_STEPS = 2000
_SIZES, _SEEDS, _SECONDS = (500, 5000), (1, 2, 3), 3.0

Findings = Iterator[tuple[str, str]]


def benchmark_findings(gpu: Gpu) -> Findings:
    load_once("colony", "cuda")
    finding = parity_finding(gpu, ALL_VARIANTS, _PARITY_STEPS)
    yield "parity", finding
    if finding.startswith("FAILED"):
        return
    yield from rate_findings(gpu, _ANT_CUSTOMERS)
    for customers in _SIZES:
        yield from _gaps(customers)


def parity_finding(gpu: Gpu, variants: Sequence[Variant], steps: int) -> str:
    wrong = []
    for variant in variants:
        model = without_fleet(sample_model(65, variant))
        found = ant_differences(gpu, model, plain_rule(model), ants=5)
        if found := found + variant_differences(gpu, variant, steps):
            wrong.append(f"{variant.name}: {', '.join(found)}")
    same = f"the ants and the annealing kernels ({len(variants)}) match the CPU, bit for bit"
    return f"FAILED: {'; '.join(wrong)}" if wrong else same


def rate_findings(gpu: Gpu, ant_customers: int) -> Findings:
    """Time the GPU against a thread, and replace the rates that `--device auto` remembers."""

    def compared(found: rates.Rates) -> str:
        both = f"cuda {found.device:,.0f}, one thread {found.one_thread:,.0f}"
        return f"{both} ({found.in_threads:.3g} threads' worth)"

    def colony(ants: int, customers: int) -> str:
        return f"{ants:,} ants on {customers:,} customers"

    few, cores = rates.CUSTOMERS, usable_cores()
    yield "ants/s", f"{colony(few, few)}: {compared(rates.ant_rates(gpu, afresh=True))}"
    with ThreadPoolExecutor(cores) as pool:
        on_threads = f"{cores} threads {rates.time_cpu_ants(ant_customers, pool.map, cores):,.0f}"
    for ants in (ant_customers, _ANTS_A_MULTIPROCESSOR * gpu.multiprocessors):
        found = rates.time_ants(gpu, ant_customers, ants)
        yield "ants/s", f"{colony(ants, ant_customers)}: {compared(found)}; {on_threads}"
    for rules, variant in _TIMED.items():
        found = rates.step_rates(gpu, variant, afresh=True)
        verdict = "takes" if annealing_helps(gpu, found, cores) else "leaves"
        yield "steps/s", f"{rules}: {compared(found)}; auto {verdict} the GPU"


def _gaps(customers: int) -> Findings:
    """A made-up problem has no best known cost, so gaps are to the cheapest plan of these runs."""
    problem, costs = sample_problem(customers, _PLAIN), dict[str, list[float]]()
    for seed in _SEEDS:
        for device in ("cpu", "cuda"):
            result = solve(problem, seed=seed, device=device, time_limit=_SECONDS)
            costs.setdefault(result.device, []).append(result.cost)
    cheapest = min(map(min, costs.values()))
    yield "gap", f"{customers:,} customers in {_SECONDS:g} s, to the cheapest plan, {cheapest:.1f}"
    for device, found in costs.items():
        gaps = [100 * (cost / cheapest - 1) for cost in found]
        yield "", f"{device}: {mean(gaps):.2f}% (by seed {', '.join(f'{gap:.2f}' for gap in gaps)})"
