"""One column of a sheet: what its title says, and what its cells look like."""

import datetime
import re
from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any

from gpuaco.formats.tables.cells import Uncalculated, text_of
from gpuaco.formats.values.degrees import is_angle, point_in
from gpuaco.formats.values.numbers import is_number, split_unit
from gpuaco.formats.values.times import (
    first_window,
    is_no_time,
    parse_length,
    parse_moment,
    window_sides,
)
from gpuaco.text.vocabulary import Phrase, means, understand, unit_of

_SAMPLE = 60
# 08.30 or 0830, on a whole five minutes as people set them.
_DIGIT_CLOCK = re.compile(r"(0\d|1\d|2[0-4])[.,]?[0-5][05]|[5-9][.,]?[0-5][05]")


class CellType(Enum):
    BLANK = auto()
    NUMBER = auto()  # with or without the unit of a load or an angle
    MONEY = auto()
    LENGTH = auto()  # of time, such as 5 min
    CLOCK = auto()
    DATE = auto()
    CLOCK_RANGE = auto()
    NUMBER_RANGE = auto()
    POINT = auto()
    FLAG = auto()
    TEXT = auto()


@dataclass(eq=False)
class Column:
    place: int
    title: str
    cells: list[Any]
    handle: str = ""  # what to call it in an option: its title, or #3 if that is blank or shared
    role: str = ""
    told: bool = False  # whether the user gave the role
    options: list[str] = field(default_factory=list)  # what the user gave after the title
    ignored: bool = False
    is_repeat: bool = False  # whether an earlier column has the same title
    read_as: str = ""  # the unit or style that its cells were found to have
    is_picked_from: bool = False  # whether --where says which of its values are planned
    told_as: str = ""  # the user's own words for its role, in a fleet sheet
    wording: str = ""  # what is understood in place of its title, where the user gave that

    def __str__(self) -> str:
        return repr(self.title) if self.title else f"#{self.place + 1}"

    @cached_property
    def phrase(self) -> Phrase:
        return understand(self.wording or self.title)

    def refill(self, cells: list[Any]) -> None:
        """Give it other cells, and forget what was derived from it."""
        self.cells = cells
        for derived in ("phrase", "texts", "values", "sample", "cell_type", "has_distinct_cells"):
            vars(self).pop(derived, None)

    @property
    def told_unit(self) -> str:
        return next((each for each in self.options if unit_of(each) or each == "unix"), "")

    @property
    def unit(self) -> str:
        return self.told_unit or self.phrase.unit

    @property
    def is_free(self) -> bool:
        return not self.role and not self.ignored

    @cached_property
    def texts(self) -> list[str]:
        return self.cells if set(map(type, self.cells)) == {str} else list(map(text_of, self.cells))

    @cached_property
    def values(self) -> list[str]:
        """The different texts that it holds, from the top."""
        return [text for text in dict.fromkeys(self.texts) if text not in ("", "-")]

    @cached_property
    def sample(self) -> list[Any]:
        """Filled cells from all along the column."""
        filled = self.cells[:: 1 + len(self.cells) // (10 * _SAMPLE)]
        filled = [cell for cell in filled if cell != ""]
        if len(filled) < _SAMPLE:
            filled = [cell for cell in self.cells if cell != ""]
        return filled[:: 1 + len(filled) // _SAMPLE]

    @cached_property
    def cell_type(self) -> CellType:
        """What most cells are. A few odd ones must not hide a column; reading it refuses them."""
        counts = Counter(map(_type_of, self.sample))
        del counts[CellType.BLANK]
        if set(counts) <= {CellType.NUMBER, CellType.CLOCK} and self._has_padded_clocks():
            return CellType.CLOCK
        if counts[CellType.CLOCK]:  # a workbook gives midnight as a bare date
            counts[CellType.CLOCK] += counts.pop(CellType.DATE, 0)
        return max(counts, key=lambda kind: (counts[kind], -kind.value), default=CellType.BLANK)

    @property
    def may_be_clock(self) -> bool:
        """Whether the cells are times of day, or numbers that could be, such as 12.30 and 1700."""
        is_number = self.cell_type is CellType.NUMBER
        return self.cell_type is CellType.CLOCK or (
            is_number and all(_DIGIT_CLOCK.fullmatch(text_of(cell)) for cell in self.sample)
        )

    @cached_property
    def has_distinct_cells(self) -> bool:
        """Whether it could tell the stops apart: at least half are filled, and none repeats."""
        given = [text for text in self.texts if text]
        return len(set(given)) == len(given) and 2 * len(given) >= len(self.texts) - 1

    @property
    def is_yes_or_no(self) -> bool:
        return all(is_ticked(text) or is_unticked(text) for text in self.values)

    @property
    def has_cents(self) -> bool:
        return any(re.search(r"[.,]\d\d?$", text_of(cell)) for cell in self.sample)

    @property
    def is_all_zero(self) -> bool:
        return all(re.fullmatch(r"[-0.,:]*", text) for text in self.texts)

    def _has_padded_clocks(self) -> bool:
        texts = list(map(text_of, self.sample))
        is_code = self.phrase.has("id number detail money weight volume count demand lat lon x y")
        padded = any(text.startswith("0") for text in texts)
        return padded and not is_code and all(map(_DIGIT_CLOCK.fullmatch, texts))


def is_ticked(text: str) -> bool:
    return text in ("1", "True", "✓", "✔", "✔\ufe0f", "✅", "☑") or means(text, "yes")


def is_unticked(text: str) -> bool:
    return text in ("", "-", "0", "✗", "✘", "❌", "☐") or means(text, "not")


def _type_of(cell: Any) -> CellType:
    if isinstance(cell, bool):
        return CellType.FLAG
    if is_number(cell) or isinstance(cell, Uncalculated):
        return CellType.NUMBER
    if isinstance(cell, datetime.date):
        return CellType.CLOCK if any(cell.timetuple()[3:6]) else CellType.DATE
    if not isinstance(cell, str):
        return CellType.CLOCK
    if is_no_time(cell):
        return CellType.BLANK
    if re.fullmatch(r"#[A-Z/0]+[!?]?", cell):  # a formula's error, where a number should be
        return CellType.NUMBER
    if not any(map(str.isdigit, cell[:200])):
        return CellType.FLAG if means(cell, "yes") or means(cell, "not") else CellType.TEXT
    try:
        return _type_with_digits(cell)
    except ValueError:  # such as 8:75
        return CellType.CLOCK


def _type_with_digits(text: str) -> CellType:
    if moment := parse_moment(text):
        return (
            CellType.DATE
            if moment.minutes is None or (moment.days and not moment.minutes)
            else CellType.CLOCK
        )
    if point_in(text):
        return CellType.POINT
    if sides := window_sides(text) or first_window(text):
        numbers = [side for side in sides if is_number(side)]
        is_clock = all(len(side) > 3 and _DIGIT_CLOCK.fullmatch(side) for side in numbers)
        return CellType.CLOCK_RANGE if is_clock else CellType.NUMBER_RANGE
    unit = split_unit(text)[1]
    if unit == "currency" or re.match(r"-?[€$£] ?\d", text):
        return CellType.MONEY
    if parse_length(text) is not None:
        return CellType.LENGTH
    is_load = unit and understand(f"({unit})").has("weight volume count")
    return CellType.NUMBER if is_load or is_angle(text) else CellType.TEXT
