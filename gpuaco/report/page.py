"""The plan as one self-contained page: totals, map, routes, timeline and run sheets."""

from gpuaco.formats.plans.trips import (
    capacities_of,
    depots_of,
    hours_of,
    late_stops,
    loads_on_board,
    route_numbers,
    route_title,
)
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Result, Trip
from gpuaco.report.charts import convergence
from gpuaco.report.markup import (
    Html,
    card,
    colour_of,
    document,
    figures,
    row_of,
    table_of,
    tag,
    void_tag,
)
from gpuaco.report.page_figures import amount_text, distance_text, duration_text, swatch
from gpuaco.report.page_map import map_of
from gpuaco.report.run_sheet import RunSheets
from gpuaco.report.summary import change_rows, changes_in_brief, late_rows, rules_of, run_of
from gpuaco.report.text import printable
from gpuaco.report.tiles import Tiles
from gpuaco.report.timeline import timeline
from gpuaco.roads.shapes import shapes_of
from gpuaco.system.version import __version__


def render(problem: Problem, plan: Plan, tiles: Tiles | None = None) -> str:
    shapes = shapes_of(problem, plan) if problem.servers else None
    about = tag("p", ", ".join(rules_of(problem)))
    hint = "Find a stop by name, address or note"
    overview = [
        tag("header", tag("h1", problem.name or "Route plan"), about),
        *_broken(plan),
        *_warnings(plan),
        _totals(problem, plan),
        void_tag("input", id="query", type="search", placeholder=hint, aria_label=hint, hidden=""),
        tag("ul", id="found", aria_live="polite"),
        *_unserved(problem, plan),
        *_late(problem, plan),
        *_changes(problem, plan),
        tag(
            "div",
            map_of(problem, plan, shapes, tiles),
            tag("div", _routes(problem, plan), *_search(plan)),
            class_="split",
        ),
        *timeline(problem, plan),
    ]
    lines = "Lines join stops directly; they do not follow roads."
    if shapes and shapes.follow_roads:
        lines = "Roads are from an OSRM server; map data © OpenStreetMap contributors."
    return document(
        f"{problem.name}: route plan",
        tag("div", *overview, id="overview"),
        _sheets(problem, plan),
        tag("footer", f"gpuaco {__version__}. {lines}"),
        scripts=("driver", "map", "dispatcher"),
        images=tiles.origin if tiles else "",
    )


def render_for_driver(problem: Problem, plan: Plan) -> str:
    """A page for a plan of one route. Only its ticks need a script."""
    title = route_title(problem, *route_numbers(plan)[0])
    return document(
        title, *_broken(plan), _sheets(problem, plan), scripts=["driver"], class_="driver"
    )


def _sheets(problem: Problem, plan: Plan) -> Html:
    sheets = RunSheets(problem)
    return tag(
        "div", *(sheets.of(trip, number) for number, trip in route_numbers(plan)), id="sheets"
    )


def _broken(plan: Plan) -> list[Html]:
    broken = [tag("li", violation) for violation in plan.violations]
    return [card("This plan breaks rules", tag("ul", *broken), id="broken")] if broken else []


def _warnings(plan: Plan) -> list[Html]:
    listed = [tag("li", printable(warning)) for warning in plan.warnings]
    return [card("Warnings", tag("ul", *listed), id="warnings")] if listed else []


def _changes(problem: Problem, plan: Plan) -> list[Html]:
    if not isinstance(plan, Result) or not plan.changes:
        return []
    titles, *rows = change_rows(problem, plan.changes)
    listing = table_of(titles, (row_of(row, range(4)) for row in rows), range(4))
    return [
        card(changes_in_brief(plan.changes), tag("div", listing, class_="scroll"), id="changes")
    ]


def _late(problem: Problem, plan: Plan) -> list[Html]:
    if not (rows := late_rows(problem, plan)):
        return []
    listing = table_of(rows[0], (row_of(row, [0]) for row in rows[1:]), [0])
    return [card("Late stops", tag("div", listing, class_="scroll"), id="late")]


def _totals(problem: Problem, plan: Plan) -> Html:
    trips = plan.trips
    pairs = [
        ("Routes", f"{len(trips):,}"),
        ("Stops", f"{sum(len(trip.customers) for trip in trips):,}"),
    ]
    if plan.unserved:
        pairs.append(("Unserved", f"{len(plan.unserved):,}"))
    if late := late_stops(plan):
        pairs.append(("Late", f"{len(late):,}"))
    pairs.append(("Distance", distance_text(problem, plan.distance)))
    if problem.fleet or problem.time_cost or problem.prize.any() or problem.late_rates.any():
        pairs.append(("Cost", f"{plan.cost:,.2f}"))
    elif problem.vehicle_cost:
        pairs.append(("Cost with vehicles", f"{plan.cost:,.2f}"))
    if problem.has_clock and (problem.in_minutes or problem.service.any()):
        hours = " (h:mm)" if problem.in_minutes else ""
        pairs.append(
            (f"Time on route{hours}", duration_text(problem, sum(trip.duration for trip in trips)))
        )
    for title in hours_of(problem, trips[0]) if trips else ():
        total = sum(hours_of(problem, trip)[title] for trip in trips)
        pairs.append(
            (title.capitalize() + " (h:mm)" * problem.in_minutes, duration_text(problem, total))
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
    times = ["Start", "Finish"] if problem.in_minutes or problem.has_windows else []
    for number, trip in route_numbers(plan):
        fill, colour = _fill(problem, trip), colour_of(number - 1)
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
            tag(
                "span",
                swatch(colour),
                tag("a", number, href=f"#sheet-{number}", title="Open its sheet"),
            ),
            *(tag("span", trip.vehicle, tag("small", depots_of(problem, trip))) for _ in who),
            *(duration_text(problem, t) for t in (trip.departures[0], trip.arrivals[-1]) if times),
            len(trip.customers),
            distance_text(problem, trip.distance),
            tag("div", *loads, tag("div", filled, class_="bar")),
        ]
        rows.append(row_of(cells, text, data_route=number, tabindex=0))
    listing = table_of(["Route", *who, *times, "Stops", "Distance", "Peak load"], rows, text)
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
