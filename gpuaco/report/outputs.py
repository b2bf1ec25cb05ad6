"""Write a plan to files whose extensions pick the formats."""

import logging
import os
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from gpuaco.errors import InputError
from gpuaco.files import require_writable, write_atomically
from gpuaco.problem import Problem
from gpuaco.solution import Plan

# The module and the function that render each format. They are imported only when asked for.
_WRITERS = {
    ".sol": ("formats.plans.sol", "render"),
    ".json": ("formats.plans.result_json", "render"),
    ".csv": ("formats.plans.plan_sheet", "render_csv"),
    ".xlsx": ("formats.plans.plan_sheet", "render_xlsx"),
    ".geojson": ("formats.plans.geojson", "render"),
    ".png": ("report.picture", "render_png"),
    ".svg": ("report.picture", "render_svg"),
    ".html": ("report.page", "render"),
}


def check_outputs(paths: Sequence[str], problem: Problem, inputs: Sequence[str | None]) -> None:
    """Fail before the search on any path that would fail after it."""
    for path in paths:
        suffix = Path(path).suffix.lower()
        if suffix not in _WRITERS:
            raise InputError(f"the extension must be one of {', '.join(_WRITERS)}", path)
        if suffix == ".geojson" and not problem.on_globe:
            raise InputError("GeoJSON needs a problem with lat and lon", path)
        if suffix in (".png", ".svg") and not find_spec("matplotlib"):
            raise InputError("pictures need matplotlib: pip install '.[plot]'", path)
        if os.path.exists(path) and any(os.path.samefile(path, given) for given in inputs if given):
            raise InputError("this is an input; choose another name for the output", path)
        require_writable(path)


def write_outputs(paths: Sequence[str], problem: Problem, plan: Plan) -> None:
    """Write all that can be written, then report each failure.

    Without a plan only JSON has anything to say, and older files stay as they are.
    """
    failures = []
    for path in paths:
        suffix = Path(path).suffix.lower()
        if plan.feasible or plan.trips or suffix == ".json":
            module, function = _WRITERS[suffix]
            if suffix == ".json" and problem.request:  # VROOM's question gets VROOM's answer
                module = "formats.vroom.solution"
            try:
                render = getattr(import_module(f"gpuaco.{module}"), function)
                write_atomically(path, render(problem, plan))
            except Exception as error:  # one format's fault must not cost the other files
                failures.append(error)
    for failure in failures[:-1]:
        logging.getLogger("gpuaco").error(failure)
    if failures:
        raise failures[-1]
