"""Hand a plan to the user: files, stdout, and the exit code."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from gpuaco.cli.dash import DASH, files_among
from gpuaco.doubts import DoubtError
from gpuaco.notices import keeping_warnings, kept_warnings
from gpuaco.report.text import printable
from gpuaco.system.interrupts import abort, defer_interrupts, was_interrupted

if TYPE_CHECKING:
    from gpuaco.model.problem import Problem
    from gpuaco.model.solution import Plan
    from gpuaco.report.tiles import Tiles


def complain(kind: str, message: object) -> None:
    if isinstance(message, DoubtError):
        for line in message.lines:
            complain(kind, line)
        return complain("Hint", message.settlement)
    # A live progress bar replaces sys.stderr, to print above itself. `err=True` would bypass it.
    click.echo(f"{kind}: {printable(str(message))}", file=sys.stderr)


def suggest_partial() -> None:
    complain("Hint", "--partial serves as many stops as fit, and lists the rest with their reasons")


def again_on_new_roads(command: Callable[..., int]) -> Callable[..., int]:
    """Start a command over if its plan was made on an outdated map. It then reads no cache."""

    @wraps(command)
    def attempt(**options: Any) -> int:
        from gpuaco.roads.confirming import RoadsChangedError

        try:
            with keeping_warnings():
                return command(**options)
        except RoadsChangedError as error:
            if was_interrupted():
                raise
            complain("Note", f"{error.path}: its roads have changed, so the work starts over")
        defer_interrupts(abort)  # the first search left them set to stop that search
        click.get_current_context().obj = time.monotonic()
        with keeping_warnings():
            return command(**options)

    return attempt


def deliver(
    problem: Problem, plan: Plan, outputs: tuple[str, ...], as_json: bool, tiles: Tiles | None
) -> int:
    from gpuaco.model.solution import Result, with_warnings
    from gpuaco.report.outputs import rendered, write_outputs
    from gpuaco.report.summary import summary
    from gpuaco.roads.confirming import confirm_roads

    confirm_roads(problem, plan)
    with_warnings(plan, kept_warnings())
    no_plan = isinstance(plan, Result) and not plan.feasible and not plan.trips
    defer_interrupts()
    # Files come first, lest a stalled pipe hold them up; a full disk must not lose the printout.
    try:
        write_outputs(files_among(outputs), problem, plan, tiles)
    finally:
        if DASH in outputs:
            click.echo(rendered(".json", problem, plan), nl=False)
        elif as_json:
            from gpuaco.formats.plans import result_json

            click.echo(result_json.render(problem, plan), nl=False)
        elif not no_plan:
            click.echo(summary(problem, plan, timetable=not isinstance(plan, Result)))
    if no_plan:
        for violation in plan.violations:
            complain("No plan", violation)
        if isinstance(plan, Result) and plan.stopped_by != "interrupt" and not problem.partial:
            suggest_partial()
    return 0 if plan.feasible else 1
