"""CVRPLIB's solution format."""

import re

from gpuaco.errors import InputError
from gpuaco.formats.text import PathLike, read_text
from gpuaco.problem import Problem
from gpuaco.solution import Plan, Stored

_ROUTE = re.compile(r"route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\s*:?\s*(\d+(?:\.\d*)?(?:e[-+]?\d+)?)", re.IGNORECASE)
_REMARK = re.compile(r"#.*|(?!route\s*#|route\b)[a-z].*", re.IGNORECASE)


def format_cost(cost: float) -> str:
    return f"{cost:.6g}" if 0 < cost < 1 else f"{cost:.2f}"


def render(problem: Problem, plan: Plan) -> str:
    return text_of(plan.routes, plan.cost)


def text_of(routes: list[list[int]], cost: float) -> str:
    lines = [f"Route #{k}: {' '.join(map(str, route))}" for k, route in enumerate(routes, 1)]
    return "\n".join([*lines, f"Cost {format_cost(cost)}\n"])


def load(path: PathLike, problem: Problem) -> Stored:
    routes, cost = [], None
    for line, text in enumerate(map(str.strip, read_text(path).split("\n")), 1):
        if found := _ROUTE.fullmatch(text):
            words = found[1].split()
            if bad := [word for word in words if not re.fullmatch(r"-?[0-9]{1,18}", word)]:
                raise InputError(f"{bad[0][:40]!r} is not a customer number", path, line)
            routes.append([int(word) for word in words])
        elif found := _COST.fullmatch(text):
            cost = float(found[1])
        elif text and not _REMARK.fullmatch(text):
            raise InputError(f"expected 'Route #1: 5 2 9' or 'Cost', not {text[:40]!r}", path, line)
    if not routes and cost is None:
        raise InputError("there is no line like 'Route #1: 5 2 9'", path, 1)
    return Stored(routes, cost)
