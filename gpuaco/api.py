"""`solve` and `check` as programs call them, with a plan in whatever form they have it."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from gpuaco.checking import checker
from gpuaco.errors import WrongTypeError
from gpuaco.formats.memory import as_source
from gpuaco.formats.settings_file import with_settings
from gpuaco.formats.tables.frames import is_frame
from gpuaco.model import solution
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Stored, routes_by_number, with_warnings
from gpuaco.notices import keeping_warnings, warn
from gpuaco.plans import Plan, Result, handed_over
from gpuaco.roads.confirming import confirm_roads
from gpuaco.solving.replanning.stored import check_stored
from gpuaco.system.files import PathLike, real_paths

if TYPE_CHECKING:
    from gpuaco.formats.reading import Readable
    from gpuaco.runtime.run import Callback


def solve(
    problem: Problem,
    *,
    algorithm: str = "colony",
    parameters: Mapping[str, Any] | None = None,
    seed: int = 1,
    threads: int | None = None,
    device: str = "auto",
    initial: "Iterable[Iterable[int]] | Plan | Readable | None" = None,
    change_cost: float | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    stall: int | None = None,
    progress: "Callback | None" = None,
    settings: PathLike | None = None,
) -> Result:
    """Search for the cheapest feasible plan, until the first of the limits given.

    `initial` is a plan to start from, whose stops may have changed since; `change_cost` is a cost
    for each stop that leaves its route or its time. `progress` is called on this thread with a
    `Progress`, after each iteration and about ten times a second; returning True stops the run.
    Ctrl-C stops it too, and the result holds the best plan so far. `settings` is a TOML file that
    fills in the other arguments.
    """
    given = {
        name: value
        for name, value in locals().items()
        if name not in ("problem", "settings", "progress")
    }
    _require_problem("solve", problem)
    from gpuaco.solving.settings import Settings  # late, as a check has no need of numba
    from gpuaco.solving.solver import run_search

    if progress is not None and not callable(progress):
        raise WrongTypeError("progress must be a function of one argument, such as print")
    if not isinstance(parameters or {}, Mapping):
        raise WrongTypeError('parameters must be a dictionary, such as {"steps": 50}')
    given = with_settings(settings, given, solve.__kwdefaults__ or {})
    initial = as_source(given.pop("initial"), "plan's ")
    given["parameters"] = given["parameters"] or {}
    chosen = Settings(**given)
    with keeping_warnings() as warned:
        earlier = None if initial is None else _stored(initial, problem, may_differ=True)
        result = run_search(problem, chosen, earlier, progress)
        confirm_roads(problem, result)
    return handed_over(with_warnings(result, warned), Result, real_paths(initial))


def check(problem: Problem, routes: "Iterable[Iterable[int]] | Plan | Readable") -> Plan:
    """Judge `routes`: lists of customers without their start and end, a plan, or a plan's file.

    Where the problem tells vehicles apart, route k is driven by vehicle k and may be empty.
    Where vehicles reload, a depot inside a route is a reload.
    """
    _require_problem("check", problem)
    routes = as_source(routes, "plan's ")
    with keeping_warnings() as warned:
        plan = check_stored(problem, _stored(routes, problem, may_differ=False))
        confirm_roads(problem, plan)
    return handed_over(with_warnings(plan, warned), Plan, real_paths(routes))


def _require_problem(function: str, given: object) -> None:
    if isinstance(given, Problem):
        return
    cure = "make one with gpuaco.read(path) or gpuaco.Problem(...)"
    if isinstance(given, str | os.PathLike):
        cure = f"read it first, as in gpuaco.{function}(gpuaco.read({os.fspath(given)[:80]!r}))"
    elif is_frame(given) or isinstance(given, Mapping):
        name = "frame" if is_frame(given) else "dictionary"
        cure = f"read it first, as in gpuaco.{function}(gpuaco.read({name}))"
    elif isinstance(given, Plan):
        cure = "give the problem first, and then the plan" + " as initial" * (function == "solve")
    raise WrongTypeError(f"{function} takes a Problem, not a {type(given).__name__}; {cure}")


def _stored(given: Any, problem: Problem, may_differ: bool) -> Stored:
    if isinstance(given, solution.Plan):
        return _of_plan(given, problem, may_differ)
    if isinstance(given, str | os.PathLike):
        from gpuaco.formats.plans.reading import read_plan, read_start

        return (read_start if may_differ else read_plan)(given, problem)
    return Stored(checker.as_routes(given), None)


def _of_plan(plan: solution.Plan, problem: Problem, may_differ: bool) -> Stored:
    """Read a plan as its file would be read, so that stops and vehicles match by name."""
    from gpuaco.formats.json_text import parsed_json
    from gpuaco.formats.plans import result_json
    from gpuaco.formats.plans.trips import facts_of_trips

    if plan.problem is not None and plan.problem is not problem:
        record = parsed_json("the plan", result_json.render(plan.problem, plan))
        return result_json.stored_in("the plan", record, problem, may_differ)
    if plan.problem is None and problem.names:
        message = "this plan was copied or pickled, so its stops are matched by number, not by name"
        warn(message)
    return Stored(routes_by_number(plan), None, **facts_of_trips(problem, plan.trips))
