"""Small inline SVG charts."""

from collections.abc import Sequence
from itertools import pairwise

from gpuaco.report.markup import Html, colour_of, tag

Points = Sequence[tuple[float, float]]

_WIDTH, _LEFT, _RIGHT = 560, 84, 24


def _label(x: float, y: float, text: str, anchor: str) -> Html:
    return tag("text", text, x=f"{x:.1f}", y=f"{y:.1f}", text_anchor=anchor)


def _chart(title: str, height: float, *parts: Html) -> Html:
    return tag(
        "svg",
        *parts,
        viewBox=f"0 0 {_WIDTH} {height}",
        class_="chart",
        role="img",
        aria_label=title,
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def convergence(series: Sequence[tuple[int, Points]], height: int = 170) -> Html:
    """The best cost against seconds, as a staircase for each (colour number, points)."""
    times, costs = zip(*(point for _, points in series for point in points), strict=True)
    low, span, end = min(costs), max(costs) - min(costs), max(times) or 1
    parts, bottom = [], height - 26

    def x(seconds: float) -> float:
        return _LEFT + (_WIDTH - _LEFT - _RIGHT) * seconds / end

    def y(cost: float) -> float:
        return bottom - (bottom - 12) * ((cost - low) / span if span else 0.5)

    for cost in {low, low + span / 2, low + span}:
        parts.append(tag("path", d=f"M{_LEFT} {y(cost):.1f}H{x(end):.1f}", class_="grid"))
        parts.append(_label(_LEFT - 8, y(cost) + 4, _figure(cost), "end"))
    parts += [
        _label(x(end * k / 4), height - 6, f"{end * k / 4:.3g} s", "middle") for k in range(5)
    ]
    for colour, points in series:
        steps = "".join(f"H{x(at):.1f}V{y(cost):.1f}" for _, (at, cost) in pairwise(points))
        start = f"M{x(points[0][0]):.1f} {y(points[0][1]):.1f}"
        parts.append(tag("path", d=start + steps, stroke=colour_of(colour), class_="line"))
    return _chart("Best cost against time", height, *parts)


def dots(rows: Sequence[tuple[str, Sequence[tuple[int, float]]]], unit: str) -> Html:
    """A labelled line of (colour number, value) dots for each row."""
    values = [value for _, points in rows for _, value in points]
    low, left, height = min(0, *values), 130, 20 * len(rows) + 34
    span = max(values) - low or 1

    def x(value: float) -> float:
        return left + (_WIDTH - left - _RIGHT) * (value - low) / span

    parts = [
        _label(x(low + span * k / 4), height - 6, f"{low + span * k / 4:.2f}{unit}", "middle")
        for k in range(5)
    ]
    for k, (label, points) in enumerate(rows):
        level = 14 + 20 * k
        parts.append(tag("path", d=f"M{left} {level}H{_WIDTH - _RIGHT}", class_="grid"))
        parts.append(_label(left - 10, level + 4, label[-18:], "end"))
        parts += [
            tag("circle", cx=f"{x(value):.1f}", cy=level, r=4, fill=colour_of(colour), opacity=0.65)
            for colour, value in points
        ]
    return _chart("The result of each run", height, *parts)
