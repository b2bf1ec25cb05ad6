"""Worker processes that each keep to their own cores."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor


def pinnable_cores():
    """Empty where the system has no way to keep a process to a core."""
    return sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []


def pinned_pool(jobs, threads, warm_up):
    """Workers that call `warm_up` first. Where cores are too few, they are left to the system.

    Without cores of its own, a job's helper threads, such as Java's compiler, borrow another's.
    """
    context, cores = multiprocessing.get_context("spawn"), pinnable_cores()
    if len(cores) < jobs * threads:
        cores = []
    shares = context.Queue()
    for job in range(jobs):
        shares.put(cores[job::jobs] if threads > 1 else cores[job : job + 1])
    return ProcessPoolExecutor(jobs, context, _start_worker, [shares, warm_up])


def _start_worker(shares, warm_up):
    if own := shares.get():
        os.sched_setaffinity(0, own)
    warm_up()
