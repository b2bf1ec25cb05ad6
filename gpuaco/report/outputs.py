"""Write a plan to files whose extensions pick the formats."""

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from gpuaco.errors import InputError
from gpuaco.formats.text import require_writable, write_atomically
from gpuaco.problem import Problem
from gpuaco.solution import Plan

# Each module has `render(problem, plan)`, and is imported only when it is asked for.
_WRITERS = {".sol": "formats.sol", ".json": "formats.result_json"}


def check_outputs(paths: Sequence[str], inputs: Sequence[str | None]) -> None:
    """Fail before the search on any path that would fail after it."""
    for path in paths:
        if Path(path).suffix.lower() not in _WRITERS:
            raise InputError(f"the extension must be one of {', '.join(_WRITERS)}", path)
        if os.path.realpath(path) in [os.path.realpath(given) for given in inputs if given]:
            raise InputError("this is an input; choose another name for the output", path)
        require_writable(path)


def write_outputs(paths: Sequence[str], problem: Problem, plan: Plan) -> None:
    """Write all that can be written, then report the first failure.

    Without a plan only JSON has anything to say, and older files stay as they are.
    """
    failures = []
    for path in paths:
        suffix = Path(path).suffix.lower()
        if plan.feasible or plan.trips or suffix == ".json":
            content = import_module(f"gpuaco.{_WRITERS[suffix]}").render(problem, plan)
            try:
                write_atomically(path, content)
            except InputError as error:
                failures.append(error)
    if failures:
        raise failures[0]
