"""Warnings and notes. Warnings are also kept, so that the plan's outputs can repeat them."""

import inspect
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gpuaco.errors import GpuacoWarning, placed
from gpuaco.system.files import PathLike

_PACKAGE = os.path.dirname(__file__) + os.sep

_kept = ContextVar[list[str] | None]("kept warnings", default=None)
_is_muted = ContextVar("muted", default=False)


@contextmanager
def keeping_warnings(muted: bool = False) -> Iterator[list[str]]:
    """Give the list to which this thread's warnings are added. An inner block shares the list."""
    kept = _kept.get()
    kept = [] if kept is None or muted else kept
    tokens = _kept.set(kept), _is_muted.set(muted or _is_muted.get())
    try:
        yield kept
    finally:
        _kept.reset(tokens[0])
        _is_muted.reset(tokens[1])


def kept_warnings() -> list[str]:
    return list(_kept.get() or ())


def warn(cause: str, path: PathLike | None = None, line: int | None = None) -> None:
    """Tell the user of something that cannot make the plan wrong. Anything else is a doubt."""
    if (kept := _kept.get()) is not None:
        # A plan is passed on to others, who need not learn the folders of this machine.
        is_file = path is not None and os.path.exists(path)
        kept.append(placed(cause, os.path.basename(path) if path and is_file else path, line))
    if not _is_muted.get():
        warnings.warn(placed(cause, path, line), GpuacoWarning, stacklevel=_level_of_caller())


def note(message: str) -> None:
    if not _is_muted.get():
        logging.getLogger("gpuaco").info(message)


def _level_of_caller() -> int:
    """Python shows a warning at the line of the program that called gpuaco."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    return level
