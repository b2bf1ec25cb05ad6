"""A plan as GPX 1.1: a route of stops for each vehicle, and a track along the roads if known."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from gpuaco.formats.plans.contacts import Contacts
from gpuaco.formats.plans.trips import late_text, route_numbers, route_title
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Trip
from gpuaco.roads.shapes import shapes_of
from gpuaco.system.version import __version__
from gpuaco.text.escaping import without_controls


def _point(parent: Element, kind: str, place: list[float]) -> Element:
    lon, lat = place
    # The schema's longitudes end just short of 180.
    return SubElement(
        parent, kind, lat=f"{lat:.6f}", lon=f"{(round(lon, 6) + 180) % 360 - 180:.6f}"
    )


def _with_texts(element: Element, **texts: object) -> Element:
    for name, text in texts.items():
        if text:
            SubElement(element, name).text = without_controls(str(text))
    return element


def _calls(problem: Problem, contacts: Contacts, trip: Trip) -> list[tuple[int, str, str]]:
    """Each node of the trip's path, with its name and its description."""
    calls = [] if trip.start is None else [(trip.start, "Start: ", trip.departures[0])]
    calls += [(stop, f"{k + 1}. ", trip.arrivals[k]) for k, stop in enumerate(trip.stops)]
    calls += [] if trip.end is None else [(trip.end, "End: ", trip.arrivals[-1])]
    described, late = [], dict(zip(trip.stops, trip.late, strict=False))
    for node, prefix, time in calls:
        address, phones, notes = contacts.of(node)
        clock = problem.time_text(time) if problem.in_minutes and problem.has_windows else ""
        delay = f"{late_text(problem, late[node])} late" if late.get(node) else ""
        parts = filter(None, (clock, delay, address, *phones, *map(": ".join, notes)))
        described.append((node, prefix + problem.name_of(node), "; ".join(parts)))
    return described


def render(problem: Problem, plan: Plan) -> bytes:
    assert problem.coords is not None
    places, contacts = problem.coords.tolist(), Contacts(problem)
    root = Element(
        "gpx",
        xmlns="http://www.topografix.com/GPX/1/1",
        version="1.1",
        creator=f"gpuaco {__version__}",
    )
    _with_texts(SubElement(root, "metadata"), name=problem.name)
    titles = [route_title(problem, number, trip) for number, trip in route_numbers(plan)]
    for title, (number, trip) in zip(titles, route_numbers(plan), strict=True):
        route = _with_texts(SubElement(root, "rte"), name=title, number=number)
        for node, name, about in _calls(problem, contacts, trip):
            _with_texts(_point(route, "rtept", places[node]), name=name, desc=about)
    if problem.servers and (shapes := shapes_of(problem, plan)).follow_roads:
        for place, title in enumerate(titles):
            segment = SubElement(_with_texts(SubElement(root, "trk"), name=title), "trkseg")
            for point in shapes.line_of(place).tolist():
                _point(segment, "trkpt", point)
    ElementTree.indent(root, " ")
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True)) + b"\n"
