"""Read users' text files in whatever encoding they were saved."""

import codecs
import os
import re
from collections.abc import Callable
from contextvars import ContextVar

from gpuaco.errors import InputError
from gpuaco.files import PathLike
from gpuaco.notices import warn

MAX_FILE_BYTES = 2**30


# Told the file that is being read, and the share of it that is done.
read_listener = ContextVar[Callable[[PathLike | None, float], None] | None]("reads", default=None)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_TEXT_BYTES = bytes(byte for byte in range(256) if not _BINARY.match(chr(byte)))
# Read as Windows-1252, other code pages show runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(
    "\ufffd|[\xa1-\xff]{4}|[a-zA-Z][\xa1-\xa9\xaf\xb1-\xb3\xb9\xbc-\xbf\u0192\u201e\u2020-\u203a][a-z]"
    "|[a-z][\u0160\u017d\u0178\u0152]|[\u0192\u201a\u02c6\u2039].[\u0192\u201a\u02c6\u2039]"
)
_CODE_PAGES = [
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 850, 932, 949, 950)),
    *("mac_roman", "gb18030"),
]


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


def decoded(path: PathLike, data: bytes, guess_encoding: bool = False) -> str:
    """The file's text with plain newlines and no byte-order mark.

    Where names matter, `guess_encoding` works out a legacy code page, and says which it took.
    """
    text = _decode(data, path, guess_encoding)
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # The pattern is ten times slower than a look at the bytes, which clears nearly every file.
    if data.translate(None, _TEXT_BYTES) and (found := _BINARY.search(text)):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError("this is binary data, not text", path, line)
    if not text or text.isspace():
        raise InputError("the file is empty", path, 1)
    return text


def _decode(data: bytes, path: PathLike, guess_encoding: bool) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    sample = data[:400]
    if not encoding and sample.count(0) > len(sample) // 3:
        encoding = "utf-16-be" if sample[::2].count(0) > sample[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(f"this is not valid {encoding} text", path, line) from None
    if not guess_encoding or _BINARY.search(data.decode("latin-1")):
        return data.decode("cp1252", "replace")
    encoding = _legacy_encoding(data)
    cause = f"it is not UTF-8 throughout, and is read as {encoding}"
    warn(f"{cause}; if names look wrong, save it as UTF-8", path)
    return data.decode(encoding, "replace")


def _legacy_encoding(data: bytes) -> str:
    """Guess the code page of text that is not UTF-8.

    A short file fits many, so Windows' Western one is taken wherever it gives plausible words.
    """
    lenient = data.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f]", lenient)) > 4 * lenient.count("\ufffd") - 1:
        return "utf-8"  # with a stray byte
    western = data.decode("cp1252", "replace")
    if not _NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(
        word for word in re.split(rb'[,;\t\r\n"|]', data[:1_000_000]) if not word.isascii()
    )
    match = from_bytes(words, cp_isolation=_CODE_PAGES, threshold=0.5).best()
    return match.encoding if match else "cp1252"
