"""`-` in place of a file: standard input for one that is read, standard output for `-o`."""

import sys
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

from gpuaco.errors import InputError

DASH = "-"
_INPUTS = ("file", "solution", "initial", "fleet", "traffic")


def reads_dash(command: Callable[..., int]) -> Callable[..., int]:
    """Read standard input once, before a command that may start over."""

    @wraps(command)
    def with_input(**options: Any) -> int:
        if options["as_json"] and DASH in options["outputs"]:
            raise InputError("give --json or -o -, not both")
        piped = [name for name in _INPUTS if options.get(name) == DASH]
        if len(piped) > 1:
            raise InputError("only one input can be -, since there is one standard input")
        if piped:
            from gpuaco.formats.memory import from_file

            if sys.stdin is None:
                raise InputError("cannot read it: it is closed", "standard input")
            options[piped[0]] = from_file(sys.stdin.buffer, "standard input")
        return command(**options)

    return with_input


def files_among(outputs: Iterable[str]) -> list[str]:
    return [each for each in outputs if each != DASH]
