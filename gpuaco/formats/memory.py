"""Input that is in memory already: bytes, an open file, a dictionary, a data frame or an array.

Each becomes a text that stands where a path would, as its name in messages, and holds the content.
So the readers of files read it too, and can read it again to look for further doubts.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpuaco.errors import InputError, WrongTypeError
from gpuaco.formats.tables.frames import frame_rows, is_frame, is_table_of_columns, rows_of_columns
from gpuaco.formats.text import Content, Named, read_all


class Dictionary(Content):
    """A dictionary as JSON. It has no lines that a message could name."""


class Frame(Named):
    """A data frame's rows. They count as in a sheet, where the titles are line 1."""

    rows: list[Any]


class Array(Named):
    """A matrix, with any labels of its rows and columns, and the options that follow it."""

    values: Any
    labels: tuple[list[str], list[str]] | None
    options: list[str]

    def with_option(self, option: str) -> "Array":
        return _named(Array, self, **vars(self) | {"options": [*self.options, option]})


def as_source(given: Any, owner: str = "") -> Any:
    """What a reader takes in place of this argument. A path and any other type stay as they are.

    `owner` starts the name, as in "fleet's ".
    """
    if is_frame(given):
        return _named(Frame, f"{owner}data frame", rows=frame_rows(given))
    if isinstance(given, Mapping):
        name = f"{owner}dictionary"
        if is_table_of_columns(given):
            return _named(Frame, name, rows=rows_of_columns(name, given))
        return _named(Dictionary, name, data=_as_json(name, given))
    if isinstance(given, bytes | bytearray | memoryview):
        return _named(Content, f"{owner}bytes", data=bytes(given))
    if hasattr(given, "read"):
        path = getattr(given, "name", None)
        return from_file(given, path if path and isinstance(path, str) else f"{owner}open file")
    return given


def from_file(file: Any, name: str) -> Content:
    """The rest of an open file, be it binary or text. The file stays open."""
    try:
        return _named(Content, name, data=read_all(file, name))
    except InputError:
        raise
    except (OSError, ValueError) as error:  # a closed file, or text in another encoding
        raise InputError(f"cannot read it: {error}", name) from None


def as_matrix_source(given: Any, keyword: str) -> Any:
    """The same for a matrix, which may come in a tuple with its options, as in (array, "s")."""
    options = list[str]()
    while isinstance(given, tuple) and len(given) > 1 and isinstance(given[-1], str):
        given, options = given[:-1], [given[-1], *options]
        given = given[0] if len(given) == 1 else given
    labels = None
    if is_frame(given):
        if {type(given.index).__name__, type(given.columns).__name__} != {"RangeIndex"}:
            labels = list(map(str, given.index)), list(map(str, given.columns))
    elif not isinstance(given, np.ndarray | list | tuple):
        if options:
            raise WrongTypeError(f'only an array goes in a tuple; give {keyword}="FILE:UNIT"')
        return as_source(given, f"{keyword} ")
    try:
        values = np.asanyarray(given)
    except ValueError:
        raise InputError("its rows must all be as long", f"{keyword} array") from None
    return _named(Array, f"{keyword} array", values=values, labels=labels, options=options)


def _named(kind: Any, name: str, **content: Any) -> Any:
    made = kind(name)
    vars(made).update(content)
    return made


def _as_json(name: str, given: Mapping[Any, Any]) -> bytes:
    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return dict(value)
        if hasattr(value, "tolist"):  # NumPy's arrays and numbers, and pandas' columns
            return value.tolist()
        if isinstance(value, set | frozenset | range):
            return sorted(value)
        raise TypeError(f"a {type(value).__name__} has no form in JSON")

    try:
        return json.dumps(given, default=plain).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise WrongTypeError(f"it must hold only what JSON can: {error}", name) from None
