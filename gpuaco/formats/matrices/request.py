"""A matrix that is asked for: its file, what the user says of it, and the stops it is for."""

import os
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from gpuaco.doubts import doubt, refuse_in_doubt
from gpuaco.errors import InputError
from gpuaco.formats.memory import Array
from gpuaco.formats.text import Content, Named
from gpuaco.formats.values.numbers import DECIMAL_MARKS
from gpuaco.formats.values.times import MINUTES_IN
from gpuaco.model.metrics import KILOMETRES_IN, Floats
from gpuaco.notices import warn
from gpuaco.system.files import PathLike
from gpuaco.text.vocabulary import unit_of

UNCHECKED = "as-listed"
UNITS = {"distances": KILOMETRES_IN, "durations": MINUTES_IN}
_MOST_NAMED = 8


def split_options(given: PathLike) -> tuple[PathLike, list[str]]:
    """The file and the options of FILE:UNIT. A file may have a colon in its own name."""
    if isinstance(given, Named):
        return given, given.options[::-1] if isinstance(given, Array) else []
    path, options = given, []
    while not os.path.exists(path):
        rest, _, option = str(path).rpartition(":")
        if not rest or not (unit_of(option) or option in (UNCHECKED, *DECIMAL_MARKS)):
            break
        path = rest
        options.append(unit_of(option) or option)
    return path, options


def is_osrm_table(given: PathLike | None) -> bool:
    if isinstance(given, Content):
        return given.is_json
    return given is not None and str(split_options(given)[0]).lower().endswith(".json")


class Listing(NamedTuple):
    """Where the stops stand among the rows of their file, when some rows were left out."""

    places: Sequence[int]
    length: int


@dataclass(frozen=True)
class Stops:
    """The stops that a matrix is for, in the order of the problem's file."""

    namings: Sequence[Sequence[str]]  # the ways in which labels may name them; their own first
    places: Floats | None  # longitudes and latitudes
    listing: Listing | None = None

    def among(self, count: int) -> list[int] | None:
        """Each stop's place in an unlabelled list of this length, if such a list can be theirs."""
        if self.listing and count == self.listing.length:
            return list(self.listing.places)
        return list(range(count)) if count == len(self) else None

    def __len__(self) -> int:
        return len(self.namings[0])

    def name(self, stop: int) -> str:
        return repr(self.namings[0][stop])


class Request(NamedTuple):
    path: PathLike
    kind: str  # distances or durations
    options: list[str]
    stops: Stops
    label: str = ""  # that stands before the file in its option, such as bike=

    @property
    def unit(self) -> str:
        """The unit that the user gave, if any."""
        unit = next(filter(unit_of, self.options), "")
        if unit and unit not in UNITS[self.kind]:
            self.refuse(f"{unit} is no unit of {self.kind}; give {', '.join(UNITS[self.kind])}")
        return unit

    def flag(self, option: str) -> str:
        name = "--matrix" if self.kind == "distances" else "--durations"
        given = ":".join([str(self.path), *reversed(self.options), option])
        return f"{name} {shlex.quote(self.label + given)}"

    def refuse(self, cause: str, line: int | None = None) -> NoReturn:
        raise InputError(cause, self.path, line)

    def doubt(self, cause: str, *options: str) -> None:
        """Each of the options, after the file's name, would settle it."""
        doubt(self._told(cause, options), self.path, None, *map(self.flag, options))

    def refuse_in_doubt(self, cause: str, *options: str, line: int | None = None) -> NoReturn:
        refuse_in_doubt(self._told(cause, options), self.path, line, *map(self.flag, options))

    def _told(self, cause: str, options: Sequence[str]) -> str:
        """An array has no name after which an option could stand."""
        if not isinstance(self.path, Array):
            return cause
        keyword = "matrix" if self.kind == "distances" else "durations"
        told = ", ".join(f'"{each}"' for each in (*self.path.options, options[0]))
        return f"{cause}, which {keyword}=(array, {told}) would settle"

    def warn(self, cause: str) -> None:
        warn(cause, self.path)


def some_of(texts: Sequence[str], count: int) -> str:
    """The first few of `count` things."""
    more = f" and {count - _MOST_NAMED:,} more" if count > _MOST_NAMED else ""
    return ", ".join(texts[:_MOST_NAMED]) + more
