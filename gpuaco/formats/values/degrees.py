"""Latitudes and longitudes as people write them."""

import re
from typing import Any

from gpuaco.formats.values.numbers import parse_decimal

_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+\u2212]?)({_PART}) ?[°º]? ?"
    rf"(?:(?<=[°º ])({_PART}) ?['\u2032\u2019] ?(?:({_PART}) ?(?:\"|''|\u2033|\u201d))?)?"
    r" ?([NSEW]?)"
)
_DECIMAL = r"-?\d{1,3}[.,]\d+"
_POINT = re.compile(rf"(POINT ?)?[(\[]?({_DECIMAL})(?: ?[,;/|] ?| )({_DECIMAL})[)\]]?", re.I)


def is_angle(text: str) -> bool:
    found = _ANGLE.fullmatch(text)
    return bool(found and re.search("[°º.,]", text))


def parse_degrees(cell: Any) -> float:
    """An angle in decimals or in degrees, minutes and seconds. S and W are negative.

    No angle reaches a thousand, so a comma and a point are both decimal marks.
    """
    is_plain = type(cell) is not str or (cell[-1:].isdecimal() and not cell[:1].isalpha())
    if is_plain or not (found := _ANGLE.fullmatch(cell)):
        return parse_decimal(cell)
    degrees, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in found.groups()[2:5]
    )
    if minutes >= 60 or seconds > 60:
        raise ValueError(f"{cell!r} is not an angle")
    is_negative = found[2] in ("-", "\u2212") or {found[1], found[6]} & {"S", "W"}
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)


def point_in(cell: Any) -> tuple[float, float, bool] | None:
    """Both numbers of "50.1, 8.6", and whether it is well-known text, which has lon first."""
    found = _POINT.fullmatch(cell) if isinstance(cell, str) else None
    return (parse_degrees(found[2]), parse_degrees(found[3]), bool(found[1])) if found else None
