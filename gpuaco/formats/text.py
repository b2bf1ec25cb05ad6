"""Read users' text files in whatever encoding they were saved."""

import os
from collections.abc import Callable
from contextvars import ContextVar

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


def report_progress(share: float, path: PathLike | None = None) -> None:
    if listener := read_listener.get():
        listener(path, share)


def read_bytes(path: PathLike) -> bytes:
    report_progress(0, path)
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            blocks, total = [], size if size > MAX_FILE_BYTES else 0
            # A pipe has no size, so count as it comes.
            while total <= MAX_FILE_BYTES and (block := file.read(max(size - total, 1 << 20))):
                blocks.append(block)
                total += len(block)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", path) from None
    if total > MAX_FILE_BYTES:
        raise InputError(f"the file is over the limit of {MAX_FILE_BYTES >> 20} MiB", path)
    return b"".join(blocks)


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
