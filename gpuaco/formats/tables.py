"""Rows of cells from CSV, TSV and xlsx files, and back."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gpuaco.errors import InputError
from gpuaco.formats.text import PathLike, read_bytes, read_text

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm")
MAX_UNPACKED_BYTES = 200 << 20
_MAX_CELLS = 20_000_000

_FORMULA_START = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_PLAIN_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Row(NamedTuple):
    line: int
    cells: list[Any]  # text without outer spaces; from a workbook also numbers and times


class Table(NamedTuple):
    rows: list[Row]  # none is blank
    delimiter: str  # empty for a worksheet
    title: str = ""


class Padded(int):
    """A whole number that a workbook shows with leading zeros, such as 007."""

    text: str


class Uncalculated(str):
    """A formula whose value was never saved."""


def text_of(cell: Any) -> str:
    if isinstance(cell, Padded):
        return cell.text
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def readings(path: PathLike) -> Iterator[Table]:
    """Each way to see the file as a table: by delimiter, or by worksheet."""
    if Path(path).suffix.lower() in (".xlsx", ".xlsm"):
        yield from _worksheets(path)
        return
    text = read_text(path, guess_encoding=True)
    if declared := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):
        delimiters, text = declared[1], text[declared.end() :]
    else:
        delimiters = "".join(each for each in "\t;,|" if each in text) or ","
    failures = []
    for delimiter in delimiters:
        try:
            yield Table(_split(text, delimiter, path), delimiter)
        except InputError as error:
            failures.append(error)
    if failures:
        raise max(failures, key=lambda error: error.line or 0)


def _split(text: str, delimiter: str, path: PathLike) -> list[Row]:
    text = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    rows, line = [], 1
    try:
        reader = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        for cells in reader:
            rows.append(Row(line, [_trimmed(cell) for cell in cells]))
            line = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"this is not valid CSV, perhaps a stray quote: {error}", path, line
        ) from None
    return [row for row in rows if any(row.cells)]


def _trimmed(text: str) -> str:
    text = text.replace("\xa0", " ").strip().strip("\u200b\u200e\u200f\u2060").strip()
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text  # Excel's way to keep 007


def _worksheets(path: PathLike) -> list[Table]:
    import openpyxl

    data = read_bytes(path)
    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            limit = f"over the limit of {MAX_UNPACKED_BYTES >> 20} MiB"
            raise InputError(f"the workbook unpacks to {unpacked >> 20} MiB, {limit}", path)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that we never use
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=cached)
                for cached in (True, False)
            )
            sheets = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return [
                Table(_rows(sheet, formulas[sheet.title], path), "", sheet.title)
                for sheet in sheets
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class for a damaged file
        raise InputError(f"this is not a readable xlsx workbook ({error})", path) from None


def _rows(values: Any, formulas: Any, path: PathLike) -> list[Row]:
    rows, count = [], 0
    values.reset_dimensions()
    formulas.reset_dimensions()
    for line, pair in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        count += len(pair[0]) + 1
        if count > _MAX_CELLS:
            raise InputError(f"the worksheet spans over {_MAX_CELLS:,} cells", path, line)
        cells = [_value(*cell) for cell in zip(*pair, strict=True)]
        if any(cell != "" for cell in cells):
            rows.append(Row(line, cells))
    return rows


def _value(cell: Any, source: Any) -> Any:
    value = cell.value
    if value is None:
        return (
            Uncalculated(source.value) if source.data_type == "f" and cell.data_type == "n" else ""
        )
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        padded = Padded(value)
        padded.text = str(value).zfill(len(cell.number_format))
        return padded
    return _trimmed(value) if isinstance(value, str) else value


def as_text_cell(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running CSV text as a formula."""
    return "'" + text if _FORMULA_START.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def as_xml_text(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def csv_bytes(rows: Sequence[Sequence[Any]], encoding: str = "utf-8") -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [as_text_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue().encode(encoding, "replace")


def xlsx_bytes(rows: Sequence[Sequence[Any]], title: str) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book, data = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(*rows[:200], strict=True), 1):
        width = max(len(str(cell)) for cell in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(width, 40) + 2

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, as_xml_text(text))
        cell.data_type, cell.number_format = "s", "@"  # never a formula, even after an edit
        return cell

    for row in rows:
        sheet.append([text_cell(cell) if isinstance(cell, str) else cell for cell in row])
    book.save(data)
    return data.getvalue()
