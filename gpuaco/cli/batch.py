"""gpuaco batch"""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from gpuaco.cli.options import (
    algorithm_choice,
    problem_options,
    quiet_option,
    reads_settings,
    search_options,
    side_files,
    take_search_options,
)
from gpuaco.cli.results import complain, suggest_partial
from gpuaco.system.interrupts import defer_interrupts

if TYPE_CHECKING:
    from gpuaco.batch.campaign import Campaign
    from gpuaco.batch.folder import Folder


@click.command(
    epilog="Example: gpuaco batch instances/*.vrp --out runs --seeds 3 --time-limit 2 --jobs 2"
)
@click.argument("files", nargs=-1, required=True)
@click.option("--out", metavar="DIR", help="The folder for the results. [required]")
@problem_options
@click.option(
    "--algorithm",
    "algorithms",
    type=algorithm_choice,
    multiple=True,
    default=["colony"],
    show_default=True,
    help="The method; repeatable.",
)
@click.option(
    "--seeds",
    type=click.IntRange(1, 10**5),
    default=1,
    metavar="N",
    help="Run N seeds, from --seed on. [default: 1]",
)
@search_options
@click.option(
    "--time-per-customer",
    type=click.FloatRange(0, 10**6),
    default=0,
    metavar="S",
    help="Seconds a customer, added to --time-limit. [default: 0]",
)
@click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Local runs at once, which share the cores. [default: one a GPU, else one a core]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster. [default: locally]")
@click.option(
    "--reference",
    metavar="CSV",
    help="Best known costs. [default: a .sol beside the file, or gpuaco's own table]",
)
@quiet_option
@reads_settings
def batch(
    files: tuple[str, ...],
    out: str,
    algorithms: tuple[str, ...],
    seeds: int,
    initial: str | None,
    time_per_customer: float,
    jobs: int | None,
    scheduler: str | None,
    reference: str | None,
    quiet: bool,
    **options: Any,
) -> int:
    """Solve many FILES (or folders, or patterns). Run it again to do only what is missing."""
    from gpuaco.batch.campaign import Campaign, Request
    from gpuaco.batch.folder import open_folder
    from gpuaco.batch.inputs import find_inputs
    from gpuaco.batch.resources import gpus_to_share, parameters_for, share_cores
    from gpuaco.report.progress import reading_progress
    from gpuaco.solving.settings import Settings

    if not out:  # the file of --settings may give it, so Click cannot ask for it
        raise click.UsageError("Missing option '--out'.")
    if scheduler and jobs:
        raise click.UsageError("--jobs is for local runs; a cluster's workers set their own number")
    search = take_search_options(options)
    Settings(**search)  # bad values fail here, before anything is written
    if search["change_cost"] and not initial:
        raise click.UsageError("--change-cost needs a plan to keep to; give --initial")
    parameters = parameters_for(list(dict.fromkeys(algorithms)), search["parameters"])
    paths, absent = find_inputs(files, [reference, initial, *side_files(options)])
    gpus = [] if scheduler else gpus_to_share(search["device"])
    jobs, threads = share_cores(
        jobs, search["threads"], len(paths) * seeds * len(parameters), len(gpus)
    )
    search["threads"] = (search["threads"] or 1) if scheduler else threads
    settings = [
        replace(Settings(**search), algorithm=name, parameters=values, seed=search["seed"] + k)
        for name, values in parameters.items()
        for k in range(seeds)
    ]
    request = Request(paths, options, settings, time_per_customer, initial, reference)
    with open_folder(out) as folder:
        with reading_progress(quiet):
            campaign = Campaign(request, folder, partial(complain, "Error"))
        for error in absent:
            campaign.refuse(error)
        try:
            if campaign.missing:
                _run(campaign, scheduler, jobs, gpus, search["device"], quiet)
        finally:
            defer_interrupts()
            _write_reports(campaign, folder)
    if campaign.bad_inputs:
        return 2
    return 0 if all(row.status == "feasible" for row in campaign.rows) else 1


def _run(
    campaign: Campaign,
    scheduler: str | None,
    jobs: int,
    gpus: list[str | None],
    device: str,
    quiet: bool,
) -> None:
    from gpuaco.algorithms.warm_up import load_once
    from gpuaco.batch.cluster import connect, run_on_cluster
    from gpuaco.batch.local import run_locally
    from gpuaco.cuda.devices import choose_gpu
    from gpuaco.report.progress import progress_display

    with ExitStack() as stack:
        if scheduler:
            runner = partial(run_on_cluster, client=stack.enter_context(connect(scheduler)))
        else:
            for algorithm, variant in campaign.missing_algorithms:
                load_once(algorithm, "cpu", variant)
            if device.startswith("cuda") and not gpus:
                choose_gpu(device)  # says why there is none, once and not for each run
            runner = partial(run_locally, jobs=min(jobs, len(campaign.missing)), gpus=gpus)
        campaign.run(runner, stack.enter_context(progress_display(quiet)))


def _write_reports(campaign: Campaign, folder: Folder) -> None:
    from gpuaco.batch.folder import REPORTS
    from gpuaco.report import batch_summary as summary
    from gpuaco.system.files import write_atomically

    rows, bad = campaign.rows, campaign.bad_inputs
    if not rows:
        return  # a mistyped command must not wipe the reports of the last one
    try:
        table, markdown, page = (folder.path / name for name in REPORTS)
        write_atomically(table, summary.as_csv(rows))
        write_atomically(markdown, summary.as_markdown(rows, bad))
        write_atomically(page, summary.as_html(rows, bad))
    finally:
        click.echo(summary.as_text(rows))
    for row in rows:
        if row.status == "infeasible":
            complain("No plan", f"{row.instance}, {row.algorithm}, seed {row.seed}: {row.note}")
    if any(row.status == "infeasible" for row in rows):
        suggest_partial()
