"""Read users' text files in whatever encoding they were saved, and write files atomically."""

import codecs
import os
import re
import secrets
from pathlib import Path

from gpuaco.errors import InputError

MAX_FILE_BYTES = 2**30

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            data = bytearray()
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            # A pipe has no size, so count as it comes.
            while not too_large and (block := file.read(1 << 20)):
                data += block
                too_large = len(data) > MAX_FILE_BYTES
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", path) from None
    if too_large:
        raise InputError(f"the file is over the limit of {MAX_FILE_BYTES >> 20} MiB", path)
    return bytes(data)


def read_text(path: PathLike) -> str:
    """The file's text with plain newlines and no byte-order mark."""
    text = _decode(read_bytes(path), path)
    text = text.replace("\ufeff", "").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if found := _BINARY.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError("this is binary data, not text", path, line)
    if not text.strip():
        raise InputError("the file is empty", path, 1)
    return text


def _decode(data: bytes, path: PathLike) -> str:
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
    return data.decode("cp1252", "replace")


def require_writable(path: PathLike) -> None:
    """Fail now if `write_atomically` would fail later."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            raise InputError("cannot write it: it is a folder", path)
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("cannot write it: it is read-only", path)
        if target.exists() and not target.is_file():
            raise InputError("cannot write it: it is not a regular file", path)
        probe = _scratch_beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", path) from None


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Leave either the old file or the whole new one, whatever happens."""
    target = Path(os.path.realpath(path))
    scratch = _scratch_beside(target)
    try:
        try:
            with open(scratch, "xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", path) from None


def _scratch_beside(target: Path) -> Path:
    return target.with_name(f".gpuaco-{secrets.token_hex(6)}.tmp")
