"""Numbers as people write them: decimal commas, thousands separators, and doubt between the two."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gpuaco.formats.tables.cells import Uncalculated, text_of
from gpuaco.model.metrics import Floats
from gpuaco.text.vocabulary import unit_of

DECIMAL_MARKS = {"decimal-point": ".", "decimal-comma": ","}  # as the user names them

_SPACER = re.compile(r"(?<=\d)[ '\u00a0\u202f\u2009\u2019](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_CLEAR = re.compile(r"-?\d{1,15}(?:([.,])(?:\d\d?|\d{4,}))?")  # most cells, so tried first
_BARE_COLUMN = re.compile(r"(?:-?[0-9]{1,15}+(?:[.,][0-9]++)?+\n)*+")
_FORMS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}})([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_SIGNS = str.maketrans("\u2212\u2013\uff0d\uff0e\uff0c\uff0b", "---.,+")
_WITH_UNIT = re.compile(r"([-+]?[\d.,' \u202f]*\d) ?([^\W\d_][^\d]{0,14}|m3|[€$£])")


class AmbiguousNumberError(ValueError):
    """1,200 or 1.200, where nothing says whether the mark is a decimal one."""


def _plain(text: str) -> str:
    return _SPACER.sub("", text.translate(_SIGNS).removeprefix("'"))


def may_be_thousands(cell: Any) -> bool:
    return type(cell) is str and cell[-4:-3] in (".", ",") and bool(_EITHER.fullmatch(cell))


def either_way(text: str) -> str:
    return f"{text!r} may be {text[:-4]}{text[-3:]} or a little over {text[:-4]}"


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_CLEAR.fullmatch(cell)) or any(
            form.fullmatch(_plain(cell)) for form in _FORMS.values()
        )
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def split_unit(cell: Any) -> tuple[Any, str]:
    """The number and the unit of "6 kg". Words that are no known unit come back as they are."""
    found = _WITH_UNIT.fullmatch(cell) if type(cell) is str else None
    return (found[1], unit_of(found[2]) or found[2].casefold()) if found else (cell, "")


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove."""
    proven = set()
    for cell in cells:
        if not isinstance(cell, str) or may_be_thousands(cell):
            continue
        if clear := _CLEAR.fullmatch(cell):
            marks = [clear[1]] if clear[1] else []
        else:
            marks = [mark for mark, form in _FORMS.items() if form.fullmatch(_plain(cell))]
        if len(marks) == 1:
            proven.add(marks[0])
    return proven


def told_marks(options: Iterable[str]) -> list[str]:
    return [DECIMAL_MARKS[option] for option in options if option in DECIMAL_MARKS]


def default_mark(cells: Iterable[Any], delimiter: str) -> str:
    """The file's decimal mark; "?" if 1.234 is clear but 1,234 is not; "" if neither is."""
    marks = decimal_marks(cells)
    if len(marks) == 1:
        return marks.pop()
    return "?" if not marks and delimiter != ";" else ""


def parse_number(cell: Any, mark: str) -> float:
    """A cell's number, given the decimal `mark`. Any other cell raises ValueError."""
    if type(cell) is str and _CLEAR.fullmatch(cell):
        return float(cell.replace(",", "."))
    if isinstance(cell, Uncalculated):
        raise ValueError(cell.cause)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return _finite(float(cell), cell)
    text = cell if may_be_thousands(cell) else _plain(text_of(cell))
    if _EITHER.fullmatch(text):
        if not mark or (mark == "?" and "," in text):
            raise AmbiguousNumberError(either_way(text))
        mark = mark.replace("?", ".")
    else:
        mark = next((each for each, form in _FORMS.items() if form.fullmatch(text)), "")
        if not mark:
            raise ValueError(f"{text_of(cell)[:40]!r} is not a number")
    group = "," if mark == "." else "."
    return _finite(float(text.replace(group, "").replace(",", ".")), cell)


def plain_numbers(cells: Sequence[Any], decimal_only: bool = False) -> Floats | None:
    """A whole column at once, if it holds nothing but bare numbers that leave no doubt."""
    try:
        text = "\n".join(cells) + "\n"
    except TypeError:  # a workbook's
        is_plain = set(map(type, cells)) == {float} and np.isfinite(values := np.array(cells)).all()
        return values if is_plain else None
    if not _BARE_COLUMN.fullmatch(text) or (not decimal_only and re.search(r"[.,]\d{3}\n", text)):
        return None
    values = np.array(list(map(float, text.replace(",", ".").split())))
    return values if len(values) == len(cells) else None


def parse_decimal(cell: Any) -> float:
    """A number that cannot have thousands, so that a comma and a point are both decimal marks."""
    return parse_number(cell, "," if "," in text_of(cell) else ".")


def rough_number(cell: Any) -> float:
    """A cell's number, or inf if it has none. It serves only to judge what a column holds."""
    try:
        return parse_decimal(cell)
    except ValueError:
        return math.inf


def _finite(value: float, cell: Any) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{text_of(cell)[:40]!r} is too large")
    return value
