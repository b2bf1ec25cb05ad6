"""The values of a JSON file, each of which can say where it stands when it is refused."""

import json
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, NoReturn

from gpuaco.doubts import doubt, is_offered
from gpuaco.errors import InputError
from gpuaco.formats.memory import Dictionary
from gpuaco.formats.sheets.hints import ignore_flag
from gpuaco.system.files import PathLike

_LARGEST = 2**64 - 1
_PUNCTUATION = re.compile(r"[\s,:]*")


@dataclass(slots=True)  # a large file makes millions, and a named tuple is twice as slow to make
class Value:
    data: Any
    path: PathLike
    text: str  # of the whole file
    keys: tuple[str | int, ...] = ()

    def __bool__(self) -> bool:
        """Whether it is given. A null is not."""
        return self.data is not None

    def at(self, key: str) -> "Value":
        if not isinstance(self.data, dict):
            self.refuse("must be an object")
        return Value(self.data.get(key), self.path, self.text, (*self.keys, key))

    def items(self) -> Iterator["Value"]:
        """Yield the items of a list, or nothing if the list is not given."""
        if self and not isinstance(self.data, list):
            self.refuse("must be a list")
        for place, item in enumerate(self.data or ()):
            yield Value(item, self.path, self.text, (*self.keys, place))

    def whole(self, default: int | None = None, most: int = _LARGEST) -> int:
        if type(self.data) is int and 0 <= self.data <= most:
            return self.data
        if not self and default is not None:
            return default
        if not self.is_number or self.data % 1 or not 0 <= self.data <= most:
            limit = "0 or more" if most == _LARGEST else f"from 0 to {most:,}"
            self.refuse(f"must be a whole number, {limit}" if self else "is missing")
        return int(self.data)

    @property
    def is_number(self) -> bool:
        return type(self.data) is int or (type(self.data) is float and math.isfinite(self.data))

    def words(self, default: str = "") -> str:
        if self and not isinstance(self.data, str):
            self.refuse("must be a text")
        return self.data or default

    def allow_only(self, known: str, unsupported: str, ignored: Collection[str]) -> None:
        """Doubt each key that is not `known`, unless it is empty. Spaces part the listed keys."""
        self.at("")
        allowed = known.split()
        for key, data in self.data.items():
            if key in allowed or key in ignored or data in (None, [], {}):
                continue
            if key in unsupported.split() and data == 0:
                continue
            what = "is not supported" if key in unsupported.split() else "is no key that we know"
            self.at(key).doubt(
                f"{what}, and leaving it out could change the answer", ignore_flag(key)
            )

    def doubt(self, cause: str, *cures: str) -> None:
        """A cure is offered once, though thousands of jobs may share the doubt."""
        if not is_offered(cures[0]):
            doubt(self._named(cause), self.path, self._line(), *cures)

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(self._named(cause), self.path, self._line())

    def _named(self, cause: str) -> str:
        name = "".join(f"[{key}]" if type(key) is int else f".{key!s:.40}" for key in self.keys)
        return f"{name.removeprefix('.') or 'the file'} {cause}"

    def _line(self) -> int | None:
        """Find the line of this value, or that of the object that lacks it."""
        if isinstance(self.path, Dictionary):
            return None
        text, decode = self.text, json.JSONDecoder().raw_decode

        def skip(place: int) -> int:
            return _PUNCTUATION.match(text, place).end()  # type: ignore[union-attr]

        start = skip(0)
        for key in self.keys:
            place, count = skip(start + 1), 0
            while text[place] not in "]}":
                name: Any = count
                if text[start] == "{":
                    name, place = decode(text, place)
                if name == key:
                    break
                place, count = skip(decode(text, skip(place))[1]), count + 1
            else:
                break
            start = skip(place)
        return text.count("\n", 0, start) + 1
