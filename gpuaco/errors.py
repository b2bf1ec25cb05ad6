"""The errors that gpuaco raises on purpose."""

import shlex
from os import PathLike
from typing import NamedTuple


class Doubt(NamedTuple):
    """A reading on which the plan depends, and which the file does not settle.

    Each of its `cures` is a list of command-line words that settles it. The likeliest is first.
    """

    cause: str
    path: str | None
    line: int | None
    cures: tuple[tuple[str, ...], ...]

    def __str__(self) -> str:
        return placed(self.question, self.path, self.line)

    @property
    def question(self) -> str:
        return f"{self.cause}; give {', or '.join(map(shlex.join, self.cures))}"


class InputError(ValueError):
    """Bad input or usage. The message names the file and the line where there is one."""

    doubts: tuple[Doubt, ...] = ()

    def __init__(
        self, cause: str, path: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        self.cause, self.path, self.line = cause, path, line
        super().__init__(placed(cause, path, line))


class WrongTypeError(InputError, TypeError):
    """An argument of the wrong type. The message says what to give instead."""


class StopError(InputError):
    """A fault in what the stop of this `row` asks for, so that a reader can name its line."""

    def __init__(self, cause: str, row: int = 0) -> None:
        super().__init__(cause)
        self.row = row


class StoppedError(Exception):
    """Long work was given up because its run has stopped. It never leaves the solver."""


class GpuacoWarning(UserWarning):
    """Something the user should know, which cannot make the plan wrong."""


def placed(cause: str, path: str | PathLike[str] | None, line: int | None) -> str:
    place = f"{path}, line {line}" if line else path
    return f"{place}: {cause}" if path else cause
