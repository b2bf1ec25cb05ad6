"""Write rows as CSV or xlsx, with users' text kept from running as a formula."""

import csv
import datetime
import io
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from gpuaco.text.escaping import without_controls

_FORMULA_START = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_PLAIN_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
# A cell spells a control character as _x000D_, so text that looks so needs its "_" spelled out.
_XLSX_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_TIME_FORMATS = {datetime.time: "hh:mm", datetime.timedelta: "[h]:mm"}
_FILTER_WIDTH = 2  # letters that the button of a filter covers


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


class Worksheet(NamedTuple):
    title: str
    rows: Sequence[Sequence[Any]]  # the first holds the titles
    above: Sequence[Sequence[Any]] = ()


def xlsx_bytes(sheets: Sequence[Worksheet], format_version: int) -> bytes:
    """Each table gets bold titles with filters, and times are cells that a sheet can count with."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.packaging.custom import IntProperty
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, data, bold = openpyxl.Workbook(write_only=True), io.BytesIO(), Font(bold=True)
    book.custom_doc_props.append(IntProperty(name="format_version", value=format_version))

    def cell_of(value: Any) -> Any:
        if isinstance(value, str):
            cell = WriteOnlyCell(sheet, _XLSX_ESCAPE.sub("_x005F_", without_controls(value)))
            cell.data_type, cell.number_format = "s", "@"  # never a formula, even after an edit
            return cell
        if style := _TIME_FORMATS.get(type(value)):
            value = WriteOnlyCell(sheet, value)
            value.number_format = style
        return value

    for title, rows, above in sheets:
        sheet, top = book.create_sheet(title), len(above) + 1
        sheet.freeze_panes = None if above else "A2"
        sheet.auto_filter.ref = f"A{top}:{get_column_letter(len(rows[0]))}{top + len(rows) - 1}"
        for number, column in enumerate(zip_longest(*rows[:200], *above, fillvalue=""), 1):
            width = max(len(column[0]) + _FILTER_WIDTH, *(len(str(cell)) for cell in column))
            sheet.column_dimensions[get_column_letter(number)].width = min(width, 40) + 2
        for line, row in enumerate([*above, *rows], 1):
            # A blank that is formatted as text would turn a number that is typed there into text.
            cells: list[Any] = [
                None if value == "" and line != top else cell_of(value) for value in row
            ]
            for cell in cells if line == top else ():
                cell.font = bold
            sheet.append(cells)
    book.save(data)
    return data.getvalue()
