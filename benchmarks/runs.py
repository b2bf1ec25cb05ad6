"""Run solvers on public instances in worker processes, and recheck every plan."""

import json
import math
import time
from concurrent.futures import as_completed
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import gpuaco
from benchmarks.cases import Case
from benchmarks.cores import pinned_pool
from benchmarks.peers import PEERS
from gpuaco.algorithms.warm_up import load_once, variant_of


@dataclass(frozen=True)
class Trial:
    case: Case
    solver: str
    seed: int
    seconds: float | None
    threads: int = 1
    parameters: dict = field(default_factory=dict)

    @property
    def key(self):
        case = self.case
        return [
            case.set,
            case.name,
            self.solver,
            self.seed,
            self.seconds,
            self.threads,
            self.parameters,
        ]


def _solve(trial, problem):
    if trial.solver in PEERS:
        return PEERS[trial.solver](problem, trial.seed, trial.seconds), []
    result = gpuaco.solve(
        problem,
        algorithm=trial.solver,
        parameters=trial.parameters,
        seed=trial.seed,
        threads=trial.threads,
        device="cpu",
        time_limit=trial.seconds,
    )
    return result.routes, result.history


def run_trial(trial):
    problem = trial.case.read()
    if trial.solver == "colony":
        load_once(trial.solver, "cpu", variant_of(problem))
    started, used = time.perf_counter(), time.process_time()
    routes, history = _solve(trial, problem)
    times = {"seconds": time.perf_counter() - started, "cpu_seconds": time.process_time() - used}
    gaps = [(round(at, 3), 100 * (cost / trial.case.reference - 1)) for at, cost in history]
    found = {"gap": trial.case.gap(routes), "routes": sum(map(bool, routes)), "history": gaps}
    return {"key": trial.key} | found | times


def load_solvers(solvers):
    problem = gpuaco.Problem(coords=[[k % 8, k // 8] for k in range(64)], delivery=1, capacity=8)
    for solver in solvers:
        if solver in PEERS:
            PEERS[solver](problem, 1, 0.01)
        else:
            gpuaco.solve(problem, algorithm=solver, iterations=8, device="cpu")


def run_trials(trials, jobs, log=None, run=run_trial, warm_up=load_solvers):
    """Each trial with its record. Records already in the `log` file are not run again."""
    lines = Path(log).read_text().splitlines() if log and Path(log).exists() else []
    done = {json.dumps(record["key"]): record for record in map(json.loads, lines)}
    missing = [trial for trial in trials if json.dumps(trial.key) not in done]
    if not missing:
        return [(trial, done[json.dumps(trial.key)]) for trial in trials]
    solvers = sorted({trial.solver for trial in missing})
    warm_up(solvers)
    threads = max(trial.threads for trial in missing)
    with pinned_pool(jobs, threads, partial(warm_up, solvers)) as pool:
        # Longest first, and each instance's solvers side by side, so all meet the same noise.
        missing.sort(
            key=lambda trial: (trial.seed, -(trial.seconds or trial.case.budget), trial.case.name)
        )
        for job in as_completed([pool.submit(run, trial) for trial in missing]):
            record = job.result()
            done[json.dumps(record["key"])] = record
            if log:
                with open(log, "a") as file:
                    print(json.dumps(record), file=file)
    return [(trial, done[json.dumps(trial.key)]) for trial in trials]


def percent(gap):
    return "no plan" if gap == math.inf else f"{round(gap, 2) + 0:.2f}%"


def markdown(rows):
    head, *body = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    return "\n".join([head, "|" + " --- |" * len(rows[0]), *body])
