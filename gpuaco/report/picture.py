"""The routes and the search's progress as a PNG or SVG picture."""

import io
import warnings
from functools import partial
from typing import Any

from gpuaco.formats.plans.sol import format_cost
from gpuaco.formats.plans.trips import depots_of, route_numbers
from gpuaco.model.maps import flat_map
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Result
from gpuaco.report.markup import colour_of
from gpuaco.report.text import counted, printable

_MOST_LABELS = 40


def _render(kind: str, problem: Problem, plan: Plan) -> bytes:
    return _saved(figure_of(problem, plan), kind)


def _saved(figure: Any, kind: str) -> bytes:
    data = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of glyphs that the font lacks
        figure.savefig(data, format=kind, dpi=130)
    return data.getvalue()


def figure_of(problem: Problem, plan: Plan) -> Any:
    from matplotlib.figure import Figure

    history = plan.history if isinstance(plan, Result) else ()
    figure: Any = Figure(figsize=(9, 9), layout="constrained")
    heights = [4, 1] if history else [4]
    panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)
    draw_routes(panels[0, 0], problem, plan)
    if problem.numbers_vehicles and 0 < len(plan.trips) <= _MOST_LABELS:
        _add_legend(figure, problem, plan)
    if isinstance(plan, Result) and history:
        progress = panels[1, 0]
        progress.step(*zip(*history, (plan.seconds, history[-1][1]), strict=True), where="post")
        progress.set(xlabel="seconds", ylabel="best cost")
        progress.spines[["top", "right"]].set_visible(False)
    # Without pyplot, a notebook would show only the figure's name.
    figure._repr_png_ = partial(_saved, figure, "png")
    return figure


def _colours(plan: Plan) -> list[str]:
    return [colour_of(number - 1) for number, _ in route_numbers(plan)]


def _add_legend(figure: Any, problem: Problem, plan: Plan) -> None:
    from matplotlib.lines import Line2D

    lines = [Line2D([], [], color=colour) for colour in _colours(plan)]
    names = [printable(f"{trip.vehicle} ({depots_of(problem, trip)})")[:50] for trip in plan.trips]
    legend = figure.legend(
        lines, [" "] * len(lines), loc="outside right upper", fontsize=8, frameon=False
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)


def draw_routes(routes: Any, problem: Problem, plan: Plan) -> None:
    """Draw the plan on the matplotlib axes `routes`."""
    from matplotlib.collections import LineCollection

    places, colours = flat_map(problem), _colours(plan)
    width = max(0.3, min(1.6, 25 / (problem.customers + 1) ** 0.5))
    paths = [places[trip.path] for trip in plan.trips]
    routes.add_collection(LineCollection(paths, colors=colours, linewidths=width))
    stops = [stop for trip in plan.trips for stop in trip.stops]
    dots = [colour for colour, trip in zip(colours, plan.trips, strict=True) for _ in trip.stops]
    routes.scatter(*places[stops].T, s=10 * width**2, c=dots, linewidths=0)
    routes.scatter(*places[list(problem.depots)].T, s=70, c="black", marker="s", zorder=3)
    if plan.unserved:
        left_out = places[list(plan.unserved)].T
        routes.scatter(*left_out, s=14 * width**2, c="grey", marker="x", linewidths=width / 2)
    if problem.names and problem.customers <= _MOST_LABELS:
        for name, place in zip(problem.names, places, strict=True):
            offset = {"xytext": (5, 5), "textcoords": "offset points"}
            routes.annotate(printable(name)[:30], place, fontsize=8, parse_math=False, **offset)
    title = f"{problem.name}: {counted(len(plan.trips), 'route')}, cost {format_cost(plan.cost)}"
    title += f", {len(plan.unserved):,} unserved" * bool(plan.unserved)
    routes.set_title(printable(title), parse_math=False)
    routes.set_aspect("equal", adjustable="datalim")
    routes.set_axis_off()


render_png, render_svg = partial(_render, "png"), partial(_render, "svg")
