"""What calamine does not tell of a workbook, from one quick pass over its XML.

It gives a blank for a formula that was never calculated, and a blank load is 0. Nor does it tell
which rows are hidden, or that an id is shown with leading zeros. openpyxl does, but slowly.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple
from xml.parsers import expat

from gpuaco.formats.tables.cells import Padded

Place = tuple[int, int]  # row and column, from 0
Attributes = dict[str, str]

_PADDING = re.compile(r"(00+)(?:\.(0+))?")
_MOST_COLUMNS = 16_384


class Merge(NamedTuple):
    """A merged area: in each of the columns, the first row's cell covers those below it."""

    rows: range
    columns: Sequence[int]


@dataclass
class Details:
    height: int = 0  # with `width`, far enough to hold these cells, and any that is far out
    width: int = 0
    formulas: dict[Place, str] = field(default_factory=dict)  # but for those that give text
    padded: dict[Place, str] = field(default_factory=dict)  # number formats such as 000
    merges: list[Merge] = field(default_factory=list)  # calamine tells those of xlsx alone
    hidden_columns: set[int] = field(default_factory=set)
    hidden_rows: list[range] = field(default_factory=list)
    wants_calculation: bool = False


def padded(value: Any, style: str) -> Any:
    """The number as a format such as 000 or 00.00 shows it, where that rounds nothing away."""
    if type(value) in (int, float) and (found := _PADDING.fullmatch(style)):
        text = f"{value:0{len(style)}.{len(found[2] or '')}f}"
        if abs(float(text) - value) < 1e-9:
            return Padded.shown_as(value, text)
    return value


def _parser() -> Any:
    def refuse(*_: object) -> None:
        raise ValueError("its XML declares entities")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler, parser.buffer_text = refuse, True
    return parser


@cache
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _elements(archive: zipfile.ZipFile, part: str) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    parser = _parser()
    parser.StartElementHandler = lambda name, given: found.append(
        (_local(name), {_local(key): value for key, value in given.items()})
    )
    parser.Parse(archive.read(part), True)
    return found


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The parts that this one refers to, by id and by kind."""
    folder, name = posixpath.split(part)
    links = {}
    for tag, link in _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels")):
        if tag == "Relationship":
            target = posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
            links[link["Id"]] = links[link["Type"].rpartition("/")[2]] = target
    return links


def _padding_styles(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    codes, formats, in_cell_styles = {}, [], False
    for tag, given in _elements(archive, part):
        if tag == "numFmt":
            codes[given["numFmtId"]] = given["formatCode"]
        elif tag in ("cellXfs", "cellStyleXfs"):
            in_cell_styles = tag == "cellXfs"
        elif tag == "xf" and in_cell_styles:
            formats.append(codes.get(given.get("numFmtId", ""), ""))
    return {str(style): code for style, code in enumerate(formats) if _PADDING.fullmatch(code)}


def xlsx_details(archive: zipfile.ZipFile) -> dict[str, Details]:
    """The details of each visible sheet of an xlsx file, by its title."""
    workbook = _links(archive, "")["officeDocument"]
    links, elements = _links(archive, workbook), _elements(archive, workbook)
    styles = _padding_styles(archive, links["styles"]) if "styles" in links else {}
    stale = any(given.get("fullCalcOnLoad") in ("1", "true") for _, given in elements)
    return {
        given["name"]: _scan(
            _telling_cells(archive.read(links[given["id"]]), styles), styles, stale
        )
        for tag, given in elements
        if tag == "sheet" and given.get("state", "visible") == "visible"
    }


def _telling_cells(xml: bytes, styles: dict[str, str]) -> bytes:
    """The sheet without its plain cells, if it is written as usual and is of a safe size."""
    usual = xml.count(b'<c r="')
    is_usual = 0 < usual == xml.count(b"<c ") + xml.count(b"<c>")
    if not is_usual or re.search(rb'<c r="(?:\D{3}|\D\D\d{5}|\D\d{6})', xml):
        return xml
    marks = b"|".join(f's="{style}"'.encode() for style in styles) or b"(?!)"
    telling = rb"<c [^>]*+(?<!/)>\s*<f.*?</c>|<c (?=[^>]*(?:%s))[^>]*+(?<!/)>.*?</c>" % marks
    has_any = styles or b"<f" in xml
    columns = re.findall(rb"<col [^>]*>", xml[: xml.find(b"<c ")])
    rows = re.findall(rb"""<row [^>]*hidden=["'][1t][^>]*>""", xml) if b"hidden=" in xml else []
    closed = [each.rstrip(b"/>") + b"/>" for each in columns + rows]
    cells = re.findall(telling, xml, re.DOTALL) if has_any else []
    return b"<row>%s</row>" % b"".join(closed + cells)


@cache
def _column_of(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(letters.upper()[::-1])) - 1


def _scan(xml: bytes, styles: dict[str, str], wants_calculation: bool) -> Details:
    details, parser = Details(wants_calculation=wants_calculation), _parser()
    row, column, cell, collecting = -1, -1, Attributes(), False

    def collect(into: dict[Place, str], start: str) -> Callable[[str], None]:
        place = row, column
        into[place] = start
        return lambda text: into.__setitem__(place, into[place] + text.strip())

    def start(name: str, given: Attributes) -> None:
        nonlocal row, column, cell, collecting
        if collecting:
            parser.CharacterDataHandler, collecting = None, False
        tag = _local(name)
        if tag == "c":
            cell, column = given, column + 1
            if reference := given.get("r"):
                letters = reference.rstrip("0123456789")
                row, column = int(reference[len(letters) :]) - 1, _column_of(letters)
        elif tag in ("v", "is", "f") and column >= 0:
            if row >= details.height:
                details.height = row + 1
            if column >= details.width:
                details.width = column + 1
            kind = cell.get("t")
            if tag == "f" and kind != "str":
                parser.CharacterDataHandler, collecting = collect(details.formulas, "="), True
            elif styles and cell.get("s") in styles:
                details.padded[row, column] = styles[cell["s"]]
        elif tag == "row":
            row, column = int(given.get("r", row + 2)) - 1, -1
            if given.get("hidden") in ("1", "true"):
                details.hidden_rows.append(range(row, row + 1))
        elif tag == "col" and (given.get("hidden") in ("1", "true") or given.get("width") == "0"):
            last = min(int(given["max"]), _MOST_COLUMNS)
            details.hidden_columns.update(range(max(int(given["min"]) - 1, 0), last))
        elif tag == "extLst":  # formulas in here belong to no cell
            column = -1

    parser.StartElementHandler = start
    parser.Parse(xml, True)
    return details


def ods_details(archive: zipfile.ZipFile) -> dict[str, Details]:
    sheets: dict[str, Details] = {}
    details, parser = Details(), _parser()
    rows = columns = range(0)

    def note(into: dict[Place, str], text: str) -> None:
        if len(rows) * len(columns) <= 1 << 20:
            into.update({(row, column): text for row in rows for column in columns})

    def shown(text: str) -> None:
        if re.fullmatch(r"0\d+([.,]\d+)?", text):
            note(details.padded, re.sub(r"\d", "0", text).replace(",", "."))

    def start(name: str, given: Attributes) -> None:
        nonlocal details, rows, columns
        if name == "table:table":
            details = sheets.setdefault(given["table:name"], Details())
            rows = columns = range(0)
        elif name == "table:table-column":  # these come before the rows
            repeats = int(given.get("table:number-columns-repeated", 1))
            columns = range(columns.stop, min(columns.stop + repeats, _MOST_COLUMNS))
            if given.get("table:visibility", "visible") != "visible":
                details.hidden_columns.update(columns)
        elif name == "table:table-row":
            repeats = int(given.get("table:number-rows-repeated", 1))
            rows, columns = range(rows.stop, rows.stop + repeats), range(0)
            if given.get("table:visibility", "visible") != "visible":
                details.hidden_rows.append(rows)
        elif name in ("table:table-cell", "table:covered-table-cell"):
            repeats = int(given.get("table:number-columns-repeated", 1))
            columns = range(columns.stop, columns.stop + repeats)
            has_value = "office:value-type" in given
            parser.CharacterDataHandler = shown if has_value else None
            if has_value or "table:formula" in given:
                details.height, details.width = rows.stop, max(details.width, columns.stop)
                if (span := int(given.get("table:number-rows-spanned", 1))) > 1:
                    details.merges.append(Merge(range(rows.start, rows.start + span), columns))
            if "table:formula" in given and not has_value:
                note(details.formulas, given["table:formula"].removeprefix("of:"))

    parser.StartElementHandler = start
    parser.Parse(archive.read("content.xml"), True)
    return sheets
