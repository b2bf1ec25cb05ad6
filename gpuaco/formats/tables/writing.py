"""Write rows as CSV or xlsx, with users' text kept from running as a formula."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

from gpuaco.escaping import without_controls

_FORMULA_START = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_PLAIN_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def as_text_cell(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running CSV text as a formula."""
    return "'" + text if _FORMULA_START.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def csv_bytes(rows: Sequence[Sequence[Any]], encoding: str = "utf-8") -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [as_text_cell(without_controls(cell)) if isinstance(cell, str) else cell for cell in row]
        for row in rows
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
        cell = WriteOnlyCell(sheet, without_controls(text))
        cell.data_type, cell.number_format = "s", "@"  # never a formula, even after an edit
        return cell

    for row in rows:
        sheet.append([text_cell(cell) if isinstance(cell, str) else cell for cell in row])
    book.save(data)
    return data.getvalue()
