"""gpuaco solve"""

import time
from typing import Any

import click

from gpuaco.cli.dash import files_among, reads_dash
from gpuaco.cli.options import (
    algorithm_choice,
    output_options,
    problem_options,
    reads_settings,
    search_options,
    take_search_options,
)
from gpuaco.cli.results import again_on_new_roads, deliver


@click.command(epilog="Example: gpuaco solve instances/capacity.vrp --time-limit 5 -o plan.sol")
@click.argument("file")
@problem_options
@click.option(
    "--algorithm", type=algorithm_choice, default="colony", show_default=True, help="The method."
)
@search_options
@output_options
@reads_settings
@reads_dash
@again_on_new_roads
@click.pass_obj
def solve(
    started: float,
    file: str,
    algorithm: str,
    initial: str | None,
    outputs: tuple[str, ...],
    as_json: bool,
    quiet: bool,
    **options: Any,
) -> int:
    """Find short routes for the problem in FILE, or with - on standard input."""
    from gpuaco.formats.options import Options
    from gpuaco.formats.reading import read_problem
    from gpuaco.report.outputs import check_outputs
    from gpuaco.report.progress import progress_display, reading_progress, status_of
    from gpuaco.report.tiles import tiles_from
    from gpuaco.solving.settings import Settings

    settings = Settings(algorithm=algorithm, **take_search_options(options))
    tiles = tiles_from(options.pop("tiles"), options.pop("tiles_credit"))
    with reading_progress(quiet):
        problem = read_problem(file, Options(**options, lacks_initial=not initial))
    check_outputs(files_among(outputs), problem, [initial], tiles)
    earlier = None
    if initial:
        from gpuaco.formats.plans.reading import read_start

        earlier = read_start(initial, problem)

    from gpuaco.solving.solver import run_search

    with progress_display(quiet) as show:
        result = run_search(
            problem,
            settings,
            earlier,
            lambda progress: show(progress.compiled or progress.fraction, status_of(progress)),
            spent=time.monotonic() - started - sum(server.seconds for server in problem.servers),
        )
    return deliver(problem, result, outputs, as_json, tiles)
