"""The command: it runs the stages that are asked for, and prints the tables."""

import os
import sys
import time
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import click

from benchmarks.card.jobs import Results, run_jobs
from benchmarks.card.programme import REHEARSAL, Programme, emulate_a_card
from benchmarks.card.stages import STAGES, compiling
from benchmarks.card.tables import report
from benchmarks.cases import load_cases
from gpuaco.cuda.devices import visible_gpus
from gpuaco.system.files import write_atomically


@click.command(context_settings={"show_default": True})
@click.argument("stages", nargs=-1, type=click.Choice(STAGES))
@click.option(
    "--instances",
    envvar="GPUACO_BENCHMARKS",
    required=True,
    type=click.Path(exists=True, file_okay=False),
    help="The public instances, with `fleets` and the referees beside it, as in GPUACO_BENCHMARKS.",
)
@click.option("--out", default="card-results", type=click.Path(file_okay=False, path_type=Path))
@click.option("--rehearse", is_flag=True, help="Use the emulator, at small sizes.")
@click.option("--case", "cases", multiple=True, metavar="SET/NAME", help="Solve only these.")
@click.option("--limit", "limits", multiple=True, type=float, help="Seconds; 2 and 10 if none.")
@click.option("--seeds", type=click.IntRange(1), help="The number of seeds; 3 if none.")
@click.option("--minutes", default=7.5, help="After which a stage leaves the rest for next time.")
def main(stages, instances, out, rehearse, cases, limits, seeds, minutes):
    """Check and time a GPU in STAGES, or in all of them. What OUT already holds is not run again.

    \b
    tests      pytest -m gpu
    sanitizer  memcheck and racecheck on a small solve with each family of kernel
    doctor     gpuaco doctor's findings, parity and rates
    card       refereed solves with the card and all threads
    threads    the same with all threads alone
    core       the same with one thread, and also at the usual budget
    papers     each paper's algorithm with and without the card
    """
    os.environ["GPUACO_BENCHMARKS"], programme = instances, REHEARSAL if rehearse else Programme()
    chosen = {"cases": cases, "limits": limits, "seeds": tuple(range(1, (seeds or 0) + 1))}
    programme = replace(programme, **{name: value for name, value in chosen.items() if value})
    for name in (*programme.cases, programme.papers_case):
        if not any(case.path.is_file() for case in load_cases([name])):
            raise click.UsageError(f"{instances} does not hold {name}")
    if not find_spec("highspy"):  # the solver imports it late, so each solve would fail in turn
        raise click.UsageError("highspy is missing; on a machine with no network, bring its wheel")
    if not rehearse and not visible_gpus():
        raise click.UsageError("there is no GPU; gpuaco doctor says why, and --rehearse needs none")
    out.mkdir(parents=True, exist_ok=True)
    results = Results(out / "results.jsonl", {"rehearsal": rehearse})
    # The cache of compiled code may be another than last time, so this stage always runs.
    results.records = {key: each for key, each in results.records.items() if key[0] != "compile"}
    undone, started = 0, time.monotonic()
    for stage in (compiling, *(STAGES[name] for name in stages or STAGES)):
        jobs, *workers = stage(programme)
        prepare = emulate_a_card if rehearse else None
        left = run_jobs(jobs, results, prepare, started + 60 * minutes, *workers)
        took, undone = time.monotonic() - started, undone + left
        print(f"{stage.__name__}: {len(jobs) - left} of {len(jobs)} run, {took:.0f} s", flush=True)
        write_atomically(out / "tables.md", (tables := report(results.records, programme)) + "\n")
        if stage is not compiling:  # which counts toward the first stage's minutes
            started = time.monotonic()
    print(f"\n{tables}")
    sys.exit(bool(undone) or any("error" in record for record in results.records.values()))


if __name__ == "__main__":
    main()
