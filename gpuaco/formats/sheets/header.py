"""Find the tables of stops in a file: each one's header, and the rows below it."""

import math
from collections.abc import Iterator
from itertools import chain, islice, pairwise

from gpuaco.formats.sheets.hints import Hints
from gpuaco.formats.sheets.roles import BOUNDS, Fit
from gpuaco.formats.sheets.table import PLACE_ROLES, StopTable
from gpuaco.formats.tables.cells import Row, text_of
from gpuaco.formats.tables.reading import HEADER_WITHIN, Table, body_below, no_header
from gpuaco.formats.values.numbers import is_number, rough_number
from gpuaco.notices import warn
from gpuaco.system.files import PathLike
from gpuaco.text.vocabulary import UNKNOWN, is_remark, means, understand, unit_of

_ROWS_TO_JUDGE_BY = 30
_SURE = 1000  # the score of a header that no other can beat
_END = Row(0, [])
_WANTED = (
    "the columns lat and lon, or x and y; give --column lat=TITLE --column lon=TITLE, "
    "or --matrix with --column name=TITLE"
)


def stop_tables(
    path: PathLike, tables: list[Table], hints: Hints, has_matrix: bool
) -> list[StopTable]:
    """One for delimited text; for a workbook, one for each sheet that has a header."""
    headers = []
    closest: tuple[float, Row | None] = (-1, None)
    for table in tables:
        head, best = table.head(HEADER_WITHIN + _ROWS_TO_JUDGE_BY), (0, 0)
        for place, row in enumerate(head[:HEADER_WITHIN]):
            known = sum(map(_is_title, row.cells))
            closest = max(closest, (known + len(row.cells) / 1e6, row), key=lambda pair: pair[0])
            if known or hints.columns:
                trial = _trial(path, table, head, place, hints)
                best = max(best, (_score(trial, known, has_matrix), -place))
            if best[0] == _SURE:
                break
        if best[0]:
            headers.append((best[0], -best[1], table))
    if not headers:
        raise no_header(path, tables, closest[1], _WANTED)
    if tables[0].delimiter:
        headers = [max(headers, key=lambda header: header[0])]
    top = max(score for score, _, _ in headers)
    return [
        _whole(path, table, place, hints)
        for score, place, table in headers
        if score == _SURE or top < _SURE
    ]


def _is_title(cell: object) -> bool:
    if not isinstance(cell, str) or is_number(cell):
        return False
    return bool(understand(cell).meanings - {UNKNOWN, "second"})


def _trial(path: PathLike, table: Table, head: list[Row], place: int, hints: Hints) -> StopTable:
    width = len(head[place].cells)
    below = head[place + 1 : place + 1 + _ROWS_TO_JUDGE_BY]
    body = [Row(line, (cells + [""] * width)[:width]) for line, cells in below]
    return StopTable(path, head[place], body, hints, table.delimiter, table.title)


def _score(trial: StopTable, known: int, has_matrix: bool) -> int:
    """How surely a row is the header, judged by the roles that it offers. 0 rules it out."""

    def has(*roles: str) -> bool:
        return all(map(trial.candidates, roles))

    if has("lat", "lon") or has("x", "y") or has("coordinates"):
        return _SURE
    roles = ("id", "name", "delivery", "pickup") if has_matrix else ()
    fits = [fit for role in roles for fit, _ in trial.candidates(role)]
    if not fits:
        return 0
    is_alone = sum(bool(column.title) for column in trial.columns) == 1
    is_a_heading = is_alone and len(trial.columns) > 1  # "Stops", above the real header
    return _SURE if min(fits) <= Fit.COMMON and not is_a_heading else min(known, _SURE - 1)


def _whole(path: PathLike, table: Table, place: int, hints: Hints) -> StopTable:
    head = table.head(place + 1 + _ROWS_TO_JUDGE_BY)
    header, body = head[place], body_below(path, table, place)
    trial = _trial(path, table, head, place, hints)
    places = [column.place for role in PLACE_ROLES for _, column in trial.candidates(role)]
    first = list(islice(body, 1))
    if first and _continues_header(first[0], places):
        header = _joined(header, first.pop())
    stops = _without_remarks(path, chain(first, body), places)
    whole = StopTable(path, header, stops, hints, table.delimiter, table.title)
    whole.hidden_lines = {table.title: table.hidden_lines}
    return whole


def _continues_header(row: Row, places: list[int]) -> bool:
    """Whether a row belongs to the header: units, or "from" and "to" under one title."""

    def is_unit_or_side(text: str) -> bool:
        return bool(unit_of(text)) or understand(text).is_only(BOUNDS) or means(text, "filler")

    texts = [text_of(cell) for cell in row.cells if cell not in ("", "-")]
    if any(map(is_number, texts)):
        return False
    if places:  # a stop would have coordinates
        return any(map(is_unit_or_side, texts)) or not texts
    return len(texts) > 1 and all(map(is_unit_or_side, texts))


def _joined(header: Row, below: Row) -> Row:
    titles, above = [], ""
    for title, addition in zip(map(text_of, header.cells), map(text_of, below.cells), strict=True):
        above = title or above  # a merged cell has its text in the first column alone
        if understand(addition).is_only(BOUNDS):
            title = f"{above} {addition}"
        elif addition.strip("-"):
            title = f"{title} ({addition.strip('()[]')})"
        titles.append(title)
    return Row(header.line, titles)


def _lies_among(row: Row, others: list[Row], places: list[int]) -> bool:
    """Whether a last row called Total is a customer of that name, and holds no sums or means."""
    for place in places:
        own, known = rough_number(row.cells[place]), [rough_number(r.cells[place]) for r in others]
        is_near = known and min(known) - 1 <= own <= max(known) + 1 and math.isfinite(own)
        if not is_near or any(
            math.isclose(own, sum(known) / n, rel_tol=1e-6) for n in (1, len(known))
        ):
            return False
    return bool(places)


def _without_remarks(path: PathLike, body: Iterator[Row], places: list[int]) -> Iterator[Row]:
    """Leave out totals and comments. Any other row without a place is an error."""
    above = list[Row]()
    for row, following in pairwise(chain(body, [_END])):
        if following is not _END and places and row.cells[places[0]] != "" != row.cells[places[-1]]:
            above += [row] * (len(above) < _ROWS_TO_JUDGE_BY)
            yield row
            continue
        texts = [text_of(cell) for cell in row.cells if cell != ""]
        if not texts:
            continue
        if is_remark(texts) and not _lies_among(row, above, places):
            warn(f"{texts[0][:40]!r} is not taken as a stop", path, row.line)
        else:
            yield row
