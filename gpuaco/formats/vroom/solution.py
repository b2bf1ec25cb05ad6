"""A plan for a VROOM problem as VROOM's solution JSON, and such a solution as routes."""

import json
import math
from collections.abc import Mapping
from typing import Any

from gpuaco.checking.timetable import setup_times
from gpuaco.formats.plans.trips import kind_of, loads_on_board
from gpuaco.formats.vroom.values import Value
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Result, Stored, Trip
from gpuaco.model.sources import Request
from gpuaco.system.files import PathLike

_SUMS = ("cost", "setup", "service", "duration", "waiting_time", "priority")
_PLACE = ("location", "location_index")


def render(problem: Problem, plan: Plan) -> str:
    request = problem.request
    assert request
    if math.isinf(plan.cost):
        return json.dumps({"code": 1, "error": plan.violations[0]}) + "\n"
    routes = [_route(problem, request, trip) for trip in plan.trips]
    sums = (*_SUMS, *["distance"] * request.has_distances)
    summary: dict[str, Any] = {key: sum(route[key] for route in routes) for key in sums}
    summary |= {"routes": len(routes), "unassigned": len(plan.unserved)}
    summary |= _totals(problem, request, [stop for trip in plan.trips for stop in trip.stops])
    summary["violations"] = [{"cause": violation} for violation in plan.violations]
    summary["violations"] += _delays(routes)
    if isinstance(plan, Result):
        solving = round(1000 * plan.seconds)
        summary["computing_times"] = {"loading": 0, "solving": solving, "routing": 0}
    unassigned = [_about(request.steps[stop]) for stop in plan.unserved]
    answer = {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}
    return json.dumps(answer) + "\n"


def _about(step: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in step.items() if key != "priority"}


def _totals(problem: Problem, request: Request, stops: list[int]) -> dict[str, list[int]]:
    loads = problem.all_loads[: request.loads]
    return {
        way: [round(getattr(load, way)[stops].sum()) for load in loads]
        for way in ("delivery", "pickup")
        if loads
    }


def _route(problem: Problem, request: Request, trip: Trip) -> dict[str, Any]:
    vehicle, steps = request.vehicles[trip.number - 1], _steps(problem, request, trip)
    route = {"vehicle": vehicle["id"], "cost": round(trip.cost)}
    route |= {"description": vehicle["description"]} if "description" in vehicle else {}
    route |= _totals(problem, request, list(trip.stops))
    route |= {key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")}
    route |= {key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]}
    route["priority"] = sum(request.steps[stop]["priority"] for stop in trip.stops)
    return route | {"steps": steps, "violations": _delays(steps)}


def _delays(parts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Add up the lateness that these steps or routes were paid for."""
    total = sum(each["duration"] for part in parts for each in part["violations"])
    return [{"cause": "delay", "duration": total}] * bool(total)


def _steps(problem: Problem, request: Request, trip: Trip) -> list[dict[str, Any]]:
    """VROOM lists all breaks between the start and the end, and those two even if open."""
    own, path, steps = problem.seen_by(kind_of(problem, trip)), trip.path, list[dict[str, Any]]()
    nodes = [path[0], *trip.stops, path[-1]]
    on_board = list(zip(*loads_on_board(problem, trip).values(), strict=True))
    rests = list(zip(trip.breaks, request.vehicles[trip.number - 1]["breaks"], strict=True))
    clock, driven, distance = min([trip.departures[0], *(r.start for r in trip.breaks)]), 0.0, 0.0

    def add(about: Mapping[str, Any], leg: int, start: float, setup: float, stay: float) -> None:
        nonlocal clock
        step = _about(about) | {"setup": round(60 * setup), "service": round(60 * stay)}
        step["waiting_time"] = max(round(60 * start) - round(60 * clock), 0)
        step["arrival"], step["duration"] = request.origin + round(60 * clock), round(60 * driven)
        step |= {"load": list(map(round, on_board[leg]))} if request.loads else {}
        step |= {"distance": round(1000 * distance)} if request.has_distances else {}
        steps.append(step | {"violations": []})
        clock = max(clock, start) + setup + stay

    def end(name: str, node: int) -> dict[str, Any]:
        return {"type": name} | {k: v for k, v in request.steps[node].items() if k in _PLACE}

    add(end("start", nodes[0]), 0, clock, 0, 0)
    setups, last = setup_times(own, trip.start, trip.stops), len(trip.stops)
    for leg, (time, length) in enumerate(zip(trip.driving, trip.legs, strict=True)):
        left = 1.0  # the share of the leg that is still to drive
        on_leg = [each for each in rests if min(max(each[0].leg, 0), last) == leg]
        for rest, about in [*on_leg, (None, dict[str, Any]())]:
            share = min(left, max(rest.start - clock, 0) / (time or math.inf)) if rest else left
            clock, driven = clock + share * time, driven + share * time
            distance, left = distance + share * length, left - share
            if rest:
                add({"type": "break", **about}, leg, rest.start, 0, rest.length)
        if leg < last:
            stop, start = trip.stops[leg], trip.arrivals[leg] + trip.waits[leg]
            add(request.steps[stop], leg + 1, start, setups[leg], own.service[stop])
            if trip.late and (delay := round(60 * trip.late[leg])):
                steps[-1]["violations"] = [{"cause": "delay", "duration": delay}]
    add(end("end", nodes[-1]), last, clock, 0, 0)
    return steps


def is_solution(record: Any) -> bool:
    routes = record.get("routes")
    return "code" in record or (type(routes) is list and any(type(r) is dict for r in routes))


def load(path: PathLike, text: str, record: Any, problem: Problem, may_differ: bool) -> Stored:
    """Read the order of each vehicle's tasks from VROOM's answer. The checker places breaks."""
    root, request = Value(record, path, text), problem.request
    if not request:
        root.refuse("is a solution of VROOM's, which fits only a problem in VROOM's format")
    if root.at("code").whole(0):
        root.refuse(f"holds no solution, but the error {root.at('error').words()[:200]!r}")
    rows = {
        (step["type"], step["id"]): row for row, step in enumerate(request.steps) if "id" in step
    }
    places = {vehicle["id"]: place for place, vehicle in enumerate(request.vehicles)}
    routes, cancelled = [list[int]() for _ in places], list[tuple[int, str]]()
    for route in root.at("routes").items():
        if may_differ and route.at("vehicle").whole() not in places:  # it goes beyond the fleet
            places[route.at("vehicle").whole()] = len(routes)
            routes.append([])
        if (place := places.get(route.at("vehicle").whole())) is None or routes[place]:
            cause = "is no vehicle of the problem" if place is None else "has two routes"
            route.at("vehicle").refuse(cause)
        for step in route.at("steps").items():
            if (kind := step.at("type").words()) in ("start", "end", "break"):
                continue
            number = (step.at("id") or step.at("job")).whole()
            if (kind, number) in rows:
                routes[place].append(rows[kind, number])
            elif may_differ:
                cancelled.append((place + 1, f"{kind[:20]} {number}"))
            else:
                step.refuse(f"is {kind[:20] or 'task'} {number}, which the problem does not have")
    cost = root.at("summary").at("cost") if root.at("summary") else None
    return Stored(routes, cost.whole() if cost else None, tuple(cancelled), is_named=True)
