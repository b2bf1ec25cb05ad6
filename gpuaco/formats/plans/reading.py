"""Read a plan from a file whose extension picks the format."""

import warnings
from pathlib import Path

from gpuaco.checker import check, coverage_faults
from gpuaco.errors import GpuacoWarning, InputError
from gpuaco.figures import rounded
from gpuaco.files import PathLike
from gpuaco.formats.plans import plan_sheet, result_json, sol
from gpuaco.formats.tables.reading import TABLE_SUFFIXES
from gpuaco.problem import Problem
from gpuaco.solution import Plan, Stored


def read_plan(path: PathLike, problem: Problem) -> Stored:
    suffix = Path(path).suffix.lower()
    if suffix in TABLE_SUFFIXES:
        return plan_sheet.load(path, problem)
    return (result_json if suffix == ".json" else sol).load(path, problem)


def read_start(path: PathLike, problem: Problem) -> list[list[int]]:
    """Routes to start from. They may break rules, but must visit each customer once."""
    stored = read_plan(path, problem)
    routes = stored.routes
    if faults := coverage_faults(problem, routes):
        raise InputError(f"this plan does not fit the problem: {faults[0]}", path)
    if problem.source and stored.cost is not None:
        compare_cost(path, problem, stored, check(problem, routes))
    return routes


def compare_cost(path: PathLike, problem: Problem, stored: Stored, plan: Plan) -> None:
    """Warn if a file's stated cost is not its routes' cost.

    For a file of bare customer numbers, that is the only sign that the numbers have changed.
    """
    slack = 0.0051 + (len(plan.trips) if problem.request else 0)  # VROOM rounds each route's cost
    if stored.cost is not None and abs(stored.cost - plan.cost) > slack:
        cause = f"with rounding {problem.rounding} it is {plan.cost:.2f}"
        if problem.source:
            cause = f"it is {plan.cost:.2f} now; was the sheet sorted, or anything changed?"
        message = f"{path} states a cost of {rounded(stored.cost)}, but {cause}"
        warnings.warn(message, GpuacoWarning, stacklevel=2)
