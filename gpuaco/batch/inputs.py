"""Turn files, folders and patterns into problem files, each with a label of its own."""

import glob
import logging
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from gpuaco.errors import InputError
from gpuaco.formats.tables.reading import TABLE_SUFFIXES


@contextmanager
def silence() -> Iterator[None]:
    """Hide warnings and notes while a file is read a second time."""
    log = logging.getLogger("gpuaco")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        log.setLevel(level)


def _is_problem(path: Path) -> bool:
    suffix = path.suffix.lower()
    known = "vrp" in suffix or suffix in (*TABLE_SUFFIXES, ".tsp", ".atsp", ".txt")
    if not (known or suffix == ".json") or not path.is_file() or path.name.startswith((".", "~$")):
        return False
    return known or _lists_vehicles(path)


def _lists_vehicles(path: Path) -> bool:
    """A VROOM problem does, and no stored result."""
    try:
        return bool(re.search(rb'(?<!\\)"vehicles"\s*:\s*\[', path.read_bytes()))
    except OSError:  # so that reading it says why
        return True


def find_inputs(
    arguments: Iterable[str], not_these: Sequence[str | None]
) -> tuple[list[Path], list[InputError]]:
    """The problem files among the arguments, and an error for each argument that has none.

    Folders and patterns skip `not_these`, which are the batch's own output and side files.
    """
    skipped = [Path(path).resolve() for path in not_these if path]
    files: dict[Path, Path] = {}
    errors = []

    def is_wanted(path: Path) -> bool:
        own_output = path.name == "results.csv" and (path.parent / "batch.json").exists()
        return path.resolve() not in skipped and not own_output

    for argument in arguments:
        found = [Path(argument)]
        if not os.path.isfile(argument):
            matches = [argument] if os.path.isdir(argument) else glob.glob(argument, recursive=True)
            inside = (
                Path(match).rglob("*") if os.path.isdir(match) else [Path(match)]
                for match in matches
            )
            found = sorted(
                path for paths in inside for path in paths if _is_problem(path) and is_wanted(path)
            )
        if not found:
            errors.append(InputError("no problem file is there", argument))
        for path in found:
            files.setdefault(path.resolve(), path)
    return list(files.values()), errors


def labels_of(files: Sequence[Path]) -> list[str]:
    """Stems, lengthened by the extension or the folders only where two would be alike."""

    def spellings(path: Path) -> list[str]:
        folders = path.resolve().parent.parts
        options = [path.stem, path.name]
        for depth in range(1, len(folders) + 1):
            options += ["/".join([*folders[-depth:], name]) for name in (path.stem, path.name)]
        return options

    choices = [spellings(path) for path in files]
    uses = Counter(label for options in choices for label in set(options))
    return [next((each for each in options if uses[each] == 1), options[-1]) for options in choices]
