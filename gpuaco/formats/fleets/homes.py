"""Where vehicles start and end, if the fleet sheet gives that in coordinates or as a yes or no."""

from gpuaco.formats.fleets.table import FleetTable
from gpuaco.formats.sheets.column import Column, is_unticked
from gpuaco.formats.values.degrees import parse_degrees
from gpuaco.formats.values.numbers import parse_decimal
from gpuaco.model.vehicle import OPEN
from gpuaco.text.vocabulary import means

_PAIRS = (("lat", "lon"), ("x", "y"))


def read_homes(table: FleetTable) -> dict[str, str]:
    """Write the coordinates into the columns of starts and ends, as LAT,LON.

    A name that stands there already stays. Its place is returned, in case the stops lack the name.
    """
    places = dict[str, str]()
    for end in ("start", "end"):
        if not any(given := _places_of(table, end)):
            continue
        shared = table["depot"] if end == "start" else None
        column = table[end] or shared or table.add_column(end, [""] * len(table))
        cells = list(column.texts)
        for row, (name, place) in enumerate(zip(column.texts, given, strict=True)):
            # Two homes may both be called Home.
            if place and (name in ("", "-") or places.setdefault(name, place) != place):
                cells[row] = place
        column.refill(cells)
    return places


def read_returns(table: FleetTable) -> None:
    """A no under a title such as "return to depot" is an open end."""
    for column in table.unread:
        if means(column.title, "returns") and column.is_yes_or_no and not table["end"]:
            column.role = "end"
            homes = base.texts if (base := table["depot"]) else [""] * len(table)
            pairs = zip(column.texts, homes, strict=True)
            column.refill([OPEN if text and is_unticked(text) else home for text, home in pairs])


def _places_of(table: FleetTable, end: str) -> list[str]:
    for axes in _PAIRS:
        first, second = (table[f"{end} {axis}"] for axis in axes)
        if first and second:
            texts = zip(_coordinates(table, first), _coordinates(table, second), strict=True)
            places = [",".join(filter(None, pair)) for pair in texts]
            for row in (row for row, place in enumerate(places) if place and "," not in place):
                table.refuse(f"only one of {first} and {second} is filled", row)
            return places
        if alone := first or second:
            table.refuse_in_doubt(f"{alone} is half a place", [table.label_cure(alone)])
    return []


def _coordinates(table: FleetTable, column: Column) -> list[str]:
    parse = parse_degrees if column.role.endswith(("lat", "lon")) else parse_decimal

    def text(cell: object) -> str:
        return "" if cell in ("", "-") else f"{parse(cell):.9f}".rstrip("0").rstrip(".")

    return table.parsed(column, text)
