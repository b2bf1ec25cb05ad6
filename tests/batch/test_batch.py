import csv
import errno
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from itertools import pairwise

import psutil
import pytest

import gpuaco
from benchmarks.cases import load_cases
from gpuaco.batch import cluster, local, references, resources
from gpuaco.batch.code import code_digest
from gpuaco.batch.fingerprint import fingerprint
from gpuaco.batch.jobs import Job
from gpuaco.solving.settings import Settings
from tests.support import INSTANCES, ROOT, benchmarks_folder, vrplib_text

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
QUICK = ["--iterations", 2, "--quiet", "--device", "cpu", "--jobs", 1]
LONG = [INSTANCES / "open.vrp", INSTANCES / "mixed.vrp", "--seeds", 6, "--iterations", 3, "--quiet"]


def results(out):
    with open(out / "results.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def records(out):
    return {path.name: path.read_text() for path in out.glob("runs/*.json")}


def routes(out):
    return {name: json.loads(text)["routes"] for name, text in records(out).items()}


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def start():
    """Start Python processes that are sure to end with the test."""
    processes = []

    def spawn(*arguments, **options):
        processes.append(
            subprocess.Popen(
                [sys.executable, "-m", *map(str, arguments)],
                **{"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "text": True}
                | options,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        return processes[-1]

    yield spawn
    for process in processes:
        process.kill()
        process.communicate()


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    from gpuaco.cli.main import run

    out = tmp_path_factory.mktemp("undisturbed")
    assert run(["batch", *map(str, LONG), "--out", str(out), "--jobs", "2"]) == 0
    return routes(out)


def test_files_folders_patterns_and_reports(cli, tmp_path):
    for folder, name in (("a", "box"), ("b", "box"), ("b", "=<b>|")):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / f"{name}.vrp").write_text(
            vrplib_text(kind="OVRP" if folder == "a" else "CVRP")
        )
    inputs, out = (
        [tmp_path / "a", tmp_path / "b" / "*.vrp", tmp_path / "a" / "box.vrp"],
        tmp_path / "a" / "out",
    )
    flags = [
        "--seeds",
        2,
        "--algorithm",
        "colony",
        "--algorithm",
        "acs-vns",
        "--set",
        "colony.ants=3",
    ]
    for _ in range(2):  # the second time, the output lies inside an input folder
        status, text, _ = cli("batch", *inputs, "--out", out, *flags, *QUICK)
        assert (status, len(text.splitlines()), len(list(out.glob("runs/*.sol")))) == (0, 7, 12)
    costs = {(row["instance"], row["cost"]) for row in results(out)}
    assert costs == {("a/box", "10.0"), ("b/box", "18.0"), ("'=<b>|", "18.0")}
    row = r"| =\<b\>\| | colony | 2/2, 2 reused | 18.00 | 18.00 | 0.00 |"
    assert row in (out / "summary.md").read_text()
    page = (out / "summary.html").read_text()
    assert ("<b>" in page, page.count("<svg")) == (False, 4)


def test_only_what_is_missing_or_changed_is_run(cli, write, tmp_path):
    path, out = write(vrplib_text()), tmp_path / "out"

    def new_runs(*flags):
        before = records(out)
        assert cli("batch", path, "--out", out, *QUICK, *flags)[0] == 0
        assert before.items() <= records(out).items()
        return len(records(out)) - len(before), results(out)[0]["cost"]

    assert new_runs() == (1, "18.0")
    assert new_runs("--seeds", 2) == (1, "18.0")
    assert new_runs("--open") == (1, "10.0")
    assert new_runs("--set", "ants=2") == (1, "18.0")
    assert new_runs() == (0, "18.0")
    write(vrplib_text().replace("CAPACITY : 10", "CAPACITY : 12"))
    assert new_runs() == (1, "14.0")
    damaged = out / results(out)[0]["record"]
    damaged.write_text("{")
    status, _, err = cli("batch", path, "--out", out, *QUICK)
    assert (status, "is damaged" in err) == (0, True)
    assert json.loads(damaged.read_text())["cost"] == 14


def test_a_bad_file_or_an_impossible_one_does_not_stop_the_rest(cli, write, tmp_path):
    good, tight = write(vrplib_text()), write(vrplib_text("VEHICLES : 1"), "tight.vrp")
    status, _, err = cli("batch", write("junk", "bad.vrp"), good, "--out", tmp_path / "out", *QUICK)
    assert (status, results(tmp_path / "out")[0]["status"]) == (2, "feasible")
    assert "bad.vrp, line 1" in err
    assert cli("batch", tight, good, "--out", tmp_path / "out", *QUICK)[0] == 1
    assert [row["status"] for row in results(tmp_path / "out")] == ["infeasible", "feasible"]


def test_a_full_disk_loses_nothing(cli, write, tmp_path, monkeypatch):
    out, fsync = tmp_path / "out", os.fsync
    command = ["batch", write(vrplib_text()), "--out", out, "--seeds", 3, *QUICK]

    def fill_up(descriptor):
        if records(out):
            raise OSError(28, "No space left on device")
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", fill_up)
    status, _, err = cli(*command)
    saved = records(out)
    assert (status, len(saved), "No space" in err) == (2, 1, True)
    monkeypatch.undo()
    assert cli(*command)[0] == 0
    assert saved.items() < records(out).items()


def test_a_batch_runs_where_the_file_system_has_no_locks(cli, write, tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)
    status, _, err = cli("batch", write(vrplib_text()), "--out", tmp_path / "out", *QUICK)
    assert (status, results(tmp_path / "out")[0]["status"]) == (0, "feasible")
    assert "has no locks, so start no second batch" in err


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("victim", "how", "status"),
    [("batch", "KILL", -9), ("batch", "INT", 130), ("batch", "TERM", 143), ("worker", "KILL", 1)],
)
def test_a_killed_batch_resumes(cli, start, tmp_path, undisturbed, victim, how, status):
    out = tmp_path / "out"
    batch = start("gpuaco", "batch", *LONG, "--out", out, "--jobs", 2, stderr=subprocess.PIPE)
    wait_until(lambda: records(out))
    batch.send_signal(signal.SIGSTOP)  # so that it cannot finish while the test looks on
    assert "another batch is running" in cli("batch", *LONG, "--out", out)[2]
    workers = [
        p for p in psutil.Process(batch.pid).children() if "spawn_main" in " ".join(p.cmdline())
    ]
    batch.send_signal(signal.SIGCONT)
    time.sleep(0.05)  # for each worker to be given its next run
    (batch if victim == "batch" else workers[0]).send_signal(signal.Signals[f"SIG{how}"])
    err = batch.communicate(timeout=240)[1]
    assert (batch.returncode, "Traceback" in err, "worker died" in err) == (
        status,
        False,
        victim == "worker",
    )
    wait_until(lambda: all(map(is_gone, workers)))
    saved = records(out)
    assert len(saved) == 11 if victim == "worker" else 0 < len(saved) < 12
    if how != "KILL" or victim == "worker":  # runs that never ended count neither way
        counts = re.findall(r"\| (\d)/(\d)(?:, (\d) not run)? \|", (out / "summary.md").read_text())
        assert all(feasible == ended for feasible, ended, _ in counts)
        assert sum(int(missing or 0) for *_, missing in counts) == 12 - len(saved)
    assert cli("batch", *LONG, "--out", out)[0] == 0
    assert saved.items() < records(out).items()
    assert routes(out) == undisturbed


def test_dask_survives_a_killed_worker_and_gives_the_local_routes(start, tmp_path, undisturbed):
    from distributed import Client

    out, card, elsewhere = tmp_path / "out", tmp_path / "scheduler.json", tmp_path / "elsewhere"
    elsewhere.mkdir()
    start("dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", card, cwd=elsewhere)
    wait_until(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    workers = [
        start("dask", "worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny", cwd=elsewhere)
        for _ in range(2)
    ]
    with Client(address) as client:
        client.wait_for_workers(2, timeout=120)
    # Relative paths mean nothing where the workers are.
    local_paths = [each.name if hasattr(each, "name") else each for each in LONG]
    batch = start(
        "gpuaco", "batch", *local_paths, "--out", out, "--scheduler", address, cwd=INSTANCES
    )
    wait_until(lambda: records(out) or batch.poll() is not None)
    workers[0].kill()
    assert len(records(out)) < 12
    assert batch.wait(timeout=240) == 0
    assert routes(out) == undisturbed


class CountedProblem(gpuaco.Problem):
    """Counts how often this process packs it for sending."""

    packings = 0

    def __reduce__(self):
        type(self).packings += 1
        return partial(gpuaco.Problem, coords=self.coords), ()


def test_dask_waits_calmly_for_workers_and_gets_each_problem_once(start, tmp_path, caplog):
    card = tmp_path / "scheduler.json"
    start("dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", card, cwd=tmp_path)
    wait_until(lambda: card.exists() and card.read_text().endswith("}"))
    address, problem = (
        json.loads(card.read_text())["address"],
        CountedProblem(coords=[[0, 0], [3, 4]]),
    )
    jobs = [Job("a", "", Settings(seed=seed, iterations=1, device="cpu")) for seed in range(12)]
    with cluster.connect(address) as client:
        counts, count_threads = [], client.nthreads
        client.nthreads = lambda: counts.append(time.monotonic()) or count_threads()
        outcomes = cluster.run_on_cluster(((job, problem) for job in jobs), client)
        assert [next(outcomes) for _ in range(4)] == [None] * 4
        assert caplog.text.count("has no workers") == 1
        start("dask", "worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny", cwd=tmp_path)
        assert [record["cost"] for _, record in filter(None, outcomes)] == [10] * 12
    assert all(later - earlier >= 1 for earlier, later in pairwise(counts))
    assert 0 < CountedProblem.packings < 4  # Dask may pack a task again to name it


def test_a_worker_loads_the_search_before_its_clock_starts():
    code = """
import sys, gpuaco, gpuaco.solving.solver as solver
from gpuaco.solving.settings import Settings
from gpuaco.batch.jobs import Job, run_job
from gpuaco.jit.cache import FunctionCache
search = solver.run_search
def watched(*arguments):
    modules, FunctionCache.load_overload = set(sys.modules), None
    result = search(*arguments)
    print(sorted(set(sys.modules) - modules), end=" ")
    return result
solver.run_search = watched
print(run_job(Job("a", "", Settings(iterations=3)), gpuaco.read(sys.argv[1]))["feasible"])
"""
    command = [sys.executable, "-c", code, INSTANCES / "capacity.vrp"]
    assert subprocess.check_output(command, text=True) == "[] True\n"


@pytest.mark.parametrize(
    ("jobs", "threads", "runs", "gpus", "expected"),
    [
        (None, None, 99, 0, (8, 1)),
        (None, None, 2, 0, (2, 4)),
        (3, None, 99, 0, (3, 2)),
        (None, 4, 99, 0, (2, 4)),
        (None, None, 99, 2, (2, 4)),
    ],
)
def test_cores_are_shared_out(monkeypatch, jobs, threads, runs, gpus, expected):
    monkeypatch.setattr(resources, "usable_cores", lambda: 8)
    assert resources.share_cores(jobs, threads, runs, gpus) == expected


class GpuOfTheWorker:
    """Unpickles, in the worker, to the GPU that it was given."""

    def __reduce__(self):
        return os.getenv, ("CUDA_VISIBLE_DEVICES",)


def test_each_worker_gets_a_gpu_of_its_own():
    # A job of another version is refused with a message that quotes the version.
    work = iter([(Job("a", "", Settings(), version=GpuOfTheWorker()), None)] * 2)
    outcomes = filter(None, local.run_locally(work, 2, ["GPU-4", "GPU-7"]))
    assert {failure.cause[-5:] for _, failure in outcomes} == {"GPU-4", "GPU-7"}


def reference_of(path, table=None, **options):
    options = {"rounding": "auto"} | options
    found = references.References(table, options).find(
        path, path.stem, gpuaco.read(path, **options)
    )
    return found and found.cost


def test_references_apply_to_the_same_problem_only(write):
    path = write(vrplib_text().replace("2 3 0", "2 3.2 0"))
    table = write("name,rounding,reference\nproblem,none,17.5\n", "best.csv")
    assert reference_of(path, table) == 17.5
    write("Route #1: 1\nRoute #2: 2 3\nCost 18.40\n", "problem.sol")
    assert reference_of(path) == 18.4
    for change in ({"rounding": "nearest"}, {"capacity": 12}, {"open": True}, {"vehicles": 2}):
        assert reference_of(path, **change) is None
        with pytest.warns(gpuaco.GpuacoWarning, match="gets no gap"):
            assert reference_of(path, table, **change) is None


def test_the_own_table_knows_instances_by_their_data(tmp_path):
    benchmarks_folder()
    for case in load_cases():
        if case.customers < 300:
            assert references._own_table()[fingerprint(case.read())].cost == case.reference, case
    copy = shutil.copy(load_cases(["cmt/CMT1"])[0].path, tmp_path / "renamed.vrp")
    assert (reference_of(copy, rounding="none"), reference_of(copy, open=True)) == (524.61, None)


def test_a_sheets_reading_is_noted_only_for_a_run_without_a_plan(cli, write, tmp_path):
    stops, out = write("name,x,y,peso\nDepot,0,0,0\nA,3,4,5\n", "a.csv"), tmp_path / "out"
    assert cli("batch", stops, "--out", out, "--capacity", 9, *QUICK)[0] == 0
    assert results(out)[0]["note"] == ""
    assert "Problems" not in (out / "summary.html").read_text()
    assert cli("batch", stops, "--out", out, "--capacity", 4, *QUICK)[0] == 1
    assert "peso as delivery" in results(out)[0]["note"]


def test_a_batch_says_which_runs_it_reused_and_reuses_none_of_other_code(cli, write, tmp_path):
    def run(seeds):
        status, text, _ = cli("batch", path, "--out", out, "--seeds", seeds, *QUICK)
        assert status == 0
        return text, [row["reused"] for row in results(out)]

    path, out = write(vrplib_text()), tmp_path / "out"
    assert "reused" not in run(1)[0]
    text, marks = run(2)
    assert ("2/2, 1 reused" in text, marks) == (True, ["yes", ""])
    job = Job("a", "", Settings())
    assert (
        job.identity != Job("a", "", Settings(), version=f"{gpuaco.__version__} (other)").identity
    )


def test_any_edit_of_the_code_changes_its_digest(tmp_path):
    def digest():
        code = "from gpuaco.batch.code import *; print(code_digest(), end='')"
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)

    for folder in ("gpuaco", "kernels"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    seen = [digest()]
    for name in ("gpuaco/search/rng.py", "kernels/rng.cuh"):
        with open(tmp_path / name, "a") as file:
            file.write("\n")
        seen.append(digest())
    assert (seen[0], len(set(seen))) == (code_digest(), 3)


def test_a_reference_for_another_rounding_is_not_swapped_for_another(write):
    path = write(vrplib_text())
    write("Route #1: 1\nRoute #2: 2 3\nCost 18\n", "problem.sol")
    assert reference_of(path, rounding="nearest") == 18
    table = write("name,rounding,reference\nother,,1\nproblem,truncate1,17.5\n", "best.csv")
    with pytest.warns(gpuaco.GpuacoWarning, match="line 3.*--rounding truncate1, not nearest"):
        assert reference_of(path, table, rounding="nearest") is None


@pytest.mark.parametrize("flag", ["--set=ants=", "--capacity=weight="])
def test_a_repeated_name_is_refused(cli, write, tmp_path, flag):
    status, _, said = cli("batch", write(vrplib_text()), "--out", tmp_path, f"{flag}2", f"{flag}3")
    assert (status, "is given more than once" in said) == (2, True)
