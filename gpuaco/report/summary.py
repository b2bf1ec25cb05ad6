"""The plain-text summary of a plan, with a row a route."""

import math

from gpuaco.figures import rounded
from gpuaco.formats.plans.sol import format_cost
from gpuaco.problem import Problem
from gpuaco.report.text import counted, printable, table
from gpuaco.solution import Plan, Result


def rules_of(problem: Problem) -> list[str]:
    """Every rule in force, so that none is a surprise."""
    both = (problem.delivery * problem.pickup).any()
    pickups = "simultaneous pickups" if both else f"backhauls {problem.backhauls}"
    rules = [
        counted(problem.customers, "customer"),
        problem.names and f'depot "{problem.name_of(0)}"',
        problem.capacity and f"capacity {problem.capacity:.12g}",
        problem.vehicles and f"at most {counted(problem.vehicles, 'vehicle')}",
        problem.max_duration and f"duration limit {rounded(problem.max_duration)}",
        problem.loading and f"loading time {rounded(problem.loading)}",
        problem.has_windows and "time windows",
        problem.open and "open routes",
        problem.pickup.any() and pickups,
        problem.vehicle_cost and f"vehicle cost {problem.vehicle_cost:.12g}",
        problem.fewest_vehicles and "fewest vehicles first",
        problem.speed and f"{problem.speed:.12g} km/h",
        problem.on_globe and problem.distances is None and "great-circle km",
        f"rounding {problem.rounding}",
    ]
    return [str(rule) for rule in rules if rule]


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
    lines += [f"Broken: {violation}" for violation in plan.violations]
    verdict = "feasible" if plan.feasible else "infeasible"
    lines.append(f"Cost {format_cost(plan.cost)}, {counted(len(plan.trips), 'route')}, {verdict}")
    return "\n".join(map(printable, lines))


def _route_table(problem: Problem, plan: Plan) -> list[str]:
    times = ["Leaves", "Waiting"] if problem.has_windows else []
    rows = [["Route", "Stops", "Distance", "Duration", *times, "Peak load", "Order"]]
    for number, trip in enumerate(plan.trips, 1):
        duration = format_cost(trip.duration) if problem.has_clock else "-"
        if problem.has_windows:
            times = [_moment(problem, trip.departures[0]), f"{sum(trip.waits):.2f}"]
        order = (" > " if problem.names else " ").join(map(problem.name_of, trip.stops))
        figures = str(len(trip.stops)), format_cost(trip.distance), duration, *times
        rows.append([str(number), *figures, f"{trip.peak_load:.12g}", order])
    return table(rows, left=[len(rows[0]) - 1])


def _moment(problem: Problem, time: float) -> str:
    return problem.time_text(round(time, 2)) if math.isfinite(time) else "-"


def _timetable(problem: Problem, plan: Plan) -> list[str]:
    rows = [["Route", "Stop", "Opens", "Closes", "Arrival", "Waiting", "Departure"]]
    for number, trip in enumerate(plan.trips, 1):
        for leg, stop in enumerate(trip.stops):
            moments = problem.earliest[stop], problem.latest[stop], trip.arrivals[leg]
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
