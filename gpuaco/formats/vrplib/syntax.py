"""Split a VRPLIB file into keys and sections, keeping line numbers for messages.

The `vrplib` package gives no line numbers, drops node numbers unchecked, and reads only two
matrix layouts, so it cannot do this job.
"""

import re
from dataclasses import dataclass, field
from typing import NoReturn, Self

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.text import report_progress
from gpuaco.model.metrics import Floats
from gpuaco.model.validation import MAX_VALUE
from gpuaco.system.files import PathLike

_KEYWORD = re.compile(r"([A-Za-z][\w-]*)\s*([:=]?)\s*(.*)")
_WORDS_THAT_ARE_NUMBERS = ("INF", "INFINITY", "NAN")


@dataclass
class Entry:
    """A key with its value, or a section with its rows of (line number, text)."""

    name: str
    line: int
    value: str = ""
    rows: list[tuple[int, str]] = field(default_factory=list)

    @property
    def last_line(self) -> int:
        return self.rows[-1][0] if self.rows else self.line


class Document:
    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.entries: dict[str, Entry] = {}
        self.last_line = 1
        self.ended = False

    def split(self, content: str) -> Self:
        """Read the file's text into `entries`."""
        section = None
        for line, text in enumerate(map(str.strip, content.split("\n")), 1):
            if not text or text.startswith("#"):
                continue
            if self.ended:
                self.fail(line, "there is more text after EOF")
            self.last_line = line
            found = None if text[0].isdigit() else _KEYWORD.fullmatch(text)
            if not found or found[1].upper() in _WORDS_THAT_ARE_NUMBERS:
                if section is None:
                    self.fail(line, f"expected KEY : value or a section, not {text[:40]!r}")
                section.rows.append((line, text))
            elif found[1].upper() == "EOF":
                self.ended = True
            else:
                section = self._add(Entry(found[1].upper(), line, found[3]))
        return self

    def _add(self, entry: Entry) -> Entry | None:
        earlier = self.entries.setdefault(entry.name, entry)
        is_section = entry.name.endswith("_SECTION")
        clashes = is_section or (earlier.value != entry.value and entry.name != "COMMENT")
        if earlier is not entry and clashes:
            self.fail(entry.line, f"{entry.name} is already given on line {earlier.line}")
        if is_section and entry.value:
            entry.rows.append((entry.line, entry.value))
        return entry if is_section else None

    def fail(self, line: int, cause: str) -> NoReturn:
        raise InputError(cause, self.path, line)

    def get(self, *names: str) -> Entry | None:
        """The entry under any one of these synonyms."""
        found = [self.entries[name] for name in names if name in self.entries]
        if len(found) > 1:
            self.fail(found[1].line, f"give {found[0].name} or {found[1].name}, not both")
        return found[0] if found else None

    def require(self, *names: str) -> Entry:
        entry = self.get(*names)
        if entry is None:
            self.fail(self.last_line, f"the file ends without {names[0]}; is it cut short?")
        return entry

    def word(self, name: str) -> str:
        return entry.value.strip("\"'").upper() if (entry := self.get(name)) else ""

    def numbers(self, line: int, text: str, infinite: bool = False) -> list[float]:
        values = []
        report_progress(min(line / self.last_line, 1))
        for word in text.split():
            try:
                value = float(word.replace("_", "?"))
            except ValueError:
                self.fail(line, f"{word[:40]!r} is not a number")
            if value != value:
                self.fail(line, f"{word!r} is not a number")
            if abs(value) > MAX_VALUE and not infinite:
                self.fail(line, f"{word[:40]!r} is too large; the limit is 1e15")
            values.append(value)
        return values

    def amount(self, *names: str, whole: bool = False, zero: bool = False) -> float | None:
        """A key's value, which must be above 0, or may be 0 if `zero`."""
        if (entry := self.get(*names)) is None:
            return None
        values = self.numbers(entry.line, entry.value)
        if len(values) != 1 or values[0] < 0 or not (zero or values[0]) or whole and values[0] % 1:
            kind = ("a whole number" if whole else "a number") + (" from 0" if zero else " above 0")
            self.fail(entry.line, f"{entry.name} must be {kind}, not {entry.value[:40]!r}")
        return values[0]

    def node(self, line: int, value: float, nodes: int, first: int) -> int:
        if value % 1 or not first <= value < first + nodes:
            self.fail(line, f"node {value:g} is not from {first} to {first + nodes - 1}")
        return int(value) - first

    def table(
        self, section: Entry, nodes: int, first: int, width: int, signed: bool = False
    ) -> tuple[Floats, list[int]]:
        """A section of one row a node: the values by node, and each node's line."""
        if len(section.rows) < nodes:
            self.fail(
                section.last_line,
                f"{section.name} ends after {len(section.rows)} rows, but DIMENSION is {nodes}",
            )
        if read := _table_at_once(section, nodes, first, width, signed):
            report_progress(section.last_line / self.last_line)
            return read
        table, lines = np.zeros((nodes, width)), [0] * nodes
        for line, text in section.rows:
            number, *values = self.numbers(line, text)
            if len(values) != width:
                self.fail(
                    line,
                    f"a row of {section.name} has {width + 1} numbers, not {len(values) + 1}",
                )
            if number == nodes + first:
                self.fail(line, f"{section.name} has a node {number:g}, but DIMENSION is {nodes}")
            node = self.node(line, number, nodes, first)
            if lines[node]:
                self.fail(line, f"node {number:g} is repeated; it is also on line {lines[node]}")
            if not signed and min(values) < 0:
                self.fail(line, f"node {number:g} has a negative value, {min(values):g}")
            table[node], lines[node] = values, line
        return table, lines

    def windows(self, earliest: Floats, latest: Floats, lines: list[int]) -> dict[str, Floats]:
        for node in np.flatnonzero(latest < earliest)[:1]:
            self.fail(lines[node], f"the window closes at {latest[node]:g}, before it opens")
        return {"earliest": earliest, "latest": latest}

    def node_list(self, section: Entry, nodes: int, first: int) -> list[int]:
        """A section that lists nodes, and may end in -1."""
        listed: dict[int, None] = {}
        values = [(line, n) for line, text in section.rows for n in self.numbers(line, text)]
        for line, value in values[:-1] if values and values[-1][1] == -1 else values:
            if (node := self.node(line, value, nodes, first)) in listed:
                self.fail(line, f"node {value:g} is repeated in {section.name}")
            listed[node] = None
        return list(listed)


def _table_at_once(
    section: Entry, nodes: int, first: int, width: int, signed: bool
) -> tuple[Floats, list[int]] | None:
    """A faultless section, read quickly. Any other is read row by row, to name its fault."""
    try:
        rows = np.loadtxt([text for _, text in section.rows], comments=None, ndmin=2)
    except ValueError:
        return None
    order = np.argsort(rows[:, 0])
    if (
        rows.shape != (nodes, width + 1)
        or not np.array_equal(rows[order, 0], np.arange(first, first + nodes))
        or not (np.abs(rows) <= MAX_VALUE).all()
        or (not signed and rows.min() < 0)
    ):
        return None
    return rows[order, 1:], [section.rows[row][0] for row in order.tolist()]
