"""Times of day, dates, windows and lengths of time, as people write them."""

import datetime
import re
import unicodedata
from typing import Any, NamedTuple

from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.values.numbers import is_number, parse_number
from gpuaco.model.traffic import DAY
from gpuaco.text.vocabulary import means, understand, unit_of

MINUTES_IN = {"s": 1 / 60, "min": 1, "h": 60, "days": DAY}

_CLOCK = re.compile(
    r"(?:kl\.? ?)?(\d{1,2})(?:(?: ?[:.hu] ?|(?=\d\d ?[a-z]))(\d\d)(?:[:.](\d\d)(?:\.\d+)?)?)?"
    r" ?(?:([ap])(?:\.? ?m\.?|(?<=[:.]\d\d[ap]))|uhr|uur|u|h|hs|hrs?\.?)?"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATED = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? )??"  # a weekday
    r"(?:(\d{4}|\d\d?)[-./](\d\d?)[-./](\d{4}|\d\d?)"
    r"|(?:(\d\d?)[-. ]+)?(" + "|".join(_MONTHS) + r")[a-z]*[-. ]+(?:(\d\d?),? )?(\d{4}|\d\d))"
    r"(?:(?:t|,? +|\. )(.+?) ?(z|utc|gmt|(?<=:\d\d:\d\d)[-+]\d\d:?\d\d|(?<=\.\d{3})[-+]\d\d:?\d\d"
    r"|\+\d\d(?::?\d\d)?)?)?"
)
_ISO_LENGTH = re.compile(r"pt(?=\d)(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?")
_COLON_LENGTH = re.compile(r"(\d{1,4}):(\d\d)(?::(\d\d))? ?([^\W\d]*)\.?")
_LENGTH_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]+\.?|'|$) ?")
_SIDES = re.compile(r" ?(?:[-\u2013\u2014~/]|\.\.+) ?| (?:t/m|[^\W\d]{1,7}) ")
_LEADING_WORDS = re.compile(r"([^\d]+?) ?(?=\d)")
_MOST_WINDOWS = 24  # in a cell, beyond the first
_TWO_WINDOWS = re.compile(r" ?[,;/&+|\n] ?| [^\W\d]{1,3} | ")


class Moment(NamedTuple):
    """A time of day. 03/04/2026 is two possible `days`: by day first, and by month first."""

    minutes: float | None  # None for a date alone
    days: tuple[int | None, int | None] | None = None  # as ordinals; None where it is no date
    zone: int | None = None  # minutes east of UTC


def _lower(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).lower().split()).removeprefix("'")


def is_no_time(cell: Any) -> bool:
    return cell in ("", "-", "\u2013") or (isinstance(cell, str) and means(cell, "anytime"))


def parse_moment(cell: Any) -> Moment | None:
    """Read a time or a date, or else give None. An impossible one raises ValueError."""
    if isinstance(cell, datetime.timedelta):
        return Moment(round(cell.total_seconds()) / 60)
    if isinstance(cell, datetime.time | datetime.datetime):
        seconds = round(cell.second + cell.microsecond / 1e6)
        day = cell.toordinal() if isinstance(cell, datetime.datetime) else None
        return Moment(60 * cell.hour + cell.minute + seconds / 60, (day, day) if day else None)
    if isinstance(cell, datetime.date):  # how a workbook gives midnight
        return Moment(0, (cell.toordinal(), cell.toordinal()))
    if not isinstance(cell, str) or len(cell) > 60 or is_number(cell):
        return None
    text = _lower(cell)
    dated = not re.fullmatch(r"\d\d?\.\d\d\.00", text) and _DATED.fullmatch(text)  # 08.10.00
    if dated and any(days := _days(*dated.groups()[:7])):
        minutes = _clock(dated[8], cell) if dated[8] else None
        if dated[8] and minutes is None:
            return None
        return Moment(minutes, days, _zone(dated[9]))
    minutes = _clock(text, cell)
    return None if minutes is None else Moment(minutes)


def days_of(text: str) -> tuple[int, ...]:
    """The days, as ordinals, that a date or a dated window may mean. Day first comes first."""
    try:
        moment = parse_moment(text) or parse_moment((window_sides(text) or [""])[0])
    except ValueError:  # such as 8:75
        return ()
    return tuple(dict.fromkeys(filter(None, moment.days))) if moment and moment.days else ()


def days_of_number(text: str) -> tuple[int, ...]:
    """The day of 20270114, or of a spreadsheet's serial date, where a date is expected."""
    if found := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text):
        return days_of("-".join(found.groups()))
    serial = re.fullmatch(r"([4-6]\d{4})(?:[.,]\d+)?", text)
    return (datetime.date(1899, 12, 30).toordinal() + int(serial[1]),) if serial else ()


def _clock(text: str, cell: str) -> float | None:
    if text in ("noon", "midday", "midnight"):
        return 0 if text == "midnight" else DAY / 2
    if not (found := _CLOCK.fullmatch(text)) or text.isdecimal():
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
    if minutes > 59 or seconds > 59 or (found[4] and not 1 <= hours <= 12):
        raise ValueError(f"{cell!r} is not a time of day")
    if found[4]:
        hours = hours % 12 + (12 if found[4] == "p" else 0)
    return 60 * hours + minutes + seconds / 60


def _days(*parts: str | None) -> tuple[int | None, int | None]:
    def ordinal(year: Any, month: Any, day: Any) -> int | None:
        try:
            century = 2000 if int(year) < 100 else 0
            return datetime.date(century + int(year), int(month), int(day)).toordinal()
        except ValueError:  # this order gives no date
            return None

    first, second, third, day_before, month, day_after, year = parts
    if month:
        return (ordinal(year, _MONTHS.index(month) + 1, day_before or day_after or 0),) * 2
    if len(first or "") == 4:
        return (ordinal(first, second, third),) * 2
    return ordinal(third, second, first), ordinal(third, first, second)


def _zone(text: str | None) -> int | None:
    if text is None:
        return None
    if text.isalpha():
        return 0
    digits = text[1:].replace(":", "")
    return (60 * int(digits[:2]) + int(digits[2:] or 0)) * (-1 if text[0] == "-" else 1)


def _is_time(text: str) -> bool:
    try:
        moment = parse_moment(text)
    except ValueError:  # shaped like one; reading it says what is wrong
        return True
    return is_number(text) or (moment is not None and moment.minutes is not None)


def window_sides(cell: Any) -> tuple[str, str] | None:
    """The two sides of "08:00-12:00" or "9 to 5pm". One is blank in "before 12:00"."""
    if not isinstance(cell, str) or len(cell) > 90:
        return None
    text, lead = _lower(cell), None
    if (words := _LEADING_WORDS.match(text)) and words[1] != "-":
        lead = understand({"<": "before", ">": "after"}.get(words[1][0], words[1]))
    may_skip = words and lead and not lead.has("end break")  # "from", but not "closed"
    for rest in (text, text[words.end() :]) if words and may_skip else (text,):
        for gap in _SIDES.finditer(rest):
            sides = rest[: gap.start()].strip(), rest[gap.end() :].strip()
            is_choice = gap[0].strip() in ("or", "oder", "ou", "o", "of")
            if any(sides) and not is_choice and all(not side or _is_time(side) for side in sides):
                return _in_one_style(*sides)
    if words and lead and _is_time(time := text[words.end() :]):
        if lead.is_only("end latest deadline"):
            return "", time
        if lead.is_only("start earliest"):
            return time, ""
    return None


def _in_one_style(opens: str, closes: str) -> tuple[str, str]:
    """Complete one side of a window from the other, as "1-3pm" and "8-12 Uhr" need."""

    def as_clock(side: str, other: str) -> str:
        is_bare = re.fullmatch(r"\d\d?(\.\d\d)?", side) and other and not is_number(other)
        return f"{side}h" if is_bare else side

    half = re.search(r"\d ?([ap])\.? ?m?\.?$", closes)
    hour = re.fullmatch(r"(1[0-2]|[1-9])([:.]\d\d)?", opens)
    if half and hour and (end := re.match(r"\d\d?", closes)):
        first, last = int(hour[1]) % 12, int(end[0]) % 12
        same_half = first < last or (first == last and re.match(r"\d+[:.](?!00)", closes))
        return opens + (half[1] if same_half else "a" if half[1] == "p" else "p") + "m", closes
    return as_clock(opens, closes), as_clock(closes, opens)


def first_window(cell: Any) -> tuple[str, str] | None:
    """The first window of a cell that holds several."""
    return _first_and_rest(text_of(cell))[0]


def all_windows(cell: Any) -> list[tuple[str, str]] | None:
    """The sides of each window in "08:00-12:00, 14:00-18:00". None if anything is left over."""
    windows, text = list[tuple[str, str]](), text_of(cell)
    while not (last := window_sides(text)):
        first, text = _first_and_rest(text)
        if not first or len(windows) == _MOST_WINDOWS:
            return None
        windows.append(first)
    return [*windows, last]


def _first_and_rest(text: str) -> tuple[tuple[str, str] | None, str]:
    for gap in _TWO_WINDOWS.finditer(text[:200]):
        first = window_sides(text[: gap.start()])
        if first and all(first) and re.match(r"\D{0,6}\d", text[gap.end() :]):
            return first, text[gap.end() :]
    return None, text


def parse_length(cell: Any, colon_means: str = "hh:mm") -> float | None:
    """Minutes of "0:10", "1 h 30" or "90 s". None where the cell names no unit of time."""
    if isinstance(cell, datetime.timedelta | datetime.time):
        return (parse_moment(cell) or Moment(0)).minutes
    if not isinstance(cell, str) or is_number(cell):
        return None
    text = _lower(cell)
    if iso := _ISO_LENGTH.fullmatch(text):
        hours, minutes, seconds = (parse_number(part or "0", ".") for part in iso.groups())
        return round(3600 * hours + 60 * minutes + seconds) / 60
    if found := _COLON_LENGTH.fullmatch(text):
        first, second, third = (int(part or 0) for part in found.groups()[:3])
        unit = unit_of(found[4])
        if second > 59 or third > 59 or (found[4] and unit not in ("h", "min")):
            raise ValueError(f"{cell!r} is not a length of time")
        in_minutes = not found[3] and (unit == "min" or (colon_means == "mm:ss" and not unit))
        return first + second / 60 if in_minutes else 60 * first + second + third / 60
    parts = _LENGTH_PART.findall(text)
    if not parts or _LENGTH_PART.sub("", text):
        return None
    total, unit = 0.0, ""
    for number, word in parts:
        after = {"h": "min", "min": "s"}.get(unit, "")  # the 30 of 1h30
        unit = "min" if word in ("m", "'") else unit_of(word) if word else after
        if unit not in MINUTES_IN:
            return None
        total += parse_number(number, "?") * MINUTES_IN[unit]
    return total
