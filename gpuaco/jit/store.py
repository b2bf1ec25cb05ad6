"""The files of the cache. Each is named for all that it depends on, and is written in one go.

So any number of processes and machines can share a folder without a lock: at worst two of them
compile the same function, and one file replaces its equal.
"""

import hashlib
import logging
import os
import re
import time
from contextlib import suppress
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

from gpuaco.errors import InputError
from gpuaco.jit.keys import KEY_LENGTH
from gpuaco.system.cache_folders import preferred_folder, readable_folders, writable_folder
from gpuaco.system.files import SCRATCH_PATTERN, write_atomically

KEPT_DAYS = 30  # since an entry was last used

_ENTRY = re.compile(rf"[\w.-]+-[0-9a-f]{{{KEY_LENGTH}}}\.(code|lock|rates)")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_BUILT_IN = Path(__file__).parents[1] / "compiled"  # the portable code that a wheel may carry
_CURE = "set GPUACO_CACHE to choose another folder"


def read_entry(name: str) -> bytes | None:
    """What was stored under this name. A damaged entry counts as missing."""
    for folder in _folders():
        try:
            stored = (folder / name).read_bytes()
        except OSError:
            continue
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(content).digest() == checksum:
            if folder != _BUILT_IN:
                with suppress(OSError):  # the folder may be read-only, or the file another user's
                    os.utime(folder / name)  # which keeps it from being pruned
            return content
        _warn_once("some cached code is damaged, and is compiled again")
    return None


def has_entry(name: str) -> bool:
    return any(os.path.isfile(folder / name) for folder in _folders())


def _folders() -> list[Path]:
    return [*readable_folders(), _BUILT_IN]


def folder_for_entries() -> Path | None:
    """Where new entries go. The user is told if that is not the usual place."""
    folder = writable_folder()
    if folder is None:
        _warn_once(f"no cache folder is writable, so every run compiles; {_CURE}")
    elif folder != preferred_folder():
        _warn_once(f"the cache folder is not writable, so compiled code goes to {folder}; {_CURE}")
    return folder


def write_entry(name: str, content: bytes) -> None:
    """Store an entry. A failure only costs a later run some time, so it is no error."""
    if not (folder := folder_for_entries()):
        return
    try:
        write_atomically(folder / name, hashlib.sha256(content).digest() + content)
    except InputError as error:
        _warn_once(f"{folder}: {error.cause}, so the next run compiles again; {_CURE}")


def prune(folder: Path) -> None:
    """Delete entries that have long gone unused. Whatever else the folder holds is left alone."""
    entries = [
        path
        for path in folder.glob("*")
        if _ENTRY.fullmatch(path.name) or fnmatch(path.name, SCRATCH_PATTERN)
    ]
    for path in entries:
        with suppress(OSError):  # another process may prune too
            if time.time() - path.stat().st_mtime > KEPT_DAYS * 86_400:
                path.unlink()


@cache
def _warn_once(message: str) -> None:
    logging.getLogger("gpuaco").warning(message)
