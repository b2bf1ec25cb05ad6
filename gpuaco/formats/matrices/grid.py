"""A matrix in a CSV file or a workbook, with or without labels."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuaco.formats.matrices.checks import mirror_triangle, require_lengths
from gpuaco.formats.matrices.request import Request
from gpuaco.formats.matrices.rows import MatrixRow, matrix_rows, parse_way
from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.tables.reading import Table, no_header, read_tables
from gpuaco.formats.text import report_progress
from gpuaco.formats.values.numbers import (
    DECIMAL_MARKS,
    AmbiguousNumberError,
    default_mark,
    is_number,
    rough_number,
    told_marks,
)
from gpuaco.model.metrics import Floats
from gpuaco.text.vocabulary import understand

_HEAD_ROWS = 8
_PLAIN_MARKS = str.maketrans(
    dict.fromkeys("\u2018\u2019\u02bc\xb4`", "'")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2010\u2011\u2013\u2014", "-")
)


class _Layout(NamedTuple):
    rows: list[MatrixRow]  # below any labels
    side: int  # 1 if each starts with a label
    down: list[int]  # by stop, its row
    across: list[int]  # and its column


def read_grid(request: Request) -> Floats:
    table = _likeliest_table(request)
    rows, side, down, across = _layout(request, matrix_rows(table))
    mark = _decimal_mark(request, rows, side, table.delimiter)

    # A triangle is one in the file's order, so the stops' order comes last.
    matrix, columns = np.empty((len(down), len(down))), sorted(across)
    for number, place in enumerate(sorted(down)):
        matrix[number] = rows[place].numbers(side, columns, mark)
        report_progress(number / len(down))
    row_of, column_of = (np.argsort(np.argsort(places)) for places in (down, across))
    if np.array_equal(row_of, column_of):
        np.fill_diagonal(matrix, 0)
        mirror_triangle(request, matrix)
    if down != sorted(down) or across != columns:
        matrix = matrix[np.ix_(row_of, column_of)]
    np.fill_diagonal(matrix, 0)
    if not matrix.min() >= 0:
        origin, target = np.argwhere(~(matrix >= 0))[0]
        # If the cell itself is sound, the fault came from its mirror image.
        for a, b in ((origin, target), (target, origin)):
            _require_way(request, rows[down[a]], side + across[b], mark, b)
        require_lengths(request, matrix)
    return matrix


def _decimal_mark(request: Request, rows: list[MatrixRow], side: int, delimiter: str) -> str:
    def mark_of(count: int) -> str:
        return default_mark(
            (cell for row in rows[:count] for cell in row.cells[side:500]), delimiter
        )

    told = told_marks(request.options)
    return told[0] if told else mark_of(4) or mark_of(100)


def _require_way(request: Request, row: MatrixRow, place: int, mark: str, target: int) -> None:
    try:
        parse_way(row.cell(place), mark)
    except ValueError as error:
        cause = f"the way to {request.stops.name(target)}: {error}"
        if isinstance(error, AmbiguousNumberError):
            request.refuse_in_doubt(cause, *DECIMAL_MARKS, line=row.line)
        request.refuse(cause, row.line)


def _likeliest_table(request: Request) -> Table:
    """The worksheet or the delimiter that gives most rows of one width, over one cell."""
    tables = read_tables(request.path, spaces=True)
    meaning = "travel" if request.kind == "distances" else "time duration"

    def evenness(table: Table) -> tuple[bool, int, bool]:
        head = table.head(_HEAD_ROWS) if table.delimiter else table.rows
        width = len(head[-1].cells) if head else 0
        even = sum(len(row.cells) == width for row in head)
        title = understand(table.title)
        is_named = title.has(meaning) and (request.kind == "durations" or not title.has("time"))
        return width > 1, even, is_named

    best = max(tables, key=evenness, default=None)
    if best is None or not best.head(1):
        raise no_header(request.path, tables, None, "")
    return best


def _layout(request: Request, rows: list[MatrixRow]) -> _Layout:
    namings, stops = request.stops.namings, len(request.stops)
    width = max(row.width for row in rows)
    while len(rows) > stops and width > 2 and sum(cell != "" for cell in rows[0].cells) == 1:
        rows.pop(0)  # a title
    in_order = list(range(stops))
    heading = [text_of(cell) for cell in (rows[0].cells + [""] * width)[:width]]
    firsts = [text_of(row.first) for row in rows]
    # With a stop missing, numbered labels would make up the size and pass for distances.
    has_corner = len(rows) > 2 and not is_number(rows[0].first) and is_number(rows[1].cell(1))
    is_labelled = has_corner and heading[1:] == firsts[1:]
    listed = request.stops.among(len(rows))
    is_bare = len(rows) == stops or all(is_number(first) or not first for first in firsts)
    if listed and is_bare and width in (len(rows), len(rows) - 1) and not is_labelled:
        return _Layout(rows, 0, listed, listed)  # the last cell, on the diagonal, may be blank
    # Labelled both ways, it may have a row of totals or a column of notes, and not be square.
    seen = set(map(_plainly, heading[1:])) & set(map(_plainly, firsts[1:]))
    both = any(set(map(_plainly, names)) <= seen for names in namings)
    top = 1 if both or len(rows) >= width else 0
    side = 1 if both or width >= len(rows) else 0
    across = down = in_order
    if top:
        across = down = places_among(request, rows[0].line, heading[side:])
    if side:
        down = places_among(request, rows[min(top, len(rows) - 1)].line, firsts[top:])
        across = across if top else down
    if not both and len(rows) - top != width - side:
        request.refuse("the matrix is not square", rows[-1].line)
    return _Layout(rows[top:], side, down, across)


def _plainly(label: str) -> str:
    """A label without what word processors and keyboards change: quotes, dashes and accents."""
    letters = unicodedata.normalize("NFKD", label.translate(_PLAIN_MARKS).casefold())
    return " ".join("".join(each for each in letters if not unicodedata.combining(each)).split())


def _by_value(label: str) -> str:
    """Spreadsheets and data frames write the id 007 as 7 or as 7.0."""
    return repr(rough_number(label)) if is_number(label) else _plainly(label)


def places_among(request: Request, line: int | None, labels: Sequence[str]) -> list[int]:
    """Where each stop is among these labels."""
    namings, stops = request.stops.namings, len(request.stops)
    places = {label: place for place, label in enumerate(labels)}
    if len(places) < len(labels):
        repeated = next(label for place, label in enumerate(labels) if places[label] != place)
        request.refuse(f"the label {repeated!r} is repeated", line)
    for spell in (str, str.casefold, _plainly, _by_value):
        spelled = {spell(label): place for label, place in places.items()}
        for names in namings:
            found = [spelled.get(spell(name), -1) for name in names]
            if len(spelled) == len(places) and len(set(found) - {-1}) == stops:
                return found
    is_counting = list(labels) in ([str(k + first) for k in range(len(labels))] for first in (0, 1))
    if is_counting and (listed := request.stops.among(len(labels))):
        return listed
    known = set(map(_by_value, labels))
    nearest = max(namings, key=lambda names: len(known.intersection(map(_by_value, names))))
    lacking = (name for name in nearest if _by_value(name) not in known)
    missing = next(lacking, None) or next((n for n in namings[0] if n not in places), nearest[0])
    request.refuse(
        f"no label names the stop {missing!r}; without labels it must be {stops} by {stops}", line
    )
