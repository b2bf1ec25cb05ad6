"""Progress on stderr: a live bar on a terminal, and a line now and then elsewhere."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gpuaco.formats.plans.sol import format_cost
from gpuaco.formats.text import read_listener
from gpuaco.model.solution import Progress
from gpuaco.report.text import counted, printable
from gpuaco.system.files import PathLike

Show = Callable[[float, str], None]

_LONG_READ = 1.0  # seconds


def status_of(progress: Progress) -> str:
    if progress.compiled is not None:
        return f"compiling, about {progress.compiled:.0%} done"
    best = "no feasible plan yet"
    if math.isfinite(progress.cost):
        best = f"best {format_cost(progress.cost)}, {counted(progress.routes, 'route')}"
    status = f"{progress.seconds:.1f} s, iteration {progress.iteration}, {best}"
    return status + time_left(progress.seconds, progress.fraction)


def time_left(seconds: float, fraction: float) -> str:
    return f", {seconds * (1 - fraction) / fraction:.0f} s left" if fraction > 0 else ""


@contextmanager
def progress_display(quiet: bool) -> Iterator[Show]:
    """Give a function that takes the share done and a line of status."""
    if quiet:
        yield lambda fraction, status: None
    elif sys.stderr.isatty():
        with _bar() as show:
            yield show
    else:
        yield _lines()


@contextmanager
def reading_progress(quiet: bool) -> Iterator[None]:
    """Show how far a read has come, once it proves long. A thread keeps the seconds moving."""
    started, finished = time.monotonic(), threading.Event()
    file, share = "", 0.0

    def listen(path: PathLike | None, done: float) -> None:
        nonlocal file, share
        file, share = str(path or file), done

    def watch() -> None:
        if finished.wait(_LONG_READ):
            return
        with progress_display(quiet) as show:
            while not finished.is_set():
                show(share, f"reading {file}, {time.monotonic() - started:.0f} s, {share:.0%}")
                finished.wait(0.1)

    token, watcher = read_listener.set(listen), threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
        read_listener.reset(token)


def _lines() -> Show:
    started = due = time.monotonic()

    def show(fraction: float, status: str) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + max(1, (now - started) / 5)  # a long run must not fill its log
            print(printable(status), file=sys.stderr, flush=True)

    return show


@contextmanager
def _bar() -> Iterator[Show]:
    from rich import progress as live
    from rich.console import Console

    columns = live.BarColumn(20), live.TextColumn("{task.description}", markup=False)
    console = Console(stderr=True, soft_wrap=True)
    with live.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda done, status: bar.update(task, completed=done, description=printable(status))
