"""gpuaco check"""

from typing import Any

import click

from gpuaco.cli.dash import files_among, reads_dash
from gpuaco.cli.options import output_options, problem_options, reads_settings
from gpuaco.cli.results import again_on_new_roads, deliver


@click.command(epilog="Example: gpuaco check instances/capacity.vrp plan.sol")
@click.argument("file")
@click.argument("solution")
@problem_options
@output_options
@reads_settings
@reads_dash
@again_on_new_roads
def check(
    file: str, solution: str, outputs: tuple[str, ...], as_json: bool, quiet: bool, **options: Any
) -> int:
    """Recompute SOLUTION's cost, and name each rule of FILE that it breaks.

    One of the two may be -, for standard input.
    """
    from gpuaco.formats.plans.reading import compare_cost, read_plan
    from gpuaco.formats.reading import read
    from gpuaco.report.outputs import check_outputs
    from gpuaco.report.progress import reading_progress
    from gpuaco.report.tiles import tiles_from
    from gpuaco.solving.replanning.stored import check_stored

    tiles = tiles_from(options.pop("tiles"), options.pop("tiles_credit"))
    with reading_progress(quiet):
        problem = read(file, **options)
    check_outputs(files_among(outputs), problem, [solution], tiles)
    stored = read_plan(solution, problem)
    plan = check_stored(problem, stored)
    compare_cost(solution, problem, stored, plan)
    return deliver(problem, plan, outputs, as_json, tiles)
