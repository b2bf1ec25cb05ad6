"""Numbers as people write them: decimal commas, thousands separators, and doubt between the two."""

import math
import re
from collections.abc import Iterable
from typing import Any

from gpuaco.formats.tables import Uncalculated, text_of

_SPACER = re.compile(r"(?<=\d)[ '\u00a0\u202f\u2009\u2019](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}})([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def _plain(text: str) -> str:
    return _SPACER.sub("", text.replace("\u2212", "-").replace("\u2013", "-").removeprefix("'"))


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove."""
    proven = set()
    for text in (_plain(cell) for cell in cells if isinstance(cell, str)):
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(marks) == 1:
            proven.add(marks[0])
    return proven


def default_mark(cells: Iterable[Any], delimiter: str) -> str:
    """The file's decimal mark; "?" if 1.234 is clear but 1,234 is not; "" if neither is."""
    marks = decimal_marks(cells)
    if len(marks) == 1:
        return marks.pop()
    return "?" if not marks and delimiter != ";" else ""


def parse_number(cell: Any, mark: str) -> float:
    """Raises ValueError with the cause."""
    if isinstance(cell, Uncalculated):
        raise ValueError(f"the formula {cell[:40]} has no saved value; open and save the workbook")
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return _finite(float(cell), cell)
    text = _plain(text_of(cell))
    marks = [each for each, form in _FORMS.items() if form.fullmatch(text)]
    if not marks:
        raise ValueError(f"{text_of(cell)[:40]!r} is not a number")
    if _EITHER.fullmatch(text):
        if not mark or (mark == "?" and "," in text):
            whole, fraction = text[:-4], text[-3:]
            raise ValueError(
                f"{cell!r} may be {whole}{fraction} or a little over {whole}; "
                "drop the thousands separator, or add a fourth decimal"
            )
        marks = [mark.replace("?", ".")]
    group = "," if marks[0] == "." else "."
    return _finite(float(text.replace(group, "").replace(",", ".")), cell)


def _finite(value: float, cell: Any) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{text_of(cell)[:40]!r} is too large")
    return value
