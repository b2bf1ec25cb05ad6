"""Write a file so that a reader finds the old one or the whole new one, and never a part."""

import os
import secrets
from pathlib import Path

from gpuaco.errors import InputError

SCRATCH_PATTERN = ".gpuaco-*.tmp"

PathLike = str | os.PathLike[str]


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
    return target.with_name(SCRATCH_PATTERN.replace("*", secrets.token_hex(6)))
