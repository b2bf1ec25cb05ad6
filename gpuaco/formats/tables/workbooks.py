"""The visible sheets of xlsx, xls and ods workbooks."""

import datetime
import io
import zipfile
from collections.abc import Iterator
from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.tables.cells import Merged, Row, Uncalculated, trimmed
from gpuaco.formats.tables.workbook_details import (
    Details,
    Merge,
    Place,
    ods_details,
    padded,
    xlsx_details,
)
from gpuaco.formats.text import report_progress
from gpuaco.system.files import PathLike

MAX_UNPACKED_BYTES = 200 << 20
_MAX_CELLS = 20_000_000
_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A time of 24:00 or later comes as a date near the start of the workbook's calendar.
_EPOCHS = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}

Grid = list[list[Any]]
# A sheet has rows, a title, the places of its hidden columns and the lines of its hidden rows.
Sheet = tuple[list[Row], str, set[int], set[int]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def worksheets(path: PathLike, data: bytes) -> list[Sheet]:
    is_xls = data.startswith(_COMPOUND_FILE)
    if is_xls and "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("the workbook has a password; save a copy without one", path)
    try:
        return list(_xls_sheets(data) if is_xls else _zipped_sheets(path, data))
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # the readers share no error class, and Rust's panic is none
        cause = f"this is not a readable xlsx, xls or ods workbook ({error})"
        raise InputError(cause, path) from None


def _zipped_sheets(path: PathLike, data: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(entry.file_size for entry in archive.infolist())
    if unpacked > MAX_UNPACKED_BYTES:
        limit = f"over the limit of {MAX_UNPACKED_BYTES >> 20} MiB"
        raise InputError(f"the workbook unpacks to {unpacked >> 20} MiB, {limit}", path)
    is_ods = "content.xml" in archive.namelist()
    details = (ods_details if is_ods else xlsx_details)(archive)
    for title, each in details.items():  # calamine would set memory aside for the whole span
        if each.height * each.width > _MAX_CELLS:
            raise InputError(f"the sheet {title!r} spans over {_MAX_CELLS:,} cells", path)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in book.sheets_metadata:
        is_data = about.typ == SheetTypeEnum.WorkSheet and about.name in details
        if is_data and about.visible == SheetVisibleEnum.Visible:
            own = details[about.name]
            sheet = book.get_sheet_by_name(about.name, load_merged_cells=not is_ods)
            grid = _completed(sheet.to_python(skip_empty_area=False, preserve_errors=True), own)
            merges = own.merges if is_ods else _merges_of(sheet.merged_cell_ranges)
            spans = (range(span.start, min(span.stop, len(grid))) for span in own.hidden_rows)
            lines = {row + 1 for span in spans for row in span}
            yield _rows(grid, merges), about.name, own.hidden_columns, lines


def _merges_of(corners: list[tuple[Place, Place]]) -> list[Merge]:
    return [Merge(range(top, bottom + 1), (left,)) for (top, left), (bottom, _) in corners]


def _completed(grid: Grid, details: Details) -> Grid:
    """Put back what calamine leaves out: formulas without values, and leading zeros."""
    width = max(details.width, len(grid[0]) if grid else 0)
    grid += [[] for _ in range(details.height - len(grid))]
    for cells in grid:
        cells += [""] * (width - len(cells))
    for (row, column), style in details.padded.items():
        grid[row][column] = padded(grid[row][column], style)
    # A writer that cannot calculate stores nothing, or 0 with a request to calculate on opening.
    calculated = {column for row, column in details.formulas if grid[row][column] not in ("", 0)}
    for (row, column), formula in details.formulas.items():
        is_stale = details.wants_calculation and column not in calculated
        if grid[row][column] == "" or is_stale:
            grid[row][column] = Uncalculated(formula)
    return grid


def _xls_sheets(data: bytes) -> Iterator[Sheet]:
    """Read an xls file with xlrd, which also tells of hidden rows and of numbers' formats."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value < 366:
            return datetime.timedelta(seconds=round(cell.value * 86400))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return padded(cell.value, style.format_str if style else "")
        return cell.value

    for sheet in book.sheets():
        if not sheet.visibility:
            grid = [
                [*map(value, cells), *[""] * (sheet.ncols - len(cells))]
                for cells in sheet.get_rows()
            ]
            merges = [Merge(range(top, end), (left,)) for top, end, left, _ in sheet.merged_cells]
            columns = sheet.colinfo_map.items()
            hidden = {place for place, about in columns if about.hidden or not about.width}
            lines = {row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden}
            yield _rows(grid, merges), sheet.name, hidden, lines


def _rows(grid: Grid, merges: list[Merge]) -> list[Row]:
    spans = ((span.start, span.stop, column) for span, columns in merges for column in columns)
    for top, end, column in spans:
        if top < len(grid) and column < len(grid[top]):
            first = grid[top][column]
            for cells in grid[top + 1 : end]:
                cells[column] = Merged.below(first) if type(first) is float else first
    rows = []
    for line, cells in enumerate(grid, 1):
        cells = [cell if type(cell) is float else _plain(cell) for cell in cells]
        if cells.count("") < len(cells):
            rows.append(Row(line, cells))
        if not line % 4096:
            report_progress(line / len(grid))
    return rows


def _plain(cell: Any) -> Any:
    if type(cell) is str:
        return trimmed(cell)
    if isinstance(cell, datetime.date) and cell.year in _EPOCHS:
        return datetime.datetime(*cell.timetuple()[:6]) - _EPOCHS[cell.year]
    return cell.value if type(cell).__name__ == "CellError" else cell
