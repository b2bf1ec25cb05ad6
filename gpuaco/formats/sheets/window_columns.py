"""Which columns hold the time windows."""

from collections import Counter
from typing import Any

import numpy as np

from gpuaco.formats.sheets.column import CellType, Column
from gpuaco.formats.sheets.roles import BOUNDS, LOADS, NO_RULE, is_label, is_second_window, side_of
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.sheets.time_styles import clock_digits
from gpuaco.formats.values.numbers import is_number
from gpuaco.formats.values.times import Moment, parse_moment
from gpuaco.text.vocabulary import UNKNOWN, stop_rule, words_in

WINDOW_ROLES = ("earliest", "latest", "deadline", "window")
FURTHER_WINDOW_ROLES = tuple(
    f"{role}{number}" for number in (2, 3) for role in ("earliest", "latest", "window")
)


def choose_windows(table: StopTable, has_pace: bool) -> None:
    _choose_release(table)
    _choose_further(table)
    chosen = [column for role in WINDOW_ROLES if (column := table.choose(role))]
    filled = {column.role: column for column in chosen if column.cell_type is not CellType.BLANK}
    window = filled.get("window")
    if window and not window.told and not window.phrase.has(f"window time delivery {BOUNDS}"):
        cures = [table.role_cure("window", window), table.label_cure(window)]
        table.doubt(f"only its cells say that {window} is the time window", cures)
    unread = list(filter(_may_be_bound, table.unread))
    if not filled and len(unread) == 2 and has_pace:
        _take_pair(table, unread)
    elif filled and unread and not window:
        _refuse_half(table, filled, unread)


def _choose_release(table: StopTable) -> None:
    for column in table.unread:
        is_time = column.cell_type in (CellType.CLOCK, CellType.NUMBER, CellType.LENGTH)
        if is_time and stop_rule(column.title) == "release" and not table["release"]:
            column.role = "release"


def _choose_further(table: StopTable) -> None:
    """A second and a third window: each a column of ranges, or one column for either side."""
    found, repeats = dict[str, list[Column]](), Counter[str]()
    for column in filter(is_second_window, table.unread):
        phrase, repeats[column.title] = column.phrase, repeats[column.title] + 1
        number = 3 if "3" in words_in(column.title) or repeats[column.title] > 1 else 2
        side = side_of(phrase).replace("deadline", "latest")
        if phrase.has(f"{NO_RULE} {LOADS} break vehicle service id number"):
            continue
        is_named = phrase.has("window time") and column.cell_type is CellType.NUMBER_RANGE
        if column.cell_type is CellType.CLOCK_RANGE or is_named:
            if phrase.has("start window time") or not side:  # but not "closed 2"
                found.setdefault(f"window{number}", []).append(column)
        elif (
            side
            and column.cell_type in (CellType.CLOCK, CellType.NUMBER)
            and not phrase.has(UNKNOWN)
        ):
            found.setdefault(f"{side}{number}", []).append(column)
    for role, columns in found.items():
        sides = (f"{side}{role[-1]}" for side in ("earliest", "latest"))
        is_whole = "window" in role or all(len(found.get(s, ())) == 1 or table[s] for s in sides)
        if is_whole and len(columns) == 1 and not table[role]:
            columns[0].role = role


def _may_be_bound(column: Column) -> bool:
    phrase = column.phrase
    if phrase.has(f"{NO_RULE} {LOADS} break lat lon x y"):
        return False
    if is_second_window(column) and side_of(phrase):  # but time1 and time2 are one window
        return False
    if column.may_be_clock:
        return not is_label(phrase) and (
            not phrase.has("service duration") or bool(side_of(phrase))
        )
    return column.cell_type is CellType.NUMBER and phrase.has("window start end earliest latest")


def _refuse_half(table: StopTable, filled: dict[str, Column], unread: list[Column]) -> None:
    if "earliest" in filled and len(filled) > 1:
        return
    missing = "latest" if "earliest" in filled else "earliest"
    table.refuse_unread(f"{next(iter(filled.values()))} is half a window", "times", missing, unread)


def _minutes_or_nan(cell: Any) -> float:
    try:
        moment = Moment(clock_digits(cell)) if is_number(cell) else parse_moment(cell)
    except ValueError:  # no evidence either way; reading the window refuses it
        return np.nan
    return np.nan if not moment or moment.minutes is None else moment.minutes


def _take_pair(table: StopTable, pair: list[Column]) -> None:
    """Take two columns of clock times as the window, if one is earlier on nearly every row."""
    sides = [side_of(column.phrase) for column in pair]
    if (sides[0] and sides[0] == sides[1]) or not any(
        each.cell_type is CellType.CLOCK for each in pair
    ):
        return
    first, second = (np.array(table.parsed(column, _minutes_or_nan)) for column in pair)
    before, after = (first < second).sum(), (first > second).sum()
    if 3 * min(before, after) >= max(before, after):
        return
    opens, closes = pair if before > after else pair[::-1]
    for blank in filter(None, (table["earliest"], table["latest"])):
        blank.role = ""
    opens.role, closes.role = "earliest", "latest"
    if (side_of(opens.phrase), side_of(closes.phrase)) != ("earliest", "latest"):
        both = f"{table.role_cure('earliest', opens)} {table.role_cure('latest', closes)}"
        cause = f"only their cells say that {opens} and {closes} are the time window"
        table.doubt(cause, [both, table.label_cure(opens, closes)])
