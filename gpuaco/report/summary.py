"""The plain-text summary of a plan, with a row a route."""

import math
from collections import Counter
from collections.abc import Sequence

from gpuaco.formats.plans.sol import format_cost
from gpuaco.formats.plans.trips import (
    depots_of,
    hours_of,
    late_stops,
    late_text,
    loads_on_board,
    rest_text,
    route_numbers,
)
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Change, Plan, Result, Trip
from gpuaco.report.text import counted, printable, table
from gpuaco.text.figures import rounded

_MOST_CHANGES = 200  # that a terminal lists


def rules_of(problem: Problem) -> list[str]:
    """Every rule in force, so that none is a surprise."""
    both = (problem.delivers & problem.collects).any()
    pickups = "simultaneous pickups" if both else f"backhauls {problem.backhauls}"
    depots = len(problem.depots)
    roads = map(problem.seen_by, problem.resolved_fleet.kinds)
    is_straight = problem.on_globe and any(own.distances is None for own in roads)
    rules = [
        counted(problem.customers, "customer"),
        counted(depots, "depot")
        if depots > 1
        else problem.names and f'depot "{problem.name_of(0)}"',
        problem.fleet and _fleet_of(problem),
        *(
            f"capacity {load.capacity:.12g} {load.name}".strip()
            if load.capacity
            else problem.other_loads and f"load {load.name}"
            for load in problem.all_loads
        ),
        problem.vehicles and f"at most {counted(problem.vehicles, 'vehicle')}",
        problem.max_duration and f"duration limit {rounded(problem.max_duration)}",
        problem.loading and f"loading time {rounded(problem.loading)}",
        problem.has_windows and "time windows",
        problem.open and "open routes",
        problem.collects.any() and pickups,
        problem.shipments and counted(len(problem.shipments), "shipment"),
        *(rule for rule in problem.itinerary_rules if rule != "shipments"),
        problem.skills and "skills",
        problem.pinned and counted(sum(map(bool, problem.pinned)), "pinned stop"),
        problem.prize.any() and counted(int((problem.prize > 0).sum()), "optional stop"),
        problem.partial
        and ("as many stops as fit" + ", by priority" * bool(problem.priority.any())),
        problem.time_cost and f"{problem.time_cost:.12g} an hour",
        problem.balance and "balanced routes",
        problem.vehicle_cost and f"vehicle cost {problem.vehicle_cost:.12g}",
        problem.fewest_vehicles and "fewest vehicles first",
        problem.speed and f"{problem.speed:.12g} km/h",
        problem.servers and "roads from OSRM",
        is_straight and "great-circle km",
        f"rounding {problem.rounding}",
    ]
    return [str(rule) for rule in rules if rule]


def _fleet_of(problem: Problem) -> str:
    kinds = counted(len(problem.fleet), "kind")
    if any(vehicle.count is None for vehicle in problem.fleet):
        return f"{kinds} of vehicle"
    return f"{counted(problem.resolved_fleet.size, 'vehicle')} of {kinds}"


def run_of(result: Result) -> str:
    return (
        f"{result.algorithm}, seed {result.seed}, {result.device}, "
        f"{counted(result.threads, 'thread')}, {counted(result.iterations, 'iteration')} "
        f"in {result.seconds:.1f} s (stopped by: {result.stopped_by})"
    )


def summary(problem: Problem, plan: Plan, timetable: bool = False) -> str:
    lines = [f"{problem.name}: {', '.join(rules_of(problem))}"]
    if isinstance(plan, Result):
        lines.append(run_of(plan))
    if plan.trips:
        lines += ["", *_route_table(problem, plan), ""]
        if timetable and problem.has_windows:
            lines += [*_timetable(problem, plan), ""]
    if rows := late_rows(problem, plan):
        lines += [*table(rows, left=[0]), ""]
    if plan.unserved:
        rows = [[problem.name_of(stop), reason] for stop, reason in plan.unserved.items()]
        lines += [*table([["Unserved", "Reason"], *rows], left=[0, 1]), ""]
    if isinstance(plan, Result) and plan.changes is not None:
        lines += [*_change_list(problem, plan.changes), ""]
    lines += [f"Warning: {warning}" for warning in plan.warnings]
    lines += [f"Broken: {violation}" for violation in plan.violations]
    return "\n".join(map(printable, [*lines, verdict_of(plan)]))


def verdict_of(plan: Plan) -> str:
    size = counted(len(plan.trips), "route")
    if plan.unserved:
        size += f", {counted(len(plan.unserved), 'stop')} unserved"
    if late := late_stops(plan):
        size += f", {counted(len(late), 'stop')} late"
    return f"Cost {format_cost(plan.cost)}, {size}, {'feasible' if plan.feasible else 'infeasible'}"


def late_rows(problem: Problem, plan: Plan) -> list[list[str]]:
    """The titles, and then a row for each stop that is late; or nothing."""
    rows = [
        [
            problem.name_of(stop),
            str(trip.route),
            *(_moment(problem, problem.latest[stop] + delay) for delay in (0, late)),
            late_text(problem, late),
        ]
        for trip, stop, late in late_stops(plan)
    ]
    return [["Late stop", "Route", "Closes", "Served", "Late by"], *rows] if rows else []


def changes_in_brief(changes: Sequence[Change]) -> str:
    counts = Counter(change.kind for change in changes)
    listed = ", ".join(f"{count:,} {kind}" for kind, count in counts.items())
    return f"Changes: {listed or 'every stop keeps its route'}"


def change_rows(problem: Problem, changes: Sequence[Change]) -> list[list[str]]:
    def route(number: int | None) -> str:
        if number and problem.numbers_vehicles:
            return f"{number} ({problem.resolved_fleet.name_of(number)})"
        return str(number or "-")

    rows = [[each.kind, each.name, route(each.before), route(each.after)] for each in changes]
    if not problem.has_times_of_day:
        return [["Change", "Stop", "From route", "To route"], *rows]
    for row, each in zip(rows, changes, strict=True):
        row += [
            "-" if time is None else problem.time_text(time)
            for time in (each.time_before, each.time_after)
        ]
    return [["Change", "Stop", "From route", "To route", "From time", "To time"], *rows]


def _change_list(problem: Problem, changes: Sequence[Change]) -> list[str]:
    lines = table(change_rows(problem, changes[:_MOST_CHANGES]), left=range(4)) if changes else []
    if (rest := len(changes) - _MOST_CHANGES) > 0:
        lines.append(f"and {rest:,} more, which the page, the workbook and the JSON list")
    return [changes_in_brief(changes), *lines]


def _route_table(problem: Problem, plan: Plan) -> list[str]:
    rows = route_rows(problem, plan)
    return table(rows, left=[*((1, 2) if problem.numbers_vehicles else ()), len(rows[0]) - 1])


def route_rows(problem: Problem, plan: Plan) -> list[list[str]]:
    """The titles, and then a row a route."""
    times = ["Leaves", "Waiting"] if problem.has_windows else []
    who = ["Vehicle", "Depot"] if problem.numbers_vehicles else []
    peaks = [f"Peak {load.name if problem.other_loads else 'load'}" for load in problem.all_loads]
    costs = ["Cost"] if problem.fleet or problem.time_cost or problem.late_rates.any() else []
    hours = [title.capitalize() for trip in plan.trips[:1] for title in hours_of(problem, trip)]
    rows = [
        ["Route", *who, "Stops", "Distance", "Duration", *hours, *times, *peaks, *costs, "Order"]
    ]
    for number, trip in route_numbers(plan):
        duration = format_cost(trip.duration) if problem.has_clock else "-"
        if problem.has_windows:
            times = [_moment(problem, trip.departures[0]), f"{sum(trip.waits):.2f}"]
        order = (" > " if problem.names else " ").join(_order_of(problem, trip))
        worked = map(format_cost, hours_of(problem, trip).values())
        figures = str(len(trip.customers)), format_cost(trip.distance), duration, *worked, *times
        vehicle = [trip.vehicle, depots_of(problem, trip)] if who else []
        peaks = [f"{max(each):.12g}" for each in loads_on_board(problem, trip).values()]
        cost = [format_cost(trip.cost)] if costs else []
        rows.append([str(number), *vehicle, *figures, *peaks, *cost, order])
    return rows


def _order_of(problem: Problem, trip: Trip) -> list[str]:
    """Name a route's stops in order, with any reloads and the breaks that fall within it."""
    names = list(map(problem.name_of, trip.stops))
    for place in trip.reloads:
        names[place] = f"[reload at {names[place]}]"
    for rest in reversed(trip.breaks):
        if 0 <= rest.leg < len(trip.legs):
            names.insert(rest.leg, f"[break {rest_text(problem, rest)}]")
    return names


def _moment(problem: Problem, time: float) -> str:
    return problem.time_text(round(time, 2)) if math.isfinite(time) else "-"


def _timetable(problem: Problem, plan: Plan) -> list[str]:
    rows = [["Route", "Stop", "Opens", "Closes", "Arrival", "Waiting", "Departure"]]
    for number, trip in route_numbers(plan):
        for leg, stop in enumerate(trip.stops):
            windows, start = problem.windows_of(stop), trip.arrivals[leg] + trip.waits[leg]
            used = [window for window in windows if window[0] <= start + 1e-9] or [windows[0]]
            moments = *used[-1], trip.arrivals[leg]
            after = f"{trip.waits[leg]:.2f}", _moment(problem, trip.departures[leg + 1])
            rows.append(
                [
                    str(number),
                    problem.name_of(stop),
                    *(_moment(problem, t) for t in moments),
                    *after,
                ]
            )
    return table(rows, left=[1])
