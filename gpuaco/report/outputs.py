"""Write a plan to files whose extensions pick the formats."""

import logging
import os
from collections.abc import Iterator, Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from gpuaco.errors import InputError
from gpuaco.formats.plans.contacts import for_drivers
from gpuaco.formats.plans.trips import route_numbers
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan
from gpuaco.report.route_files import EACH_ROUTE, remove_route_files, route_files
from gpuaco.report.tiles import Tiles
from gpuaco.roads.shapes import giving_up_once
from gpuaco.system.files import real_paths, require_writable, write_atomically

# The module and the function that render each format. They are imported only when asked for.
_WRITERS = {
    ".sol": ("formats.plans.sol", "render"),
    ".json": ("formats.plans.result_json", "render"),
    ".csv": ("formats.plans.plan_sheet", "render_csv"),
    ".xlsx": ("formats.plans.workbook", "render"),
    ".geojson": ("formats.plans.geojson", "render"),
    ".gpx": ("formats.plans.gpx", "render"),
    ".png": ("report.picture", "render_png"),
    ".svg": ("report.picture", "render_svg"),
    ".html": ("report.page", "render"),
}
_ON_GLOBE = {".geojson": "GeoJSON", ".gpx": "GPX"}
_WITH_ROADS = (".html", ".gpx", ".geojson")
_BY_ROUTE = (".html", ".gpx", ".csv", ".xlsx", ".geojson")  # the others name every stop


def check_outputs(
    paths: Sequence[str], problem: Problem, plans: Sequence[str | None], tiles: Tiles | None = None
) -> None:
    """Fail before the search on any path that would fail after it, or would replace an input.

    The inputs are the problem's files and those of the earlier `plans`.
    """
    inputs = real_paths(*problem.files, *plans)
    suffixes = list(map(_suffix_of, paths))
    if tiles and not (problem.on_globe and ".html" in suffixes):
        raise InputError("--tiles needs a problem with lat and lon, and an .html output")
    for path, suffix in zip(paths, suffixes, strict=True):
        if suffix not in _WRITERS:
            raise InputError(f"the extension must be one of {', '.join(_WRITERS)}", path)
        if suffix in _ON_GLOBE and not problem.on_globe:
            raise InputError(f"{_ON_GLOBE[suffix]} needs a problem with lat and lon", path)
        if suffix in (".png", ".svg") and not find_spec("matplotlib"):
            raise InputError("pictures need matplotlib: pip install '.[plot]'", path)
        if EACH_ROUTE in Path(path).name and suffix not in _BY_ROUTE:
            raise InputError(f"a file for each route must be one of {', '.join(_BY_ROUTE)}", path)
        for old in _existing(path):
            if any(os.path.samefile(old, given) for given in inputs):
                raise InputError("this is an input; choose another name for the output", old)
        require_writable(path)


@giving_up_once()
def write_outputs(
    paths: Sequence[str], problem: Problem, plan: Plan, tiles: Tiles | None = None
) -> None:
    """Write all that can be written, then report each failure.

    Without a plan only JSON has anything to say, and older files stay as they are.
    """
    failures, seen_by_drivers = [], _for_drivers(paths, problem)
    # Those that may wait for a server come last, so that the plan is safe by then.
    for pattern in sorted(paths, key=lambda path: _suffix_of(path) in _WITH_ROADS):
        suffix = _suffix_of(pattern)
        if not (plan.feasible or plan.trips or suffix == ".json"):
            continue
        parts = dict(_parts(pattern, problem, plan))
        seen = seen_by_drivers if _reaches_drivers(pattern) else problem
        for path, part in parts.items():
            try:
                write_atomically(path, rendered(suffix, seen, part, tiles, part is not plan))
            except Exception as error:  # one format's fault must not cost the other files
                failures.append(error)
        try:
            remove_route_files(pattern, but=parts)
        except InputError as error:
            failures.append(error)
    for failure in failures[:-1]:
        logging.getLogger("gpuaco").error(failure)
    if failures:
        raise failures[-1]


def _suffix_of(path: str) -> str:
    return Path(path).suffix.lower()


def _reaches_drivers(pattern: str) -> bool:
    """The whole page does too, since it is sent with a link to one route."""
    return EACH_ROUTE in Path(pattern).name or _suffix_of(pattern) in (".html", ".gpx")


def _for_drivers(paths: Sequence[str], problem: Problem) -> Problem:
    seen = for_drivers(problem)
    withheld = ", ".join(repr(title) for title in problem.extras if title not in seen.extras)
    if withheld and any(map(_reaches_drivers, paths)):
        logging.getLogger("gpuaco").info(f"drivers' files leave out {withheld}; --show adds one")
    return seen


def _existing(pattern: str) -> list[str]:
    """The files that this output stands for, and that are there already."""
    if EACH_ROUTE in Path(pattern).name:
        return list(route_files(pattern))
    return [pattern] if os.path.exists(pattern) else []


def _parts(pattern: str, problem: Problem, plan: Plan) -> Iterator[tuple[str, Plan]]:
    """Each file with its plan. That of one route says nothing of any other stop."""
    folder, name = os.path.split(pattern)
    if EACH_ROUTE not in name:
        yield pattern, plan
        return
    for number, trip in route_numbers(plan):
        own = tuple(each for each in plan.violations if each.startswith(f"route {number} "))
        part = Plan(cost=trip.cost, distance=trip.distance, trips=(trip,), violations=own)
        yield os.path.join(folder, name.replace(EACH_ROUTE, str(number))), part


def rendered(
    suffix: str,
    problem: Problem,
    plan: Plan,
    tiles: Tiles | None = None,
    is_one_route: bool = False,
) -> str | bytes:
    module, function = _WRITERS[suffix]
    if suffix == ".json" and problem.request:  # VROOM's question gets VROOM's answer
        module = "formats.vroom.solution"
    if suffix == ".html" and is_one_route:
        function = "render_for_driver"
    options = {"tiles": tiles} if suffix == ".html" and not is_one_route else {}
    content: str | bytes = getattr(import_module(f"gpuaco.{module}"), function)(
        problem, plan, **options
    )
    return content
