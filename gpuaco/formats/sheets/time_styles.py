"""What plain numbers mean in a window: 830 may be half past eight, or 830 minutes."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.values.numbers import rough_number
from gpuaco.model.traffic import DAY

CLOCK_DIGITS = "hh:mm"

_DOTTED = re.compile(r"([0-3]?\d)(?:[.,]([0-5]\d))?")
_PACKED = re.compile(r"([0-3]?\d)([0-5]\d)|0+")


class Style(NamedTuple):
    unit: str  # "" leaves the numbers as they are
    doubt: str = ""  # what else they may be
    likely: str = ""  # the unit that this would be


_EITHER = Style("", "may be a time of day or minutes", CLOCK_DIGITS)


def clock_digits(cell: Any) -> float:
    """Minutes of 0830, 830, 8.30 or 8."""
    text = text_of(cell).removeprefix("'")
    found = _DOTTED.fullmatch(re.sub(r"(?<=[.,]\d)$", "0", text)) or _PACKED.fullmatch(text)
    if not found:
        raise ValueError(f"{text[:40]!r} is not a time of day such as 0830 or 8.30")
    return 60 * int(found[1] or 0) + int(found[2] or 0)


def style_of(cells: Sequence[Any], in_minutes: bool, among_clocks: bool) -> Style:
    """Judge all plain numbers of a sheet's windows together.

    Unless the problem is `in_minutes` or `among_clocks`, its time may have any unit.
    """
    texts = [text_of(cell).removeprefix("'") for cell in cells]
    values = [abs(rough_number(cell)) for cell in cells]
    positive = [value for value in values if value]
    if not positive:
        return Style("")
    if style := _as_clock_digits(texts, positive, in_minutes, among_clocks):
        return style
    if among_clocks:
        return Style("", "stands among clock times", "h" if max(positive) <= 48 else "min")
    return _in_other_unit(positive) if in_minutes else Style("")


def _as_clock_digits(
    texts: list[str], positive: list[float], in_minutes: bool, among_clocks: bool
) -> Style | None:
    """The style of numbers such as 8.30 or 0830, if all could be times of day."""
    is_padded = any(re.match(r"0\d", text) for text in texts)
    is_real, low, high = in_minutes or among_clocks, min(positive), max(positive)
    dotted = [_DOTTED.fullmatch(text) for text in texts]
    fractions = {found[2] for found in dotted if found and found[2]}
    if all(dotted) and fractions and high < 31:
        may_be_decimal = fractions <= {"00", "25", "50"} and fractions != {"00"}
        if is_padded or (is_real and not may_be_decimal):
            return Style(CLOCK_DIGITS)
    if all(map(_PACKED.fullmatch, texts)) and high <= 3100:
        if is_padded or (among_clocks and low >= 100):
            return Style(CLOCK_DIGITS)
        if in_minutes and low >= 500:
            return _minutes_or_clock(positive)
    return None


def _in_other_unit(values: list[float]) -> Style:
    """Numbers that are implausible as minutes say by their size what else they may be."""
    low, high = min(values), max(values)
    if high <= 1.5 and any(value % 1 for value in values):
        return Style("", "looks like a fraction of a day", "days")
    if high <= 24:
        return Style("", "looks like an hour of the day", "h")
    if 1.2e9 < low < 2.1e9 or 1.2e12 < low < 2.1e12:
        return Style("", "looks like a Unix timestamp", "unix")
    if 36_000 < low < high < min(low + 7, 73_000) and any(value % 1 for value in values):
        return Style("", "looks like a spreadsheet's date", "days")
    if 7200 <= low < high <= 2 * 86_400:
        return Style("", "looks like seconds after midnight", "s")
    return Style("")


def _minutes_or_clock(values: list[float]) -> Style:
    """Decide whether numbers such as 830 are minutes or times of day.

    People set windows on round times, so the reading that gives round times is the likelier.
    """
    round_minutes = not any(value % 15 for value in values)
    round_clock = not any(value % 100 % 15 for value in values)
    if max(values) > DAY and (round_clock or not round_minutes):
        return Style(CLOCK_DIGITS) if round_clock and not round_minutes else _EITHER
    if round_minutes and not round_clock:
        return Style("")
    if round_clock and not round_minutes:
        return Style("", "looks like a time of day", CLOCK_DIGITS)
    return _EITHER
