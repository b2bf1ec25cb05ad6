"""gpuaco check"""

from typing import Any

import click

from gpuaco.cli.options import output_options, problem_options
from gpuaco.cli.results import complain, deliver


@click.command(epilog="Example: gpuaco check instances/capacity.vrp plan.sol")
@click.argument("file")
@click.argument("solution")
@problem_options
@output_options
def check(
    file: str, solution: str, outputs: tuple[str, ...], as_json: bool, quiet: bool, **options: Any
) -> int:
    """Recompute SOLUTION's cost, and name each rule of FILE that it breaks."""
    from gpuaco import checker
    from gpuaco.formats.plans import read_plan
    from gpuaco.formats.reading import read
    from gpuaco.report.outputs import check_outputs

    problem = read(file, **options)
    check_outputs(outputs, problem, [file, solution, options["matrix"], options["durations"]])
    stored = read_plan(solution, problem)
    plan = checker.check(problem, stored.routes)
    if stored.cost is not None and abs(stored.cost - plan.cost) > 0.0051:
        complain(
            "Warning",
            f"{solution} states a cost of {stored.cost:.12g}, but with rounding "
            f"{problem.rounding} it is {plan.cost:.2f}",
        )
    return deliver(problem, plan, outputs, as_json)
