"""Read users' text files in whatever encoding they were saved."""

import os
from collections.abc import Callable
from contextvars import ContextVar
from typing import IO, Any

from gpuaco.errors import InputError
from gpuaco.notices import warn
from gpuaco.system.files import PathLike

MAX_FILE_BYTES = 2**30


# Told the file that is being read, and the share of it that is done.
read_listener = ContextVar[Callable[[PathLike | None, float], None] | None]("reads", default=None)

# Unicode, and the code pages in which spreadsheets save CSV. A short file fits too many others.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *(f"cp{page}" for page in (*range(1250, 1258), 850, 932, 949)),
    *("gb18030", "mac-roman"),
)


class Named(str):
    """Input that is in memory. It stands where a path would, as its name in messages."""

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)  # an error holds it, and may be pickled


class Content(Named):
    """All that a file held."""

    data: bytes

    @property
    def is_json(self) -> bool:
        return self.data[:200].translate(None, b"\0\xef\xbb\xbf\xff\xfe").lstrip()[:1] == b"{"


def report_progress(share: float, path: PathLike | None = None) -> None:
    if listener := read_listener.get():
        listener(path, share)


def read_bytes(path: PathLike) -> bytes:
    if isinstance(path, Content):
        _require_size(len(path.data), path)
        return path.data
    report_progress(0, path)
    try:
        with open(path, "rb") as file:
            return read_all(file, path, os.fstat(file.fileno()).st_size)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", path) from None


def read_all(file: IO[Any], path: PathLike, size: int = 0) -> bytes:
    """Read to the end, or just past the limit. A pipe has no `size`, so count as it comes."""
    blocks, total = [], size if size > MAX_FILE_BYTES else 0
    while total <= MAX_FILE_BYTES and (block := file.read(max(size - total, 1 << 20))):
        blocks.append(block.encode() if isinstance(block, str) else block)
        total += len(blocks[-1])
    _require_size(total, path)
    return b"".join(blocks)


def _require_size(size: int, path: PathLike) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"the file is over the limit of {MAX_FILE_BYTES >> 20} MiB", path)


def read_text(path: PathLike) -> str:
    return decoded(path, read_bytes(path))


def decoded(path: PathLike, data: bytes) -> str:
    """The file's text with plain newlines and no byte-order mark."""
    import chardet

    encoding = chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=MAX_FILE_BYTES)[
        "encoding"
    ]
    if encoding is None:
        raise InputError("this is binary data, not text", path, data.count(10, 0, data.find(0)) + 1)
    if not encoding.lower().startswith(("ascii", "utf")):
        warn(
            f"it is not UTF-8, and is read as {encoding}; if names look wrong, save it as UTF-8",
            path,
        )
    text = data.decode(encoding, "replace").replace("\ufeff", "").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.find("\0")) + 1
        raise InputError("this is binary data, not text", path, line)
    if not text or text.isspace():
        raise InputError("the file is empty", path, 1)
    return text
