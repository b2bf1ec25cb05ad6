"""Read a plan from a file whose extension picks the format."""

from pathlib import Path

from gpuaco.checker import coverage_faults
from gpuaco.errors import InputError
from gpuaco.formats import plan_sheet, result_json, sol
from gpuaco.formats.tables import TABLE_SUFFIXES
from gpuaco.formats.text import PathLike
from gpuaco.problem import Problem
from gpuaco.solution import Stored


def read_plan(path: PathLike, problem: Problem) -> Stored:
    suffix = Path(path).suffix.lower()
    if suffix in TABLE_SUFFIXES:
        return plan_sheet.load(path, problem)
    return (result_json if suffix == ".json" else sol).load(path, problem)


def read_start(path: PathLike, problem: Problem) -> list[list[int]]:
    """Routes to start from. They may break rules, but must visit each customer once."""
    routes = read_plan(path, problem).routes
    if faults := coverage_faults(problem, routes):
        raise InputError(f"this plan does not fit the problem: {faults[0]}", path)
    return routes
