"""Judge a column by its title and its cells together: how well does it suit a role?"""

from collections.abc import Callable
from enum import IntEnum

from gpuaco.formats.sheets.column import CellType, Column
from gpuaco.formats.tables.cells import text_of
from gpuaco.text.vocabulary import UNKNOWN, Phrase


class Fit(IntEnum):
    """How well a column suits a role. Lower is better."""

    TOLD = -1
    USUAL = 0  # a title in the vocabulary's first list for the role
    COMMON = 1  # in its second
    UNDERSTOOD = 2  # each word is known, and the cells agree
    PARTLY = 3  # some words are known, and the cells agree


LOADS = "demand weight volume count amount"
BOUNDS = "start end earliest latest deadline"
OTHER_RULES = "skill vehicle priority limit break"
NO_RULE = "detail money travel record"

_CLOCKS = (CellType.CLOCK, CellType.CLOCK_RANGE)
_RANGES = (CellType.CLOCK_RANGE, CellType.NUMBER_RANGE)
# Cells that show a usual title to mean something else, as dates do under "delivery".
_BELIES = {
    **dict.fromkeys(
        ("delivery", "pickup"), (*_CLOCKS, CellType.DATE, CellType.MONEY, CellType.POINT)
    ),
    "service": (*_RANGES, CellType.DATE, CellType.MONEY, CellType.POINT),
    **dict.fromkeys(("earliest", "latest", "deadline"), (*_RANGES, CellType.DATE, CellType.POINT)),
    "window": (CellType.DATE, CellType.POINT),
}


def fit(column: Column, role: str) -> Fit | None:
    phrase = column.phrase
    if role in phrase.usual and not _is_belied(column, role):
        return Fit(phrase.usual[role])
    if column.cell_type is CellType.BLANK or not _SUITS[role](phrase, column):
        return None
    return Fit.PARTLY if phrase.has(UNKNOWN) or not phrase.meanings else Fit.UNDERSTOOD


def _is_belied(column: Column, role: str) -> bool:
    if role in ("id", "name"):
        return column.cell_type is CellType.POINT
    if role not in _BELIES:
        return False
    if role in ("delivery", "pickup"):
        if column.unit == "currency":
            return True
    elif is_second_window(column):
        return True
    has_digits = any(letter.isdigit() for cell in column.sample for letter in text_of(cell)[:200])
    # Under "from", words with digits are addresses. Under "weight", they are for reading to refuse.
    is_vague = column.phrase.usual[role] == Fit.COMMON and role not in ("delivery", "pickup")
    is_words = column.cell_type in (CellType.TEXT, CellType.FLAG) and (is_vague or not has_digits)
    return is_words or column.cell_type in _BELIES[role]


def is_second_window(column: Column) -> bool:
    return column.is_repeat or column.phrase.has("second")


def is_label(phrase: Phrase) -> bool:
    """Whether a title names things, as "pallet number" does and "number of pallets" does not."""
    counts = phrase.has(LOADS) and bool(phrase.words) and "number" in phrase.words[0]
    return phrase.has("id name") or (phrase.has("number") and not counts)


def is_amount(column: Column) -> bool:
    """Whether the title only says "amount", which could be money as well as a load."""
    is_bare = not column.phrase.has("demand weight volume count delivery pickup")
    return column.phrase.has("amount") and is_bare


def _id(phrase: Phrase, column: Column) -> bool:
    return phrase.has("id number") and is_label(phrase) and _may_name(phrase, column)


def _name(phrase: Phrase, column: Column) -> bool:
    says_so = phrase.has("name") or phrase.is_only("stop order depot")
    return says_so and not phrase.has("id number") and _may_name(phrase, column)


def _may_name(phrase: Phrase, column: Column) -> bool:
    is_of_something_else = phrase.has(f"{OTHER_RULES} {NO_RULE} type time date window service")
    is_code = column.cell_type in (CellType.TEXT, CellType.NUMBER, CellType.NUMBER_RANGE)
    return (
        is_code
        and not is_of_something_else
        and (not phrase.has("depot") or column.has_distinct_cells)
    )


def _axis(axis: str, other: str) -> Callable[[Phrase, Column], bool]:
    def suits(phrase: Phrase, column: Column) -> bool:
        if (
            not phrase.has(axis)
            or phrase.has(f"{other} {LOADS}")
            or column.cell_type is not CellType.NUMBER
        ):
            return False
        if axis in ("x", "y"):
            return phrase.unit != "cm"
        # In German, Polish and Czech the same words give a parcel's width and length.
        is_whole = all(text_of(cell).isdecimal() for cell in column.sample)
        return phrase.unit not in ("cm", "m") and not is_whole

    return suits


def _coordinates(phrase: Phrase, column: Column) -> bool:
    return column.cell_type is CellType.POINT and phrase.has(
        "place lat lon stop pickup delivery origin start end"
    )


def _load(phrase: Phrase, column: Column, ways: str) -> bool:
    others = f"{OTHER_RULES} {NO_RULE} service duration time window date each type"
    says_so = phrase.has(LOADS) or phrase.is_only(f"{ways} stop order") and phrase.has(ways)
    return (
        column.cell_type is CellType.NUMBER
        and says_so
        and not phrase.has(others)
        and not is_label(phrase)
    )


def _delivery(phrase: Phrase, column: Column) -> bool:
    return not phrase.has("pickup") and _load(phrase, column, "delivery")


def _pickup(phrase: Phrase, column: Column) -> bool:
    is_flag = column.title.lower().startswith("is") and set(column.texts) <= {"", "0", "1"}
    one_way = phrase.has("pickup") and not phrase.has("delivery")
    return one_way and not is_flag and _load(phrase, column, "pickup")


def _service(phrase: Phrase, column: Column) -> bool:
    if phrase.has(f"{BOUNDS} {OTHER_RULES} {NO_RULE} window date type id number weight volume"):
        return False
    is_length = phrase.has("time duration") or column.cell_type is CellType.LENGTH
    if column.cell_type is CellType.CLOCK:  # "visit time" may be an appointment
        is_short = all(
            text_of(cell).startswith(("0:", "00:", "1:", "01:")) for cell in column.sample
        )
        if not (is_short or phrase.unit == "mm:ss" or phrase.has("duration")):
            return False
    elif column.cell_type not in (CellType.NUMBER, CellType.LENGTH):
        return False
    if phrase.has("service"):
        return (is_length or not phrase.has(UNKNOWN)) and not phrase.has("count")
    at_stop = phrase.has("duration") or (phrase.has("stop") and is_length)
    return at_stop and not phrase.has(f"{UNKNOWN} count")


def side_of(phrase: Phrase) -> str:
    """Which bound a title names: "latest start" is the latest, and so is "open until"."""
    for meanings in (("deadline", "latest", "earliest"), ("end", "start")):
        for word in reversed(phrase.words):
            if found := next((each for each in meanings if each in word), ""):
                return {"start": "earliest", "end": "latest"}.get(found, found)
    return ""


def _may_bound(phrase: Phrase, column: Column) -> bool:
    # Dutch "van" is both a start and, in English, a vehicle.
    others = [word for word in phrase.words if word.isdisjoint(BOUNDS.split())]
    is_other = any(word & {"vehicle", "break", "record", "travel", "money"} for word in others)
    return not is_other and not is_second_window(column)


def _bound(side: str) -> Callable[[Phrase, Column], bool]:
    def suits(phrase: Phrase, column: Column) -> bool:
        if side_of(phrase) != side or not _may_bound(phrase, column):
            return False
        if column.cell_type is not CellType.NUMBER:
            return column.cell_type is CellType.CLOCK
        if phrase.has(f"{LOADS} lat lon x y id number detail date"):
            return False
        is_timely = phrase.has("time window earliest latest deadline") and not phrase.has(UNKNOWN)
        return is_timely or phrase.is_only(BOUNDS) or column.may_be_clock

    return suits


def _window(phrase: Phrase, column: Column) -> bool:
    if column.cell_type not in _RANGES or not _may_bound(phrase, column):
        return False
    is_shut = phrase.has("end") and not phrase.has("start") and len(phrase.words) == 1
    if is_shut and not column.phrase.usual:  # "closed: 12:00-13:00"
        return False
    says_so = phrase.has(f"window time {BOUNDS}")
    return says_so or (
        column.cell_type is CellType.CLOCK_RANGE and not phrase.has("id number detail")
    )


_SUITS: dict[str, Callable[[Phrase, Column], bool]] = {
    "id": _id,
    "name": _name,
    "lat": _axis("lat", "lon"),
    "lon": _axis("lon", "lat"),
    "x": _axis("x", "y"),
    "y": _axis("y", "x"),
    "coordinates": _coordinates,
    "delivery": _delivery,
    "pickup": _pickup,
    "service": _service,
    "earliest": _bound("earliest"),
    "latest": _bound("latest"),
    "deadline": _bound("deadline"),
    "window": _window,
}
