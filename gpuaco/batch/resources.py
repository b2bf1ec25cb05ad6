"""Share cores and GPUs among jobs, and `--set` values among algorithms."""

from collections.abc import Mapping, Sequence
from dataclasses import fields

from gpuaco.cuda.devices import visible_gpus
from gpuaco.cuda.names import device_number
from gpuaco.errors import InputError
from gpuaco.solving.settings import Settings
from gpuaco.system.cores import usable_cores


def gpus_to_share(device: str) -> list[str | None]:
    """What each local worker in turn is shown of the GPUs. With None it sees them all."""
    visible = [] if device == "cpu" else visible_gpus()
    if (number := device_number(device)) is None:
        return [*visible]
    return [None] if number < len(visible) else []  # hiding the others would renumber this one


def share_cores(jobs: int | None, threads: int | None, runs: int, gpus: int) -> tuple[int, int]:
    """How many runs go at once, and on how many threads each."""
    cores = usable_cores()
    jobs = jobs or max(1, min(gpus or cores // (threads or 1), runs))
    return jobs, threads or max(1, cores // jobs)


def parameters_for(
    algorithms: Sequence[str], given: Mapping[str, str]
) -> dict[str, dict[str, str]]:
    """NAME goes to every algorithm that has it; ALGORITHM.NAME to that one."""
    known = {
        name: {each.name for each in fields(Settings(algorithm=name).parsed_parameters())}
        for name in algorithms
    }
    chosen: dict[str, dict[str, str]] = {name: {} for name in algorithms}
    for key in sorted(given, key=lambda key: "." in key):
        owner, _, name = key.rpartition(".")
        takers = [each for each in algorithms if name in known[each] and owner in ("", each)]
        if not takers:
            raise InputError(f"unknown parameter {key!r} for {', '.join(algorithms)}")
        for algorithm in takers:
            chosen[algorithm][name] = given[key]
    for algorithm, parameters in chosen.items():
        Settings(algorithm=algorithm, parameters=parameters).parsed_parameters()
    return chosen
