"""gpuaco compile"""

import time

import click

from gpuaco.cli.options import quiet_option
from gpuaco.errors import InputError

_POLL_SECONDS = 0.1


@click.command("compile", epilog="Example: gpuaco compile --portable")
@click.option(
    "--portable",
    is_flag=True,
    help="Make code for any x86-64-v3 or arm64 CPU, as for an image or a cluster. "
    "[default: for this CPU]",
)
@quiet_option
def compile_everything(portable: bool, quiet: bool) -> None:
    """Compile everything now, so that no later run has to.

    The code goes to the user's cache folder, or to the one that GPUACO_CACHE names.
    """
    from contextlib import closing

    from gpuaco.algorithms.warm_up import every_job
    from gpuaco.jit.keys import OWN_CODE_ONLY
    from gpuaco.jit.portable import portable_cpu
    from gpuaco.jit.store import prune
    from gpuaco.jit.workers import Workers
    from gpuaco.report.progress import progress_display
    from gpuaco.system.cache_folders import preferred_folder, writable_folder
    from gpuaco.system.cores import usable_cores

    folder, variables = writable_folder(), {OWN_CODE_ONLY: "1"}
    if folder is None or folder != preferred_folder():
        raise InputError("the cache folder is not writable; set GPUACO_CACHE to one that is")
    if portable:
        if not (cpu := portable_cpu()):
            raise InputError("portable code needs an x86-64-v3 or arm64 CPU, and this is neither")
        variables["NUMBA_CPU_NAME"], variables["NUMBA_CPU_FEATURES"] = cpu
    started, workers = time.monotonic(), Workers(min(usable_cores(), 6), variables)
    with closing(workers), progress_display(quiet) as show:
        workers.add(*every_job())
        while workers.are_busy:
            share, seconds = workers.finished / workers.added, time.monotonic() - started
            show(share, f"compiling, {seconds:.0f} s, {workers.finished} of {workers.added} parts")
            time.sleep(_POLL_SECONDS)
        if workers.failure:
            raise InputError(f"compiling failed: {workers.failure}")
    prune(folder)
    click.echo(f"{'Portable code' if portable else 'The code for this CPU'} is in {folder}")
