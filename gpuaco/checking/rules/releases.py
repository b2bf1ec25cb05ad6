"""A trip's goods are released while its depot is still open for loading."""

from gpuaco.checking.reach import is_late
from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem


def applies(problem: Problem) -> bool:
    return bool(problem.release.any())


def faults(problem: Problem, route: Route) -> list[str]:
    found, kind = [], route.kind
    closes, loading = kind.latest_start, kind.loading
    for stop in route.stops:
        if problem.is_depot[stop]:
            closes, loading = problem.latest[stop], kind.reload_time
        elif is_late(problem.release[stop], closes + loading):
            late, latest = problem.times_apart(problem.release[stop], closes + loading)
            found.append(
                f"must leave by {latest}, before {problem.label(stop)} is released at {late}"
            )
    return found
