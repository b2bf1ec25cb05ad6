"""One run of a batch, and the work that a worker does for it."""

import hashlib
import json
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from gpuaco.batch.code import code_digest
from gpuaco.errors import GpuacoWarning, InputError
from gpuaco.formats.plans.result_json import record_of
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Stored
from gpuaco.solving.settings import Settings
from gpuaco.system.version import __version__

Record = dict[str, Any]


def this_version() -> str:
    return f"{__version__} ({code_digest()})"


@dataclass(frozen=True)
class Job:
    label: str
    fingerprint: str
    settings: Settings
    initial: Stored | None = None
    locks: Sequence[str] | None = None  # which count only with an initial plan
    version: str = field(default_factory=this_version)

    @property
    def identity(self) -> str:
        """A digest of all that could change the answer. Threads count only under a time limit."""
        settings = self.settings
        facts = vars(settings) | {"parameters": asdict(settings.parsed_parameters())}
        if not settings.time_limit and any(settings.limits):
            del facts["threads"]
        if self.initial:  # its times are kept, and a vehicle that has left keeps its goods
            facts |= {"locks": self.locks, "initial": self.initial._replace(cost=None)}
        routes = self.initial and self.initial.routes
        text = json.dumps(
            [self.version, self.label, self.fingerprint, facts, routes], sort_keys=True
        )
        return hashlib.sha256(text.encode()).hexdigest()[:16]


class Failure(NamedTuple):
    cause: str
    is_bad_input: bool = False


# A runner takes jobs with their problems, and gives each job back with its outcome as it ends.
Work = Iterator[tuple[Job, Problem]]
Outcomes = Generator[tuple[Job, Record | Failure] | None, None, None]
Runner = Callable[[Work], Outcomes]


def run_job(job: Job, problem: Problem) -> Record | Failure:
    from gpuaco.algorithms.warm_up import load_once, variant_of
    from gpuaco.solving.solver import run_search

    if job.version != this_version():
        return Failure(f"the worker has gpuaco {this_version()}, but the batch {job.version}")
    try:
        load_once(job.settings.algorithm, job.settings.device, variant_of(problem))
        return record_of(problem, run_search(problem, job.settings, job.initial))
    except InputError as error:
        return Failure(str(error), is_bad_input=True)
    except Exception as error:
        return Failure(f"the run failed: {error!r}")


def quieten() -> None:
    """Hide a worker's warnings, which would break the progress bar and repeat for every run."""
    warnings.simplefilter("ignore", GpuacoWarning)
