"""Figures as the page shows them."""

import numpy as np

from gpuaco.model.problem import Problem
from gpuaco.report.markup import Html, tag


def amount_text(value: float | None) -> str:
    return "no road" if value is None else f"{value:,.12g}"


def distance_text(problem: Problem, value: float) -> str:
    return f"{value:,.1f} km" if problem.in_kilometres else f"{value:,.2f}".removesuffix(".00")


def duration_text(problem: Problem, value: float) -> str:
    if not problem.in_minutes or not np.isfinite(value):
        return f"{value:,.2f}".removesuffix(".00")
    return "{}:{:02}".format(*divmod(round(value), 60))


def swatch(colour: str) -> Html:
    return tag("span", class_="swatch", style=f"background:{colour}")
