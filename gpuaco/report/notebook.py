"""A plan as a notebook shows it. It has no script and no style sheet, which a notebook may drop."""

from gpuaco.formats.plans.trips import route_numbers
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan
from gpuaco.report.markup import colour_of, row_of, table_of, tag
from gpuaco.report.page_map import Projection
from gpuaco.report.summary import route_rows, verdict_of

_MOST_ROUTES, _MOST_DRAWN = 40, 20_000  # in the table; and stops on the map
_LONGEST_ORDER = 80  # letters


def render(problem: Problem, plan: Plan) -> str:
    """Show a plan in a notebook. Its lines are straight, so it never waits for a server."""
    titles, *rows = route_rows(problem, plan)
    listed = [
        row_of([*row[:-1], row[-1][:_LONGEST_ORDER] + "…" * (len(row[-1]) > _LONGEST_ORDER)])
        for row in rows[:_MOST_ROUTES]
    ]
    parts = [tag("p", tag("b", problem.name), " ", verdict_of(plan))]
    parts += [tag("p", f"Broken: {violation}") for violation in plan.violations[:_MOST_ROUTES]]
    parts += [tag("p", f"Warning: {warning}") for warning in plan.warnings]
    if problem.customers <= _MOST_DRAWN:
        projection = Projection(problem)
        side = max(projection.size)
        lines = [
            tag(
                "path",
                d="M" + " ".join(projection.points[node] for node in trip.path),
                stroke=colour_of(number - 1),
            )
            for number, trip in route_numbers(plan)
        ]
        box = "{0} {0} {1} {1}".format(-side // 50, side + side // 25)
        look = {"fill": "none", "stroke_width": side / 250, "stroke_linejoin": "round"}
        parts.append(tag("svg", *lines, viewBox=box, width=380, height=380, **look))
    parts.append(table_of(titles, listed))
    if rows[_MOST_ROUTES:]:
        parts.append(tag("p", f"and {len(rows) - _MOST_ROUTES:,} more routes"))
    return str(tag("div", *parts, class_="tex2jax_ignore mathjax_ignore"))
