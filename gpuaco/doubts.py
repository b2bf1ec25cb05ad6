"""Collect the doubts of a reading, so that the user can settle all of them at once."""

import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NoReturn

from gpuaco.errors import Doubt, InputError
from gpuaco.system.files import PathLike

# In a cure, these stand for a value that only the user knows.
AMOUNT, SPEED, PLACE, FILE = BLANKS = "Q", "KMH", "LAT,LON", "FILE"

_collected = ContextVar[list[Doubt] | None]("doubts", default=None)


class DoubtError(InputError):
    """A refusal with a line for each doubt, and a last line that settles them all."""

    fault: InputError | None = None  # that ended the reading, and that no option settles
    settlement = ""

    @property
    def lines(self) -> list[str]:
        return list(map(str, filter(None, [*self.doubts, self.fault])))


@contextmanager
def collecting_doubts() -> Iterator[None]:
    """Let reading go on past each doubt, and then refuse them together."""
    doubts = list[Doubt]()
    token = _collected.set(doubts)
    try:
        yield
    except InputError as error:
        if not doubts:
            raise
        raise refusal([*doubts, *error.doubts], None if error.doubts else error) from None
    finally:
        _collected.reset(token)
    if doubts:
        raise refusal(doubts)


def doubt(cause: str, path: PathLike | None, line: int | None, *cures: str) -> None:
    """Record a doubt. Each cure is one or more options, as they would be typed."""
    if (doubts := _collected.get()) is None:
        refuse_in_doubt(cause, path, line, *cures)
    doubts.append(_made(cause, path, line, cures))


def refuse_in_doubt(cause: str, path: PathLike | None, line: int | None, *cures: str) -> NoReturn:
    """End the reading at a doubt without whose answer it cannot go on."""
    raise refusal([_made(cause, path, line, cures)])


def has_doubts() -> bool:
    return bool(_collected.get())


def is_offered(cure: str) -> bool:
    """Whether a doubt that was collected has this as its first cure."""
    return any(shlex.join(each.cures[0]) == cure for each in _collected.get() or ())


def _made(cause: str, path: PathLike | None, line: int | None, cures: Sequence[str]) -> Doubt:
    words = (tuple(shlex.split(cure)) for cure in dict.fromkeys(cures) if cure)
    return Doubt(cause, None if path is None else str(path), line, tuple(words))


def first_cures(doubts: Sequence[Doubt]) -> list[tuple[str, str]]:
    """Each doubt's likeliest options and their values. One that only adds a unit replaces it."""
    words = [word for each in doubts for word in each.cures[0]]
    pairs = list(dict.fromkeys(zip(words[::2], words[1::2], strict=True)))
    return [
        (flag, value)
        for flag, value in pairs
        if not any(flag == other and longer.startswith(f"{value}:") for other, longer in pairs)
    ]


def refusal(doubts: Sequence[Doubt], fault: InputError | None = None) -> DoubtError:
    first, *_ = doubts = list(dict.fromkeys(doubts))
    error, cures = DoubtError(first.question, first.path, first.line), first_cures(doubts)
    values = {value.rpartition("=")[2] for _, value in cures}
    blanks = " and ".join(blank for blank in BLANKS if blank in values)
    error.doubts, error.fault = tuple(doubts), fault
    error.settlement = (
        "If the first choice is right" + " in each case" * (len(doubts) > 1)
    ) + f", {f'fill in {blanks} and ' * bool(blanks)}add: "
    error.settlement += shlex.join(word for pair in cures for word in pair)
    error.args = ("\n".join([*error.lines, error.settlement]),)
    return error
