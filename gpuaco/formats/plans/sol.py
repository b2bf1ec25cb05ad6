"""CVRPLIB's solution format."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.plans.identity import Mention, namesakes, renumbered
from gpuaco.formats.plans.trips import (
    by_number,
    loads_by_stop,
    loads_on_board,
    route_numbers,
    valid_loads,
    vehicle_facts,
)
from gpuaco.formats.plans.vehicle_names import on_named_vehicles
from gpuaco.formats.text import read_text
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Stored
from gpuaco.system.files import PathLike

_ROUTE = re.compile(r"route\s*#?\s*(\d+)\s*:(.*)", re.IGNORECASE)
_VEHICLE = re.compile(r"#\s*vehicle\s+(\d{1,9})\s*:\s*(\[.*\])", re.IGNORECASE)
_COST = re.compile(r"cost\s*:?\s*(\d+(?:\.\d*)?(?:e[-+]?\d+)?)", re.IGNORECASE)
_STOP = re.compile(r"#\s*(?:customer|depot)\s+(\d{1,9})\s*:\s*(\[.*\])", re.IGNORECASE)
_LOADS = re.compile(r"#\s*loads\s+(\d{1,9})\s*:\s*(\{.*\})", re.IGNORECASE)
_REMARK = re.compile(r"#.*|(?!route\s*#|route\b)[a-z].*", re.IGNORECASE)
_LARGEST_ROUTE_NUMBER = 10_000_000


def format_cost(cost: float) -> str:
    return f"{cost:.6g}" if 0 < cost < 1 else f"{cost:.2f}"


def render(problem: Problem, plan: Plan) -> str:
    """The file's text, with comments that name the stops where they have names."""
    record: dict[str, Any] = {"routes": plan.routes, "cost": plan.cost}
    record["trips"] = [
        {"route": route, "number": trip.number, **vehicle_facts(problem, trip)}
        for route, trip in route_numbers(plan)
    ]
    for about, trip in zip(record["trips"], plan.trips if problem.names else (), strict=False):
        about["loads"] = loads_on_board(problem, trip)
    record |= {"unserved": list(plan.unserved), "reasons": list(plan.unserved.values())}
    if problem.names:
        record |= {"names": problem.names, "namesakes": namesakes(problem)}
        record["problem"] = {"depots": problem.depots}
    return text_of(record)


def text_of(record: Mapping[str, Any]) -> str:
    """A JSON record's plan. Comments name its vehicles and stops, since a sort renumbers them."""
    routes, facts = by_number(record).items(), record.get("namesakes", {})
    lines = [" ".join([f"Route #{k}:", *map(str, route)]) for k, route in routes]
    lines.append(f"Cost {format_cost(record['cost'])}")
    for trip in record.get("trips", ()):
        if "vehicle" in trip:
            about = [trip["vehicle"], {"depot": trip["depot"], "end": trip["end"]}]
            lines.append(f"# Vehicle {trip['number']}: {json.dumps(about)}")
        if any(map(any, trip.get("loads", {}).values())):
            number = trip.get("route") or trip["number"]
            lines.append(f"# Loads {number}: {json.dumps(trip['loads'])}")
    for stop, reason in zip(record.get("unserved", ()), record.get("reasons", ()), strict=True):
        lines.append(f"# Unserved {stop}: {reason}")
    depots = record.get("problem", {}).get("depots", [0])
    reloads = set(depots).intersection(chain.from_iterable(record["routes"]))
    for number, name in enumerate(record.get("names", ())):
        if number in depots and number not in reloads:
            continue
        what = "Depot" if number in depots else "Customer"
        about = [name, facts[str(number)]] if str(number) in facts else [name]
        lines.append(f"# {what} {number}: {json.dumps(about)}")
    return "\n".join(lines) + "\n"


def _mention(text: str, path: PathLike, line: int) -> Mention:
    with suppress(ValueError, RecursionError):  # refused below, like JSON of another shape
        match json.loads(text):
            case [str(name)]:
                return Mention(name, {})
            case [str(name), dict(facts)]:
                return Mention(name, facts)
    raise InputError(f'expected a name such as ["Bakery"], not {text[:40]!r}', path, line)


def _vehicle_number(digits: str, lines: dict[int, int], path: PathLike, line: int) -> int:
    if len(digits) > 9 or not 1 <= (number := int(digits)) <= _LARGEST_ROUTE_NUMBER:
        cause = f"a route has its vehicle's number, from 1 to {_LARGEST_ROUTE_NUMBER:,}"
        raise InputError(cause, path, line)
    if lines.setdefault(number, line) != line:
        raise InputError(f"route {number} is also on line {lines[number]}", path, line)
    return number


def load(path: PathLike, problem: Problem, may_differ: bool) -> Stored:
    routes, cost, stops, vehicles = list[list[int]](), None, {}, {}
    lines = dict[int, int]()  # by route number
    loads, depots = dict[int, dict[str, list[float]]](), {0}
    for line, text in enumerate(map(str.strip, read_text(path).split("\n")), 1):
        if found := _ROUTE.fullmatch(text):
            words = found[2].split()
            if bad := [word for word in words if not re.fullmatch(r"-?[0-9]{1,18}", word)]:
                raise InputError(f"{bad[0][:40]!r} is not a customer number", path, line)
            number = len(routes) + 1
            if problem.numbers_vehicles:
                number = _vehicle_number(found[1], lines, path, line)
            elif len(found[1]) < 7:  # gaps stay, so that routes keep their numbers
                number = max(number, int(found[1]))
            routes += [[] for _ in range(len(routes), number)]
            routes[number - 1] = [int(word) for word in words]
        elif found := _VEHICLE.fullmatch(text):
            vehicles[int(found[1])] = _mention(found[2], path, line).name
        elif found := _COST.fullmatch(text):
            cost = float(found[1])
        elif found := _STOP.fullmatch(text):
            stops[int(found[1])] = _mention(found[2], path, line)
            if "depot" in text.partition(":")[0].lower():
                depots.add(int(found[1]))
        elif problem.locked and (found := _LOADS.fullmatch(text)):
            with suppress(ValueError, RecursionError):  # then it is a comment like any other
                loads[int(found[1])] = valid_loads(json.loads(found[2]))
        elif text and not _REMARK.fullmatch(text):
            raise InputError(f"expected 'Route #1: 5 2 9' or 'Cost', not {text[:40]!r}", path, line)
    if not routes and cost is None:
        raise InputError("there is no line like 'Route #1: 5 2 9'", path, 1)
    numbered = enumerate(routes, 1)
    carried = [pair for k, own in numbered for pair in loads_by_stop(own, loads.get(k, {}), depots)]
    routes = on_named_vehicles(path, problem, routes, vehicles, may_differ)
    return renumbered(path, problem, Stored(routes, cost, loads=tuple(carried)), stops, may_differ)
