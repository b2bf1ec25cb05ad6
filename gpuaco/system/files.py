"""Write a file so that a reader finds the old one or the whole new one, and never a part."""

import os
import secrets
from pathlib import Path

from gpuaco.errors import InputError

SCRATCH_PATTERN = ".gpuaco-*.tmp"

PathLike = str | os.PathLike[str]


def real_paths(*given: object) -> tuple[str, ...]:
    """Give the paths of those that are files, in a form that holds after a change of folder."""
    paths = (each for each in given if isinstance(each, str | os.PathLike))
    return tuple(os.path.realpath(path) for path in paths if os.path.isfile(path))


def require_writable(path: PathLike) -> None:
    """Fail now if `write_atomically` would fail later."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            raise InputError("cannot write it: it is a folder", path)
        if target.exists() and not target.is_file():
            raise InputError("cannot write it: it is not a regular file", path)
        try_writing_in(target.parent)
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", path) from None
    try:
        if target.exists():
            open(target, "r+b").close()  # only this shows a lock on Windows
    except OSError as error:
        raise _refusal(path, error) from None


def try_writing_in(folder: Path) -> None:
    """Raise OSError if no file can be made there.

    On Windows, `tempfile` would retry almost without end where an access list denies the folder.
    """
    probe = _scratch_in(folder)
    probe.touch(exist_ok=False)
    probe.unlink()


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Leave either the old file or the whole new one, whatever happens."""
    target = Path(os.path.realpath(path))
    scratch = _scratch_in(target.parent)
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
        raise _refusal(path, error) from None


def _refusal(path: PathLike, error: OSError) -> InputError:
    cause = error.strerror
    if isinstance(error, PermissionError) and os.path.exists(path):
        cause = "it is read-only, or open in a program such as Excel"
    return InputError(f"cannot write it: {cause}", path)


def _scratch_in(folder: Path) -> Path:
    return folder / SCRATCH_PATTERN.replace("*", secrets.token_hex(6))
