"""The plan as one self-contained page: totals, map, loads, convergence and run sheets."""

from gpuaco import __version__
from gpuaco.formats.plans.trips import capacities_of, depots_of, loads_on_board, route_numbers
from gpuaco.problem import Problem
from gpuaco.report.charts import convergence
from gpuaco.report.markup import Html, card, colour_of, document, figures, row_of, table_of, tag
from gpuaco.report.page_figures import amount_text, distance_text, duration_text, swatch
from gpuaco.report.page_map import map_of
from gpuaco.report.run_sheet import run_sheet
from gpuaco.report.summary import rules_of, run_of
from gpuaco.solution import Plan, Result, Trip


def render(problem: Problem, plan: Plan) -> str:
    broken = [tag("li", violation) for violation in plan.violations]
    overview = [
        tag(
            "header",
            tag("h1", problem.name or "Route plan"),
            tag("p", ", ".join(rules_of(problem))),
        ),
        *([card("This plan breaks rules", tag("ul", *broken), id="broken")] if broken else []),
        _totals(problem, plan),
        *_unserved(problem, plan),
        tag(
            "div",
            map_of(problem, plan),
            tag("div", _routes(problem, plan), *_search(plan)),
            class_="split",
        ),
    ]
    sheets = [
        run_sheet(problem, trip, number, colour_of(place))
        for place, (number, trip) in enumerate(route_numbers(plan))
    ]
    return document(
        f"{problem.name}: route plan",
        tag("div", *overview, id="overview"),
        tag("div", *sheets, id="sheets"),
        tag(
            "footer", f"gpuaco {__version__}. Lines join stops directly; they do not follow roads."
        ),
        script="page.js",
    )


def _totals(problem: Problem, plan: Plan) -> Html:
    trips = plan.trips
    pairs = [
        ("Routes", f"{len(trips):,}"),
        ("Stops", f"{sum(len(trip.customers) for trip in trips):,}"),
    ]
    if plan.unserved:
        pairs.append(("Unserved", f"{len(plan.unserved):,}"))
    pairs.append(("Distance", distance_text(problem, plan.distance)))
    if problem.fleet or problem.time_cost or problem.prize.any():
        pairs.append(("Cost", f"{plan.cost:,.2f}"))
    elif problem.vehicle_cost:
        pairs.append(("Cost with vehicles", f"{plan.cost:,.2f}"))
    if problem.has_clock and (problem.in_minutes or problem.service.any()):
        hours = " (h:mm)" if problem.in_minutes else ""
        pairs.append(
            (f"Time on route{hours}", duration_text(problem, sum(trip.duration for trip in trips)))
        )
    if fills := [fill for trip in trips if (fill := _fill(problem, trip)) is not None]:
        pairs.append(("Mean peak load", f"{sum(fills) / len(fills):.0%}"))
    return figures(pairs)


def _fill(problem: Problem, trip: Trip) -> float | None:
    """The share of its vehicle that the tightest load takes, if any is limited."""
    pairs = zip(loads_on_board(problem, trip).values(), capacities_of(problem, trip), strict=True)
    return max((max(loads) / capacity for loads, capacity in pairs if capacity), default=None)


def _unserved(problem: Problem, plan: Plan) -> list[Html]:
    if not plan.unserved:
        return []
    text = range(2 + len(problem.extras))
    rows = [
        row_of(
            [problem.name_of(stop), reason, *(each[stop] for each in problem.extras.values())], text
        )
        for stop, reason in plan.unserved.items()
    ]
    listing = table_of(["Stop", "Reason", *problem.extras], rows, text)
    return [card("Unserved stops", tag("div", listing, class_="scroll"), id="unserved")]


def _routes(problem: Problem, plan: Plan) -> Html:
    heaviest = max((trip.peak_load for trip in plan.trips), default=0) or 1
    who, rows = ["Vehicle"] if problem.numbers_vehicles else [], []
    text = range(1 + len(who))
    for place, (number, trip) in enumerate(route_numbers(plan)):
        fill, colour = _fill(problem, trip), colour_of(place)
        share = trip.peak_load / heaviest if fill is None else fill
        pairs = zip(
            loads_on_board(problem, trip).items(), capacities_of(problem, trip), strict=True
        )
        loads = [
            tag(
                "div",
                amount_text(max(each)),
                f" / {amount_text(most)}" * bool(most),
                f" {name}" * bool(problem.other_loads),
            )
            for (name, each), most in pairs
        ]
        filled = tag("div", style=f"width:{min(share, 1):.1%};background:{colour}")
        cells = [
            tag("span", swatch(colour), number),
            *(tag("span", trip.vehicle, tag("small", depots_of(problem, trip))) for _ in who),
            len(trip.customers),
            distance_text(problem, trip.distance),
            tag("div", *loads, tag("div", filled, class_="bar")),
            tag("a", "sheet", href=f"#sheet-{number}"),
        ]
        rows.append(row_of(cells, text, data_route=number, tabindex=0))
    listing = table_of(["Route", *who, "Stops", "Distance", "Peak load", ""], rows, text)
    return card("Routes and loads", tag("div", listing, class_="scroll"), id="routes")


def _search(plan: Plan) -> list[Html]:
    if not isinstance(plan, Result) or not plan.history:
        return []
    chart = convergence([(0, [*plan.history, (plan.seconds, plan.history[-1][1])])])
    return [
        card(
            "Best cost during the search", chart, tag("p", run_of(plan), class_="hint"), id="search"
        )
    ]
