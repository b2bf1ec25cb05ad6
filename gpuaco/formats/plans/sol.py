"""CVRPLIB's solution format."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from gpuaco.errors import InputError
from gpuaco.files import PathLike
from gpuaco.formats.plans.identity import Facts, Mention, namesakes, renumbered
from gpuaco.formats.text import read_text
from gpuaco.problem import Problem
from gpuaco.solution import Plan, Result, Stored

_ROUTE = re.compile(r"route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\s*:?\s*(\d+(?:\.\d*)?(?:e[-+]?\d+)?)", re.IGNORECASE)
_STOP = re.compile(r"#\s*customer\s+(\d{1,9})\s*:\s*(\[.*\])", re.IGNORECASE)
_REMARK = re.compile(r"#.*|(?!route\s*#|route\b)[a-z].*", re.IGNORECASE)


def format_cost(cost: float) -> str:
    return f"{cost:.6g}" if 0 < cost < 1 else f"{cost:.2f}"


def render(problem: Problem, plan: Plan) -> str:
    """The file's text. A run's result names its stops in comments; a checked plan stays bare."""
    if problem.names and isinstance(plan, Result):
        return text_of(plan.routes, plan.cost, problem.names, namesakes(problem))
    return text_of(plan.routes, plan.cost, (), {})


def text_of(
    routes: list[list[int]], cost: float, names: Sequence[str], facts: Mapping[str, Facts]
) -> str:
    """The routes, the cost, and a comment that names each customer, since a sort renumbers them."""
    lines = [f"Route #{k}: {' '.join(map(str, route))}" for k, route in enumerate(routes, 1)]
    lines.append(f"Cost {format_cost(cost)}")
    for number, name in list(enumerate(names))[1:]:
        about = [name, facts[str(number)]] if str(number) in facts else [name]
        lines.append(f"# Customer {number}: {json.dumps(about)}")
    return "\n".join(lines) + "\n"


def _mention(text: str, path: PathLike, line: int) -> Mention:
    with suppress(ValueError, RecursionError):  # refused below, like JSON of another shape
        match json.loads(text):
            case [str(name)]:
                return Mention(name, {})
            case [str(name), dict(facts)]:
                return Mention(name, facts)
    raise InputError(f'expected a name such as ["Bakery"], not {text[:40]!r}', path, line)


def load(path: PathLike, problem: Problem) -> Stored:
    routes, cost, stops = [], None, {}
    for line, text in enumerate(map(str.strip, read_text(path).split("\n")), 1):
        if found := _ROUTE.fullmatch(text):
            words = found[1].split()
            if bad := [word for word in words if not re.fullmatch(r"-?[0-9]{1,18}", word)]:
                raise InputError(f"{bad[0][:40]!r} is not a customer number", path, line)
            routes.append([int(word) for word in words])
        elif found := _COST.fullmatch(text):
            cost = float(found[1])
        elif found := _STOP.fullmatch(text):
            stops[int(found[1])] = _mention(found[2], path, line)
        elif text and not _REMARK.fullmatch(text):
            raise InputError(f"expected 'Route #1: 5 2 9' or 'Cost', not {text[:40]!r}", path, line)
    if not routes and cost is None:
        raise InputError("there is no line like 'Route #1: 5 2 9'", path, 1)
    return Stored(renumbered(path, problem, routes, stops), cost)
