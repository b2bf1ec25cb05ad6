"""Standard streams that outlive their reader, so that `| head -1` costs no plan."""

import errno
import io
import os
import sys
from collections.abc import Callable
from typing import Any, TextIO

_READER_GONE = (errno.EPIPE, errno.ECONNRESET, errno.EIO, errno.EINVAL)  # the last on Windows


class _Stream:
    """Once a write fails, the rest goes nowhere. Only lost `results` are an error."""

    def __init__(self, stream: TextIO, results: bool) -> None:
        self._stream, self._results = stream, results

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, operation: Callable[..., object], *arguments: str) -> None:
        try:
            operation(*arguments)
        except OSError as error:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if self._results and error.errno not in _READER_GONE:
                raise


def protect_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or io.StringIO()  # None if it was closed from the start
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
        setattr(sys, name, _Stream(stream, results=name == "stdout"))
