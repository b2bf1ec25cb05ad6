"""The batch folder: a record and a .sol for each run, and the lock that keeps it to one batch."""

import json
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gpuaco.batch.jobs import Job, Record
from gpuaco.errors import InputError
from gpuaco.formats.json_text import read_json
from gpuaco.formats.plans import sol
from gpuaco.notices import warn
from gpuaco.system.files import SCRATCH_PATTERN, PathLike, require_writable, write_atomically
from gpuaco.system.locks import acquire_lock

FORMAT_VERSION = 1
REPORTS = ("results.csv", "summary.md", "summary.html")

_NEEDED = {"feasible", "cost", "routes", "seconds", "iterations", "history", "device", "violations"}


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def stem(self, job: Job) -> str:
        """Where a run's files are, within the folder. Records of other options stay beside them."""
        label = re.sub(r"[^\w.-]+", "_", job.label)[-48:].lstrip(".-")
        return f"runs/{label}.{job.settings.algorithm}.{job.settings.seed}.{job.identity}"

    def load(self, job: Job) -> Record | None:
        """The finished run's record. A damaged one counts as missing."""
        stem = self.stem(job)
        path = self.path / f"{stem}.json"
        try:
            record = json.loads(path.read_bytes())
        except FileNotFoundError:
            return None
        except ValueError:
            record = None
        if not isinstance(record, dict) or not record.keys() >= _NEEDED:
            logging.getLogger("gpuaco").warning(f"{path} is damaged, so its run is done again")
            return None
        if not (self.path / f"{stem}.sol").exists():
            self._save_routes(stem, record)
        return record

    def save(self, job: Job, record: Record) -> None:
        """The record goes last, since it is what marks the run as done."""
        self._save_routes(self.stem(job), record)
        text = json.dumps(record | {"instance": job.label, "fingerprint": job.fingerprint})
        write_atomically(self.path / f"{self.stem(job)}.json", text + "\n")

    def _save_routes(self, stem: str, record: Record) -> None:
        if record["feasible"]:
            write_atomically(self.path / f"{stem}.sol", sol.text_of(record))


@contextmanager
def open_folder(path: PathLike) -> Iterator[Folder]:
    """The system drops the lock when its holder dies, so a killed batch leaves none behind."""
    folder, marker = Path(path), Path(path, "batch.json")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = acquire_lock(folder / ".lock", seconds=0)
    except TimeoutError:
        raise InputError("another batch is running in this folder", path) from None
    except OSError as error:
        raise InputError(f"cannot use it as the batch folder: {error.strerror}", path) from None
    if lock is None:
        warn("this file system has no locks, so start no second batch in this folder", path)
    try:
        _claim(folder, marker)
        for place in (folder, folder / "runs"):
            place.mkdir(exist_ok=True)
            for leftover in place.glob(SCRATCH_PATTERN):
                leftover.unlink()
        require_writable(folder / "runs" / "probe")
        yield Folder(folder)
    finally:
        if lock:
            lock.release()


def _claim(folder: Path, marker: Path) -> None:
    if marker.exists():
        found = read_json(marker)
        if not isinstance(found, dict) or found.get("format_version") != FORMAT_VERSION:
            raise InputError("this batch folder needs a newer gpuaco, or is not one", marker)
    elif taken := [name for name in REPORTS if (folder / name).exists()]:
        raise InputError(f"the batch would overwrite {taken[0]}; choose another folder", folder)
    else:
        write_atomically(marker, json.dumps({"format_version": FORMAT_VERSION}) + "\n")
