"""The rows and cells that every kind of table is read into."""

import datetime
import re
from typing import Any, NamedTuple

_INVISIBLE = "\u200b\u200e\u200f\u2060"
# Text without any of these needs no more than `str.strip`.
NEEDS_TRIMMING = ("\xa0", '="', *_INVISIBLE)


class Row(NamedTuple):
    line: int
    cells: list[Any]  # text without outer spaces; from a workbook also numbers and times


class Padded(float):
    """A number that a workbook shows with leading zeros, such as 007 or 08.30."""

    text: str

    @classmethod
    def shown_as(cls, value: float, text: str) -> "Padded":
        padded = cls(value)
        padded.text = text
        return padded


class Merged(str):
    """A blank below a number that is merged down several rows. Its column says if that holds."""

    number: float

    @classmethod
    def below(cls, number: float) -> "Merged":
        merged = cls()
        merged.number = number
        return merged


class Uncalculated(str):
    """A formula whose value was never saved."""

    @property
    def cause(self) -> str:
        return f"the formula {self[:40]} has no saved value until the workbook is opened and saved"


def text_of(cell: Any) -> str:
    if type(cell) is str:
        return cell
    if isinstance(cell, Padded):
        return cell.text
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds())), 60)
        return f"{'-' if cell.days < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else f"{cell:.15g}"
    return str(cell)


def trimmed(text: str) -> str:
    if not text.isascii():
        text = text.replace("\xa0", " ").strip().strip(_INVISIBLE)
    text = text.strip()
    is_quoted = '="' in text and re.fullmatch(r'="[^"]*"', text)
    return text[2:-1] if is_quoted else text  # Excel's way to keep 007
