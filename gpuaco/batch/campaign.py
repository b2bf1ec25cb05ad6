"""A whole batch: list the runs, do those that are missing, and keep every outcome."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from gpuaco.algorithms.warm_up import variant_of
from gpuaco.batch.fingerprint import fingerprint
from gpuaco.batch.folder import Folder
from gpuaco.batch.inputs import labels_of, silence
from gpuaco.batch.jobs import Failure, Job, Runner, Work
from gpuaco.batch.references import References
from gpuaco.checking.checker import check
from gpuaco.errors import InputError
from gpuaco.formats.plans.reading import read_start
from gpuaco.formats.reading import read
from gpuaco.model.problem import Problem
from gpuaco.model.solution import DEVICE_FAILED
from gpuaco.notices import warn
from gpuaco.report.batch_summary import Row
from gpuaco.report.progress import Show, time_left
from gpuaco.roads.confirming import RoadsChangedError, confirm_roads
from gpuaco.solving.settings import Settings

_KEPT_BYTES = 256 << 20  # of problems that wait in memory for their turn


@dataclass(frozen=True)
class Request:
    files: Sequence[Path]
    options: Mapping[str, Any]  # of the problem
    settings: Sequence[Settings]  # one for each algorithm and seed
    time_per_customer: float = 0
    initial: str | None = None
    reference: str | None = None


@dataclass
class _Entry:
    job: Job
    path: Path
    row: Row
    variant: str  # of the compiled code that it needs
    effort: float = field(default=1.0)  # relative, to tell the time left
    on_roads: Problem | None = None  # kept while it runs, if its roads need confirming


def _rough_bytes(problem: Problem) -> int:
    roads: list[Any] = [problem, *problem.profiles.values()]
    listed = (
        m for own in roads for m in (own.distances, own.durations, *own.durations_from.values())
    )
    matrices = [each for each in listed if each is not None]
    per_stop = 100 * (2 + len(problem.extras))
    return sum(matrix.nbytes for matrix in matrices) + per_stop * problem.customers


class Campaign:
    def __init__(self, request: Request, folder: Folder, report: Callable[[object], None]) -> None:
        self._request, self._folder, self._report = request, folder, report
        self._entries: list[_Entry] = []
        self._kept: dict[Path, Problem] = {}
        self._kept_bytes = 0
        self.bad_inputs: list[str] = []
        references = References(request.reference, request.options)
        for path, label in zip(request.files, labels_of(request.files), strict=True):
            try:
                self._add(path, label, references)
            except InputError as error:
                self.refuse(error)

    def refuse(self, cause: object) -> None:
        self.bad_inputs.append(str(cause))
        self._report(cause)

    def _add(self, path: Path, label: str, references: References) -> None:
        request = self._request
        problem = read(path, **request.options)
        start = read_start(request.initial, problem) if request.initial else None
        best, source = references.find(path, label, problem) or (None, "")
        digest = fingerprint(problem)
        self._kept_bytes += _rough_bytes(problem)
        if self._kept_bytes <= _KEPT_BYTES or not self._kept:
            self._kept[path] = problem
        for settings in request.settings:
            if request.time_per_customer:
                scaled = request.time_per_customer * max(problem.customers, 1)
                settings = replace(settings, time_limit=(settings.time_limit or 0) + scaled)
            job = Job(label, digest, settings, start, problem.locked if start else None)
            row = Row(
                label, settings.algorithm, settings.seed, best, source, self._folder.stem(job)
            )
            row.take(self._folder.load(job))
            row.is_reused = row.status != "missing"
            self._entries.append(
                _Entry(
                    job,
                    path,
                    row,
                    variant_of(problem),
                    settings.time_limit or problem.customers + 1,
                )
            )

    @property
    def rows(self) -> list[Row]:
        return [entry.row for entry in self._entries]

    @property
    def missing(self) -> list[_Entry]:
        return [entry for entry in self._entries if entry.row.status == "missing"]

    @property
    def missing_algorithms(self) -> list[tuple[str, str]]:
        """Each with the variant of the code that it needs."""
        return sorted({(entry.job.settings.algorithm, entry.variant) for entry in self.missing})

    def run(self, runner: Runner, show: Show) -> None:
        entries = {id(entry.job): entry for entry in self.missing}
        total = sum(entry.effort for entry in entries.values())
        spent = 0.0
        started = time.monotonic()
        done = len(self._entries) - len(entries)
        with closing(runner(self._work(self.missing))) as outcomes:
            for finished in outcomes:
                if finished:
                    entry = entries[id(finished[0])]
                    self._settle(entry, finished[1])
                    done, spent = done + 1, spent + entry.effort
                left = time_left(time.monotonic() - started, spent / total)
                show(spent / total, f"{done} of {len(self._entries)} runs{left}")

    def _settle(self, entry: _Entry, outcome: dict[str, Any] | Failure) -> None:
        row = entry.row
        name = f"{row.instance}, {row.algorithm}, seed {row.seed}"
        problem, entry.on_roads = entry.on_roads, None
        if problem and not isinstance(outcome, Failure):
            try:
                confirm_roads(problem, check(problem, outcome["routes"]))
            except RoadsChangedError as error:
                outcome = Failure(f"the roads of {error.path} have changed; run the batch again")
        if isinstance(outcome, Failure):
            row.status, row.note = "failed", outcome.cause
            (self.refuse if outcome.is_bad_input else self._report)(f"{name}: {outcome.cause}")
        else:
            self._folder.save(entry.job, outcome)
            row.take(outcome)
            if outcome["device"] == DEVICE_FAILED:  # the worker's own warning is not shown
                message = f"{name}: the GPU failed, and the run went on on the CPU"
                warn(message)

    def _work(self, entries: list[_Entry]) -> Work:
        """A problem that there was no room to keep is read again when its turn comes."""
        for path, same_file in groupby(entries, key=lambda entry: entry.path):
            group = list(same_file)
            try:
                problem = self._kept.pop(path, None) or self._reread(path, group[0].job.fingerprint)
            except InputError as error:
                for entry in group:
                    self._settle(entry, Failure(str(error), is_bad_input=True))
            else:
                for entry in group:
                    entry.on_roads = (
                        problem if any(each.cached for each in problem.servers) else None
                    )
                    yield entry.job, problem

    def _reread(self, path: Path, expected: str) -> Problem:
        with silence():
            problem = read(path, **self._request.options)
        if fingerprint(problem) != expected:
            raise InputError("it changed while the batch ran; run the batch again", path)
        return problem
