"""Clock times in sheets, as minutes after midnight."""

import datetime
import re
from typing import Any

_CLOCK = re.compile(r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d))?)?\s*(?:([ap])\.?\s?m\.?|uhr)?")
_EXCEL_EPOCH = datetime.datetime(1899, 12, 31)  # 24:00 and later are read as days from here


def clock_minutes(cell: Any) -> float | None:
    """None where the cell is no clock time. Raises ValueError for one that cannot be."""
    if isinstance(cell, datetime.datetime) and cell.year <= 1900:
        cell -= _EXCEL_EPOCH
    if isinstance(cell, datetime.timedelta):
        return round(cell.total_seconds()) / 60
    if isinstance(cell, datetime.time):
        return 60 * cell.hour + cell.minute + round(cell.second + cell.microsecond / 1e6) / 60
    if isinstance(cell, datetime.date):
        raise ValueError(f"{cell} has a date; give the time of day alone")
    found = _CLOCK.fullmatch(cell.lower()) if isinstance(cell, str) else None
    if not found or found[0].isdigit():
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
    if minutes > 59 or seconds > 59 or (found[4] and not 1 <= hours <= 12):
        raise ValueError(f"{cell!r} is not a time of day")
    if found[4]:
        hours = hours % 12 + 12 * (found[4] == "p")
    return 60 * hours + minutes + seconds / 60


def window_ends(cell: Any) -> list[str]:
    """The two sides of "08:00-12:00"; two blanks for a blank."""
    ends = re.split(r"\s*(?:[-\u2013]|\bto\b)\s*", str(cell)) if cell != "" else ["", ""]
    if len(ends) != 2:
        raise ValueError(f"{str(cell)[:40]!r} is not one window such as 08:00-12:00")
    return ends
