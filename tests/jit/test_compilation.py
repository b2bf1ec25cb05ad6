"""A run with an empty cache: what it compiles, what it shows, and how it is stopped."""

import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.support import INSTANCES, ROOT

SOLVE = """
import json, sys, psutil, gpuaco
problem, seen = {problem}, []
def watch(progress):
    seen.append(progress.compiled)
    return {stop}
result = gpuaco.solve(problem, device="cpu", progress=watch)
children = len(psutil.Process().children())
print(json.dumps([result.stopped_by, result.seconds, result.violations, seen, children]))
"""
THREE_STOPS = "gpuaco.Problem(coords=[[0, 0], [3, 0], [3, 4], [0, 4]])"
LARGER = 'gpuaco.read("instances/capacity.vrp")'
# Its balance is priced by compiled code, before the run begins.
BALANCED = 'gpuaco.read("instances/capacity.vrp", vehicles=12, balance=True)'


@pytest.fixture
def empty_cache(tmp_path):
    return os.environ | {"GPUACO_CACHE": str(tmp_path)}


def solve(environment, problem, stop=False, before=""):
    command = [sys.executable, "-c", before + SOLVE.format(problem=problem, stop=stop)]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=environment))


def test_three_stops_compile_no_search_and_show_how_far_that_is(empty_cache, tmp_path):
    started = time.monotonic()
    stopped_by, seconds, _, seen, children = solve(empty_cache, THREE_STOPS)
    shares = [share for share in seen if share is not None]
    assert (stopped_by, children, seen[-1]) == ("optimal", 0, None)
    assert shares == sorted(shares) and 0 <= shares[0] < shares[-1] <= 1
    assert seconds < (time.monotonic() - started) / 2
    assert not list(tmp_path.glob("*anneal*"))
    assert set(solve(empty_cache, THREE_STOPS)[3]) == {None}


@pytest.mark.parametrize("problem", [LARGER, BALANCED], ids=["in the run", "before it"])
def test_the_callback_cancels(empty_cache, tmp_path, problem):
    stopped_by, _, violations, _, children = solve(empty_cache, problem, "progress.compiled")
    assert (stopped_by, children) == ("callback", 0)
    assert violations == ["no feasible plan was found before the run was interrupted"]
    assert not list(tmp_path.glob("*anneal_by*"))


def test_workers_that_fail_leave_the_work_to_the_run(empty_cache, tmp_path):
    (broken := tmp_path / "python").write_text("#!/bin/sh\nexit 1\n")
    broken.chmod(0o755)
    before = f"import sys; sys.executable = {str(broken)!r}"
    assert solve(empty_cache, THREE_STOPS, before=before)[0] == "optimal"


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_no_worker_outlives_the_command(empty_cache, tmp_path, number, status):
    command = [sys.executable, "-m", "gpuaco", "solve", INSTANCES / "capacity.vrp", "--device=cpu"]
    # A shell has its background jobs ignore Ctrl-C.
    options = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), "text": True}
    with subprocess.Popen(command, env=empty_cache, stderr=subprocess.PIPE, **options) as process:
        next(line for line in process.stderr if "% done" in line and " 0%" not in line)
        workers = psutil.Process(process.pid).children()
        process.send_signal(number)
        assert "Traceback" not in process.stderr.read()
    left, deadline = workers, time.monotonic() + 30
    while (left := list(filter(is_alive, left))) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert (process.returncode, bool(workers), left) == (status, True, [])
    assert not list(tmp_path.glob("*anneal_by*"))


def is_alive(process):
    """An orphan stays a zombie in a container that has no process to reap it."""
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
