"""What a plan's own methods do: save it, plot it, and turn it into data."""

import datetime
import json
import os
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

from gpuaco.errors import InputError, WrongTypeError
from gpuaco.formats.plans.stop_rows import stop_rows, titled
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, earlier_files
from gpuaco.report.outputs import check_outputs, write_outputs
from gpuaco.report.tiles import tiles_from
from gpuaco.system.files import PathLike


def save(plan: Plan, paths: Sequence[PathLike], tiles: str | None, credit: str | None) -> None:
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise WrongTypeError('save takes one path or more, as in save("plan.html", "plan.xlsx")')
    names, background = [os.fspath(path) for path in paths], tiles_from(tiles, credit)
    problem = _problem_of(plan, may_be_empty=all(n.lower().endswith(".json") for n in names))
    check_outputs(names, problem, earlier_files(plan), background)
    write_outputs(names, problem, plan, background)


def plot(plan: Plan, axes: Any) -> Any:
    _require("matplotlib", "plot")
    from gpuaco.report import picture

    problem = _problem_of(plan)
    if axes is None:
        return picture.figure_of(problem, plan)
    if not hasattr(axes, "add_collection"):
        raise WrongTypeError("plot takes matplotlib's axes; to write a picture, use save")
    picture.draw_routes(axes, problem, plan)
    return axes.figure


def to_frame(plan: Plan) -> Any:
    """Times of day become timedeltas from midnight, and a figure that is missing becomes NA."""
    _require("pandas", "pandas")
    import pandas

    def since_midnight(minutes: float) -> datetime.timedelta:
        return datetime.timedelta(seconds=round(60 * minutes))

    titles, *rows = titled(stop_rows(_problem_of(plan), plan, since_midnight), blank=None)
    frame = pandas.DataFrame(rows, columns=titles)
    for title in ("route", "order"):
        frame[title] = pandas.array([number or None for number in frame[title].fillna(0)], "Int64")
    return frame


def to_dict(plan: Plan) -> Any:
    from gpuaco.formats.plans import result_json

    return json.loads(result_json.render(_problem_of(plan, may_be_empty=True), plan))


def to_vroom(plan: Plan) -> Any:
    from gpuaco.formats.vroom import solution

    problem = _problem_of(plan, may_be_empty=True)
    if not problem.request:
        raise InputError("only a problem in VROOM's format has its solution; use to_dict")
    return json.loads(solution.render(problem, plan))


def _problem_of(plan: Plan, may_be_empty: bool = False) -> Problem:
    if plan.problem is None:
        cure = "use gpuaco.check(problem, plan), which has it"
        raise InputError(f"this plan was copied or pickled, and lacks its problem; {cure}")
    if not (plan.feasible or plan.trips or may_be_empty):
        raise InputError(f"there is no plan: {plan.violations[0]}")
    return plan.problem


def _require(package: str, extra: str) -> None:
    if not find_spec(package):
        raise InputError(f"this needs {package}: pip install '.[{extra}]'")
