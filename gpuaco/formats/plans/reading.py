"""Read a plan from a file whose extension picks the format."""

import re
from pathlib import Path

import numpy as np

from gpuaco.checking.checker import check
from gpuaco.checking.coverage import coverage_faults, listing_faults
from gpuaco.errors import InputError
from gpuaco.formats.memory import Frame
from gpuaco.formats.plans import plan_sheet, result_json, sol
from gpuaco.formats.tables.reading import TABLE_SUFFIXES
from gpuaco.formats.tables.workbooks import is_workbook
from gpuaco.formats.text import Content
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Stored
from gpuaco.notices import warn
from gpuaco.system.files import PathLike
from gpuaco.text.figures import rounded

_SLACK = 0.0051  # files state two decimals


def read_plan(path: PathLike, problem: Problem, may_differ: bool = False) -> Stored:
    """Unless the problem `may_differ` from the plan's, it must have every stop and vehicle."""
    suffix = _suffix_for(path) if isinstance(path, Content) else Path(path).suffix.lower()
    if suffix in TABLE_SUFFIXES or isinstance(path, Frame):
        return plan_sheet.load(path, problem, may_differ)
    stored = (result_json if suffix == ".json" else sol).load(path, problem, may_differ)
    if problem.source and not stored.is_named and stored.cost is not None:
        _require_stated_cost(path, problem, stored.routes, stored.cost)
    return stored


def _suffix_for(content: Content) -> str:
    """What is in memory may have no name, so its content picks the format."""
    if content.is_json:
        return ".json"
    is_sol = re.search(rb"(?im)^\W*(route\s*#?\s*\d+\s*:|cost[\s:=]+\d)", content.data)
    return ".sol" if is_sol and not is_workbook(content.data) else ".csv"


def _require_stated_cost(
    path: PathLike, problem: Problem, routes: list[list[int]], cost: float
) -> None:
    """Refuse bare numbers whose cost has changed: it is the only sign that rows have moved."""
    plan = check(problem, routes)
    # Rows that were added at the end move no number, though their prizes add to the cost.
    last = max((stop for route in routes for stop in route), default=0)
    added = np.r_[0, problem.prize[:last:-1].cumsum()]
    if not (abs(plan.cost - added - cost) <= _SLACK).any():
        raise InputError(
            f"it names no stops, and its cost of {rounded(cost)} is {plan.cost:.2f} now, so "
            "its numbers may mean other rows; if they are still right, delete the cost from it",
            path,
        )


def read_start(path: PathLike, problem: Problem) -> Stored:
    """A plan to start from. It may break rules and lack stops, and have some that are gone."""
    stored = read_plan(path, problem, may_differ=True)
    if faults := listing_faults(problem, stored.routes):
        raise InputError(f"this plan does not fit the problem: {faults[0]}", path)
    if stored.cancelled and not any(stored.routes):
        cause = f"the problem has no stop called {stored.cancelled[0][1]!r}, nor any other of them"
        raise InputError(f"this plan does not fit the problem: {cause}", path)
    is_unproven = problem.source and not stored.is_named and stored.cost is None
    if is_unproven and coverage_faults(problem, stored.routes):
        cause = "it names no stops, so its numbers are wrong if rows were inserted or sorted"
        warn(f"{cause}; a plan that gpuaco writes has the names", path)
    return stored


def compare_cost(path: PathLike, problem: Problem, stored: Stored, plan: Plan) -> None:
    """Warn if a file's stated cost is not its routes' cost."""
    slack = _SLACK + (len(plan.trips) if problem.request else 0)  # VROOM rounds each route's cost
    if stored.cost is not None and abs(stored.cost - plan.cost) > slack:
        cause = f"with rounding {problem.rounding} it is {plan.cost:.2f}"
        if problem.source:
            cause = f"it is {plan.cost:.2f} now; was anything changed?"
        warn(f"it states a cost of {rounded(stored.cost)}, but {cause}", path)
