"""Standard streams that outlive their reader, so that `| head -1` costs no plan."""

import errno
import io
import os
import stat
import sys
from collections.abc import Callable
from typing import Any, TextIO

_READER_GONE = (errno.EPIPE, errno.ECONNRESET, errno.EIO, errno.EINVAL)  # the last on Windows


class Stream:
    """A standard stream whose further text goes nowhere once a write has failed.

    The `failure` is kept and not raised, since libraries try a stream out and swallow its errors.
    A reader that has only left is no failure.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream, self.failure = stream, ""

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
            is_file = stat.S_ISREG(os.fstat(self._stream.fileno()).st_mode)
            if is_file or error.errno not in _READER_GONE:
                self.failure = error.strerror or repr(error)
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


def protect_streams() -> Stream:
    """Replace both streams, and return standard output."""
    output, errors = _protected(sys.stdout), _protected(sys.stderr)
    vars(sys).update(stdout=output, stderr=errors)
    return output


def _protected(stream: TextIO | None) -> Stream:
    if isinstance(stream, io.TextIOWrapper):
        if isinstance(stream.buffer, io.RawIOBase):
            # Without a buffer, Python drops the rest of a write that was only partly taken.
            stream = io.TextIOWrapper(
                io.BufferedWriter(stream.buffer), stream.encoding, line_buffering=True
            )
        stream.reconfigure(errors="backslashreplace")
    return Stream(stream or io.StringIO())  # None if it was closed from the start
