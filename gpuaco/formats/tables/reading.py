"""A file as a table: delimited text, or the sheets of a workbook."""

import csv
import re
from collections.abc import Collection, Container, Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.memory import Frame
from gpuaco.formats.tables.cells import NEEDS_TRIMMING, Row, trimmed
from gpuaco.formats.tables.workbooks import is_workbook, worksheets
from gpuaco.formats.text import decoded, read_bytes, report_progress
from gpuaco.system.files import PathLike

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", *WORKBOOK_SUFFIXES)
HEADER_WITHIN = 50  # rows
_BLOCK_ROWS = 500


class Table:
    """A worksheet. None of its rows is blank."""

    delimiter = ""
    hidden_columns: Container[int] = ()
    hidden_lines: Collection[int] = ()

    def __init__(
        self,
        rows: list[Row],
        title: str,
        hidden_columns: Container[int] = (),
        hidden_lines: Collection[int] = (),
    ) -> None:
        self._rows, self.title = rows, title
        self.hidden_columns, self.hidden_lines = hidden_columns, hidden_lines

    @property
    def rows(self) -> list[Row]:
        return self._rows

    def head(self, count: int = HEADER_WITHIN) -> list[Row]:
        return self._rows[:count]

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows)


class TextTable(Table):
    """Text seen with one delimiter. It is split in full only if its head shows that this fits."""

    def __init__(self, path: PathLike, text: str, lines: list[str], delimiter: str) -> None:
        self.path, self.lines, self.delimiter, self.title = path, lines, delimiter, ""
        self._text = text
        self._space_after_quote = re.compile(f'" +(?={re.escape(delimiter)}|$)')
        self.fault: InputError | None = None  # what cut the head short

    @cached_property
    def rows(self) -> list[Row]:
        return list(self)

    def __iter__(self) -> Iterator[Row]:
        return self.split(self.lines)

    def head(self, count: int = HEADER_WITHIN) -> list[Row]:
        rows: list[Row] = []
        try:
            rows.extend(islice(self, count))
        except InputError as error:
            self.fault = error
        return rows

    @cached_property
    def _needs_trimming(self) -> bool:
        # One letter is found ten times faster than two.
        return any(mark[0] in self._text and mark in self._text for mark in NEEDS_TRIMMING)

    def split(self, lines: list[str], first: int = 1) -> Iterator[Row]:
        trim, line = trimmed if self._needs_trimming else str.strip, first
        tidy = self._space_after_quote.sub
        whole = ((tidy('"', text) if '" ' in text else text) + "\n" for text in lines)
        try:
            reader = csv.reader(whole, delimiter=self.delimiter, skipinitialspace=True, strict=True)
            for cells in reader:
                if any(cells := list(map(trim, cells))):
                    yield Row(line, cells)
                line = first + reader.line_num
                if not line % 4096:
                    report_progress(line / len(self.lines))
        except (csv.Error, ValueError) as error:
            raise InputError(
                f"this is not valid CSV, perhaps a stray quote: {error}", self.path, line
            ) from None


def read_tables(path: PathLike, data: bytes | None = None, spaces: bool = False) -> list[Table]:
    """Each way to see the file as a table: by worksheet, or by delimiter.

    The content decides, as programs export text under the name .xls. With `spaces`, those may
    delimit text that has no other delimiter.
    """
    if isinstance(path, Frame):
        return [Table(path.rows, "")]
    data = read_bytes(path) if data is None else data
    if is_workbook(data) or Path(path).suffix.lower() in (".xlsx", ".xlsm", ".ods"):
        return [Table(*sheet) for sheet in worksheets(path, data)]
    text = decoded(path, data)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError("this is a web page or XML, not a table; save it as .xlsx or .csv", path)
    lines = text.split("\n")
    if declared := re.match(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        delimiters, lines[0] = declared[1], ""
    else:
        delimiters = "".join(each for each in "\t;,|" if each in text) or (" " if spaces else ",")
    return [TextTable(path, text, lines, delimiter) for delimiter in delimiters]


def no_header(path: PathLike, tables: list[Table], closest: Row | None, cause: str) -> InputError:
    """Why no table has the header that was looked for."""
    faults = [table.fault for table in tables if isinstance(table, TextTable)]
    if faults and all(faults):
        return max(filter(None, faults), key=lambda error: error.line or 0)
    if closest is None:
        return InputError("the table is empty", path, 1)
    seen = ", ".join(str(cell)[:30] for cell in closest.cells[:20])
    return InputError(f"no header row names {cause}; this row has: {seen}", path, closest.line)


def body_below(path: PathLike, table: Table, place: int) -> Iterator[Row]:
    """The rows under a header, each made as wide as the header."""
    rows = islice(table, place, None)
    header = next(rows).cells
    width = len(header)
    for row in rows:
        if len(row.cells) != width:
            if table.delimiter and any(row.cells[width:]):
                raise InputError(
                    f"the row has {len(row.cells)} cells and the header {width}; "
                    f"put quotes round a cell that holds {table.delimiter!r}",
                    path,
                    row.line,
                )
            row = Row(row.line, (row.cells + [""] * width)[:width])
        if row.cells != header:  # printouts repeat it
            yield row


def as_columns(
    rows: Iterable[Row], width: int, all_text: bool
) -> tuple[list[int], list[list[Any]]]:
    """The rows' lines and their columns.

    Text is copied a block at a time, so that a column's cells lie together in memory, which
    makes each pass over it quicker.
    """
    lines: list[int] = []
    columns: list[list[Any]] = [[] for _ in range(width)]
    rows = iter(rows)
    while block := list(islice(rows, _BLOCK_ROWS)):
        numbers, cells = zip(*block, strict=True)
        lines += numbers
        for column, part in zip(columns, zip(*cells, strict=True), strict=True):
            column += "\0".join(part).split("\0") if all_text else part  # no text file has a NUL
    return lines, columns
