"""Run jobs in local processes, each on a pipe of its own, so that a death costs one run."""

import multiprocessing
import os
import threading
from collections.abc import Sequence
from multiprocessing.connection import Connection, wait

from gpuaco.batch.jobs import Failure, Job, Outcomes, Work, quieten, run_job
from gpuaco.system.interrupts import ignore_interrupts


def _serve(pipe: Connection, gpu: str | None) -> None:
    ignore_interrupts()
    if gpu is not None:
        os.environ["CUDA_VISIBLE_DEVICES"] = gpu
    threading.Thread(target=_die_with_parent, daemon=True).start()
    quieten()
    try:
        while True:
            pipe.send(run_job(*pipe.recv()))
    except (EOFError, OSError):
        return


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class _Worker:
    def __init__(self, gpu: str | None) -> None:
        context = multiprocessing.get_context("spawn")  # neither CUDA nor threads survive a fork
        self.gpu = gpu
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, gpu), daemon=True)
        self.process.start()
        theirs.close()

    def close(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def run_locally(work: Work, jobs: int, gpus: Sequence[str | None]) -> Outcomes:
    """Yields None now and then while it waits."""
    idle: list[_Worker] = []
    busy: dict[_Worker, Job] = {}
    try:
        idle.extend(_Worker(gpus[k % len(gpus)] if gpus else None) for k in range(jobs))
        while True:
            while idle and (task := next(work, None)):
                worker = idle.pop()
                if not worker.process.is_alive():
                    worker.close()
                    worker = _Worker(worker.gpu)
                busy[worker] = task[0]
                try:
                    worker.pipe.send(task)
                except OSError:
                    worker.process.kill()  # the read below reports it
            if not busy:
                return
            ready = wait([worker.pipe for worker in busy], 0.25)
            if not ready:
                yield None
            for worker in [worker for worker in busy if worker.pipe in ready]:
                try:
                    outcome = worker.pipe.recv()
                except (EOFError, OSError):
                    worker.process.join()
                    outcome = Failure(f"its worker died, with exit code {worker.process.exitcode}")
                idle.append(worker)
                yield busy.pop(worker), outcome
    finally:
        for worker in (*idle, *busy):
            worker.close()
