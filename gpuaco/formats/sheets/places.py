"""Where the stops are, and whether that is believable."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.hints import AS_LISTED, column_flag, where_flag
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.values.degrees import parse_degrees, point_in
from gpuaco.formats.values.numbers import parse_number, plain_numbers
from gpuaco.model.metrics import KILOMETRES_IN, METRICS, Floats
from gpuaco.model.validation import MAX_VALUE

_WAYS = (("lon", "lat"), ("x", "y"), ("coordinates",))
_MOST_OUTLIERS_NAMED = 10
_TOO_FAR = 200  # km; an outlier beyond this is more likely misplaced than not


def choose_places(table: StopTable) -> dict[str, Column]:
    """Give roles to the columns that place the stops. Return those that place the depot alone."""
    of_depot = {}
    for role in (role for way in _WAYS for role in way):
        found = table.candidates(role)
        for _, column in found if len(found) > 1 else ():
            if column.phrase.has("depot") and len(set(column.texts) - {""}) == 1:
                of_depot[role], column.ignored = column, True
    complete = [way for way in _WAYS if all(map(table.candidates, way))]

    def fits(way: tuple[str, ...]) -> tuple[bool, int]:
        best = [table.candidates(role)[0] for role in way]
        return not any(column.told for _, column in best), max(fit for fit, _ in best)

    way = min(complete, key=fits, default=())
    _refuse_two_places(table, way)
    for role in way:
        table.choose(role, required=True)
    if stray := next((each for each in table.columns if each.role.startswith("pickup ")), None):
        table.refuse(f"{stray} is given as {stray.role}, but the rest of the two places is missing")
    for column in table.columns:
        if column.role in {role for each in _WAYS for role in each} - set(way):
            other = {"lat": "lon", "lon": "lat", "x": "y", "y": "x"}.get(column.role)
            cure = f"give {column_flag(other, 'TITLE')} too" if other else "leave one out"
            table.refuse(f"{column} is given as {column.role}, which places no stop; {cure}")
    return of_depot if way and set(way) <= set(of_depot) else {}


def _refuse_two_places(table: StopTable, way: tuple[str, ...]) -> None:
    """Two places in a row whose titles do not say which is which may be a shipment's ends."""
    found = [
        [column for _, column in table.candidates(role) if not column.phrase.has("money record")]
        for role in way
    ]
    if not way or any(len(columns) != 2 for columns in found):
        for role, columns in zip(way, found, strict=True):
            if len(columns) == 1:
                columns[0].role = role
        return
    first, second = zip(*(sorted(each, key=lambda c: c.place) for each in found), strict=True)
    if all(one.texts == other.texts for one, other in zip(first, second, strict=True)):
        for role, column in zip(way, first, strict=True):
            column.role = role
        return

    def flags(prefix: str, columns: tuple[Column, ...]) -> str:
        return " ".join(table.role_cure(prefix + r, c) for r, c in zip(way, columns, strict=True))

    cures = [f"{flags('pickup ', first)} {flags('', second)}", flags("", first), flags("", second)]
    cause = f"{first[0]} and {second[0]} both look like the {way[0]} column"
    table.refuse_in_doubt(f"{cause}, so a row may be a shipment from one place to the other", cures)


def read_places(table: StopTable, rules: Rules) -> dict[str, Any]:
    if points := table["coordinates"]:
        return {"coords": _points(table, points), "metric": "great-circle"}
    if (lat := table["lat"]) and (lon := table["lon"]):
        swap = f"{column_flag('lat', lon.handle)} {column_flag('lon', lat.handle)}"
        cure = f"if the columns are swapped, give {swap}"
        axes = [
            table.within(column, _axis(table, column, parse_degrees), -top, top, cure)
            for column, top in ((lon, 180), (lat, 90))
        ]
        return {"coords": np.column_stack(axes), "metric": "great-circle"}
    if (x := table["x"]) and (y := table["y"]):
        return {"coords": _plane(table, x, y, rules), "metric": "euclidean"}
    return {}


def _axis(table: StopTable, column: Column, parse: Callable[[Any], Any]) -> Floats:
    is_angle = column.role in ("lat", "lon")
    if (
        column.role != "coordinates"
        and (values := plain_numbers(column.cells, is_angle)) is not None
    ):
        return values
    if "" in column.cells:
        table.refuse_cell(column, column.cells.index(""), "the cell is blank")
    return np.array(table.parsed(column, parse))


def _lon_comes_first(column: Column) -> bool:
    axes = [axis for word in column.phrase.words for axis in ("lat", "lon", "x") if axis in word]
    return "lon,lat" in column.options or (not column.options and axes[:1] in (["lon"], ["x"]))


def _points(table: StopTable, column: Column) -> Floats:
    lon_first = _lon_comes_first(column)
    column.read_as = "lon, lat" if lon_first else "lat, lon"

    def parse(cell: Any) -> tuple[float, float]:
        if isinstance(cell, tuple):  # a depot from elsewhere
            return cell
        if not (point := point_in(cell)):
            raise ValueError(f"{str(cell)[:40]!r} is not a place such as 50.11, 8.68")
        return point[:2] if lon_first or point[2] else (point[1], point[0])

    coords = _axis(table, column, parse)
    other = column_flag("coordinates", column.handle, "lat,lon" if lon_first else "lon,lat")
    for axis, top in enumerate((180, 90)):
        table.within(column, coords[:, axis], -top, top, f"if the two are swapped, give {other}")
    return coords


def _plane(table: StopTable, x: Column, y: Column, rules: Rules) -> Floats:
    axes = []
    for column in (x, y):
        mark = table.mark(column, column.cells)
        values = _axis(table, column, partial(parse_number, mark=mark))
        axes.append(table.within(column, values, -MAX_VALUE, MAX_VALUE))
    coords = np.column_stack(axes)
    told = x.told_unit or y.told_unit
    if (unit := told or x.unit or y.unit) in KILOMETRES_IN:
        if told or rules.speed:  # a speed is in km/h
            x.read_as = y.read_as = unit
            coords = coords * KILOMETRES_IN[unit]
    elif not rules.has_matrix:
        _question_unit(table, x, y, coords, rules)
    return coords


def _question_unit(table: StopTable, x: Column, y: Column, coords: Floats, rules: Rules) -> None:
    """Ask if x and y look like degrees, or like metres where a speed needs kilometres."""
    coords = coords[len(table.outside) :]  # --depot may be in another order or unit
    span, size = np.ptp(coords, axis=0).max(), np.abs(coords).max(axis=0)
    as_km = table.role_cure("x", x, "km")
    is_fine = (np.abs(coords * 10 - np.rint(coords * 10)) > 1e-6).any()
    if size.max() <= 180 and size.min() <= 90 and is_fine and 0 < 4 * span < min(size.max(), 60):
        # A latitude is at most 90; where both could be one, x is the longitude by custom.
        lat, lon = (x, y) if size[1] > 90 else (y, x)
        cure = f"{column_flag('lat', lat.handle)} {column_flag('lon', lon.handle)}"
        cures = [as_km] if x.told else [cure, as_km]
        table.refuse_in_doubt(f"{x} and {y} look like degrees, not kilometres", cures)
    elif rules.speed and (size.max() > 20_000 or span > 1000):
        cause = f"{x} and {y} look like metres, not kilometres"
        table.refuse_in_doubt(cause, [table.role_cure("x", x, "m"), as_km])


def check_outliers(table: StopTable, places: dict[str, Any], depot: int) -> None:
    """Point out stops far from all others, which are most often failed or swapped geocodes."""
    if not places:
        return
    axis = table["lat"] or table["x"] or table["coordinates"]
    if not axis or AS_LISTED in axis.options:
        return

    def question(cause: str, row: int) -> None:
        cures = [table.role_cure(axis.role, axis, AS_LISTED)]
        if (label := table["id"] or table["name"]) and label.texts[row] and row != depot:
            cures.insert(0, where_flag(label.handle, label.texts[row], False))
        table.doubt(f"{cause}, so correct its place if you can", cures, row)

    coords, distance = places["coords"], METRICS[places["metric"]]
    on_globe = places["metric"] == "great-circle"
    at_zero = ~coords.any(axis=1)
    if at_zero.any() and (~at_zero).sum() > (0 if on_globe else 2):
        others, row = coords[~at_zero], int(at_zero.argmax())
        far_enough = max(3 * np.ptp(others, axis=0).max(), 1 if on_globe else 0)
        if np.abs(others).max(axis=1).min() > far_enough:
            if on_globe or row != depot:
                question(f"{table.stop(row)} is at 0,0, far from the rest", row)
            return
    if len(coords) < (3 if on_globe else 5):
        return
    centre = np.median(coords, axis=0)
    away = distance(coords, centre)
    ordered = np.sort(away)
    # The nearest clear gap that leaves no more than a tenth of the stops, or one of few, outside.
    outer = np.arange(len(away) - max(2 if len(away) > 5 else 1, len(away) // 10), len(away))
    factor, least = (6, 40) if on_globe else (15, 0)
    is_gap = ordered[outer] > np.maximum(factor * ordered[outer - 1], least)
    if not is_gap.any() or not (on_globe or ordered[outer[0] - 1]):
        return
    radius = ordered[outer[is_gap.argmax()] - 1]
    far = [
        row
        for row in np.flatnonzero(away > radius).tolist()
        if row != depot or away[row] > 10 * radius + 300
    ]
    far.sort(key=lambda row: -away[row])
    for row in far[:_MOST_OUTLIERS_NAMED]:
        swapped = distance(coords[row, ::-1], centre) < max(3 * radius, away[row] / 20)
        axes = "latitude and longitude" if on_globe else "x and y"
        cause = f"{table.stop(row)} lies {away[row]:,.0f}{' km' * on_globe} from the rest"
        if swapped:
            question(f"{cause}, and its {axes} look swapped", row)
        elif on_globe and away[row] > _TOO_FAR:
            question(cause, row)
        else:
            table.warn(cause, row)
    if more := far[_MOST_OUTLIERS_NAMED:]:
        table.warn(f"{len(more):,} more stops lie far from the rest", more[0])
