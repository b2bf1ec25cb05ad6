"""Where compiled code is kept, with a second place for when the first is read-only."""

import os
import stat
import tempfile
from functools import cache
from pathlib import Path

import platformdirs

from gpuaco.system.files import try_writing_in


@cache
def preferred_folder() -> Path | None:
    """GPUACO_CACHE, or the user's cache folder. A user without a home has none."""
    if chosen := os.environ.get("GPUACO_CACHE"):
        return Path(chosen).absolute()
    try:
        folder = Path(platformdirs.user_cache_dir("gpuaco"))
    except RuntimeError:
        return None
    return folder if folder.is_absolute() else None


@cache
def writable_folder() -> Path | None:
    """The preferred folder if it can be written, or else a private temporary one, or else None."""
    for find in (preferred_folder, _private_temporary_folder):
        if (folder := find()) and is_writable(folder):
            return folder
    return None


def readable_folders() -> list[Path]:
    """A read-only folder still serves what it holds, such as code compiled into an image."""
    return [folder for folder in dict.fromkeys([writable_folder(), preferred_folder()]) if folder]


def is_writable(folder: Path) -> bool:
    """Makes the folder if it is missing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing_in(folder)
    except OSError:
        return False
    return True


def _private_temporary_folder() -> Path | None:
    """What it holds will be run, so a folder that another user could have filled is refused."""
    try:
        if not hasattr(os, "getuid"):  # Windows gives each user a temporary folder of their own
            return Path(tempfile.gettempdir(), "gpuaco")
        folder = Path(tempfile.gettempdir(), f"gpuaco-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return None
    is_private = found.st_uid == os.getuid() and not found.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    return folder if stat.S_ISDIR(found.st_mode) and is_private else None
