"""Locks between processes, where the file system has them. Some network file systems do not."""

import errno
import sys
import tempfile
from pathlib import Path

from filelock import BaseFileLock, FileLock

_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)


def acquire_lock(path: Path, seconds: float) -> BaseFileLock | None:
    """The lock, held; or None where there are no locks. Raises TimeoutError after `seconds`."""
    if not _has_locks(path.parent):
        return None
    lock = FileLock(path)
    lock.acquire(timeout=seconds)
    return lock


def _has_locks(folder: Path) -> bool:
    """Try a lock. Without any, filelock may use a marker file that outlives a killed process."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _UNSUPPORTED
    return True
