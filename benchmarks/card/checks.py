"""Whether the kernels are right: the tests that need a device, and NVIDIA's sanitizer."""

import io
import subprocess
import sys
from collections import Counter
from contextlib import redirect_stdout
from pathlib import Path

import click

import gpuaco
from benchmarks.card.programme import emulate_a_card
from gpuaco.cuda.chain_kernel import FLEET_VARIANTS, VARIANTS
from gpuaco.cuda.samples import sample_problem
from gpuaco.system.cores import usable_cores

ROOT = Path(__file__).parents[2]
TOOLS = ("memcheck", "racecheck")

_SMALL = {"device_ants": 2, "founding": 4, "steps": 1, "ants": 2, "workers": 1}
_PLAIN = VARIANTS[0]
# A solve also checks the wide form of its kernel. Each family has its algorithm and parameters.
FAMILIES = {
    "capacity": (_PLAIN, "colony", _SMALL),
    "regions": (_PLAIN, "colony", _SMALL | {"region": 10}),
    "duration": (_PLAIN._replace(timed=True), "colony", _SMALL),
    "pickups": (_PLAIN._replace(segments=True), "colony", _SMALL),
    "windows": (_PLAIN._replace(timed=True, windows=True), "colony", _SMALL),
    "fleet": (FLEET_VARIANTS[0], "colony", _SMALL),
    "fleet-windows": (FLEET_VARIANTS[1], "colony", _SMALL),
    "ants": (_PLAIN, "savings-ants", {"ants": 8}),
}


class _Tally(Counter):
    def pytest_runtest_logreport(self, report):
        if report.when == "call" or not report.passed:
            self[report.outcome] += 1

    __hash__ = object.__hash__


def device_tests(is_rehearsal):
    """`pytest -m gpu`. A test that skips for want of a device has shown nothing, and so fails."""
    import pytest

    arguments = [str(ROOT / "tests/cuda"), "-m", "gpu", "-q", "-p", "no:cacheprovider"]
    # The emulator stands in for CuPy in this process alone.
    arguments += ["-k", "several_blocks"] if is_rehearsal else ["-n", str(min(usable_cores(), 8))]
    with redirect_stdout(io.StringIO()) as output:
        status = pytest.main(arguments, [tally := _Tally()])
    if status or set(tally) != {"passed"}:
        raise RuntimeError(output.getvalue())
    return {"passed": tally["passed"]}


def sanitized(family, tool, is_rehearsal):
    """A small solve under the tool. The emulator makes both checks by itself."""
    command = [sys.executable, "-m", __name__, family]
    if is_rehearsal:
        command.append("--rehearse")
    else:
        command[:0] = ["compute-sanitizer", "--tool", tool, "--error-exitcode", "1"]
    done = subprocess.run(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if done.returncode or "Warning:" in done.stdout:
        raise RuntimeError(f"{' '.join(command)} exited with {done.returncode}:\n{done.stdout}")
    return {"summary": done.stdout.splitlines()[-1].strip("= ")}


@click.command()
@click.argument("family", type=click.Choice(FAMILIES))
@click.option("--rehearse", is_flag=True, help="Use the emulator.")
def main(family, rehearse):
    """Solve a small problem with the kernels of one FAMILY."""
    if rehearse:
        emulate_a_card()
    variant, algorithm, parameters = FAMILIES[family]
    options = {"algorithm": algorithm, "parameters": parameters, "threads": 2, "iterations": 2}
    result = gpuaco.solve(sample_problem(70, variant), device="cuda", **options)
    if result.device != "cuda":
        raise click.ClickException("the GPU failed")
    print(f"solved at a cost of {result.cost:.2f}")


if __name__ == "__main__":
    main()
