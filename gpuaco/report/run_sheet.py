"""One route as its driver reads it. The same table is a card a stop on a phone."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np

from gpuaco.formats.plans.contacts import Contact, Contacts, dialled
from gpuaco.formats.plans.stop_rows import load_titles, visits
from gpuaco.formats.plans.trips import late_text, loads_on_board, route_title
from gpuaco.model.commitments import SERVED
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Trip
from gpuaco.report.markup import Html, colour_of, row_of, tag, void_tag
from gpuaco.report.page_figures import amount_text, distance_text, duration_text, swatch
from gpuaco.report.text import counted

# Unlike a geo: link, it opens a navigation app on an iPhone too.
_DIRECTIONS = "https://www.google.com/maps/dir/?api=1&destination="

Visit = dict[str, Any]


class _Column(NamedTuple):
    key: str  # of a visit
    title: str
    show: Callable[[Any], str]
    style: str = ""  # a class; a card leaves out the columns that have none


def _windows_text(problem: Problem, windows: Sequence[tuple[float, float]]) -> str:
    return ", ".join(
        f"{duration_text(problem, opens)}\u2013"
        + (duration_text(problem, closes) if closes < np.inf else "")
        for opens, closes in windows
        if opens or closes < np.inf
    )


def _columns(problem: Problem) -> list[_Column]:
    def leg(value: float | None) -> str:
        return amount_text(value) if value is None else distance_text(problem, value)

    def time(value: float | None) -> str:
        return duration_text(problem, np.inf if value is None else value)

    def late(value: float | None) -> str:
        return late_text(problem, value) if value else ""

    columns = [_Column("order", "#", str, "order"), _Column("name", "Stop", str, "name text")]
    columns.append(_Column("distance", "Leg", leg))
    if problem.has_clock:
        columns += [_Column("window", "Window", str, "fact window")] * problem.has_windows
        columns.append(_Column("arrival", "Arrive", time, "arrive"))
        columns += [_Column("waiting", "Wait", time)] * problem.has_windows
        if "soft windows" in problem.itinerary_rules:
            columns.append(_Column("late", "Late", late, "fact late"))
        columns.append(_Column("departure", "Leave", time, "leave"))
    for load in problem.all_loads:
        delivery, pickup, on_board = load_titles(problem, load.name)
        name = f" {load.name}" if problem.other_loads else ""
        columns.append(_Column(delivery, f"Deliver{name}", amount_text, "fact"))
        if load.pickup.any():
            columns.append(_Column(pickup, f"Pick up{name}", amount_text, "fact"))
        columns.append(_Column(on_board, f"On board{name}", amount_text, "aboard"))
    return columns


class RunSheets:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._columns, self._contacts = problem, _columns(problem), Contacts(problem)

    def of(self, trip: Trip, number: int) -> Html:
        problem, rows = self._problem, self._rows(trip)
        title = route_title(problem, number, trip)
        about = f"{counted(len(trip.customers), 'stop')}, {distance_text(problem, trip.distance)}"
        if problem.in_minutes:
            about += f", {duration_text(problem, trip.duration)} h"
        about += f" ({problem.name})" * bool(problem.name)
        titles = [column.title for column in self._columns] + ["Details"] * bool(problem.extras)
        # A browser repeats a table's head on each sheet of paper.
        running = tag("th", title, tag("small", about), colspan=len(titles) + 1, class_="text")
        head = tag(
            "thead",
            tag("tr", running, class_="running"),
            row_of([*titles, ""], (1, len(self._columns)), "th"),
        )
        body = tag("tbody", *rows)
        tools = tag(
            "nav",
            tag("a", "Open alone", href=f"#sheet-{number}", class_="alone"),
            tag("a", "All routes", href="#", class_="back"),
            tag("button", "Save for the driver", class_="save", hidden=""),
        )
        return tag(
            "section",
            tools,
            tag("h2", swatch(colour_of(number - 1)), title, tag("small", about)),
            tag("table", head, body),
            class_="card sheet",
            id=f"sheet-{number}",
            # Ticks are kept under this key, so they never pass to another route.
            data_key=hashlib.sha256(body.encode()).hexdigest()[:16],
            style=f"--rows:{len(rows) + 3}",
        )

    def _rows(self, trip: Trip) -> list[Html]:
        problem = self._problem

        def breaks_on(leg: int, name: str = "Break") -> list[Html]:
            return [
                self._row(
                    {"name": name, "arrival": start, "departure": start + length}, None, "break"
                )
                for own, start, length in trip.breaks
                if own == leg
            ]

        start: Visit = {"name": "Start", "departure": trip.departures[0]}
        if trip.loading:
            start["arrival"] = trip.departures[0] - trip.loading
        if trip.start is not None:
            start["name"] = f"Start: {problem.name_of(trip.start)}"
        for name, loads in loads_on_board(problem, trip).items():
            start[load_titles(problem, name)[2]] = loads[0]
        rows = [
            *breaks_on(-1, "Break, before the route"),
            self._row(start, trip.start, "depot start"),
        ]
        for leg, (visit, stop) in enumerate(zip(visits(problem, trip), trip.stops, strict=True)):
            rows += breaks_on(leg)
            if problem.is_depot[stop]:
                rows.append(
                    self._row(visit | {"name": f"Reload: {visit['name']}"}, stop, "stop reload")
                )
            else:
                rows.append(self._row(visit, stop, "stop"))
        rows += breaks_on(len(trip.stops))
        if trip.end is not None:
            name = f"{'Return' if trip.end == trip.start else 'End'}: {problem.name_of(trip.end)}"
            end = {"name": name, "distance": trip.legs[-1], "arrival": trip.arrivals[-1]}
            rows.append(self._row(end, trip.end, "depot"))
        return rows + breaks_on(len(trip.legs), "Break, after the route")

    def _row(self, visit: Visit, node: int | None, kind: str) -> Html:
        problem, cells = self._problem, []
        if node is not None and (window := _windows_text(problem, problem.windows_of(node))):
            visit = visit | {"window": window}
        for key, title, show, style in self._columns:
            if (
                key not in visit
                or not style
                or (style in ("fact", "fact late") and visit[key] == 0)
            ):
                cells.append(tag("td", show(visit[key]) if key in visit else ""))
            else:
                cells.append(tag("td", show(visit[key]), class_=style, data_title=title))
        contact = Contact("", [], []) if node is None else self._contacts.of(node)
        if problem.extras:
            cells.append(tag("td", *_details(contact), class_="details text"))
        actions = [] if node is None else self._links(node, contact)
        if node is not None and kind.startswith("stop"):
            is_served = problem.locked and problem.locked[node] == SERVED
            state = {"checked": ""} if is_served else {}
            actions.append(tag("label", void_tag("input", type="checkbox", **state), "Done"))
        return tag("tr", *cells, tag("td", *actions, class_="actions"), class_=kind)

    def _links(self, node: int, contact: Contact) -> list[Html]:
        problem, goal = self._problem, quote(contact.address, safe="", errors="replace")
        if problem.on_globe and problem.coords is not None:
            goal = "{1:.6f},{0:.6f}".format(*problem.coords[node].tolist())
        links = [tag("a", "Navigate", href=_DIRECTIONS + goal, target="_blank")] if goal else []
        numbers = filter(None, map(dialled, contact.phones))
        return links + [tag("a", "Call", href=f"tel:{number}") for number in numbers]


def _details(contact: Contact) -> list[Html]:
    lines = [tag("div", text) for text in (contact.address, *contact.phones) if text]
    return lines + [tag("div", tag("small", f"{title}: "), text) for title, text in contact.notes]
