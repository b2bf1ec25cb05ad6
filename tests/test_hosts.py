"""gpuaco inside other programs, and beside them."""

import builtins
import multiprocessing
import subprocess
import sys
import tempfile
import time
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor

import numba
import openpyxl
import pytest
from numba.core.datamodel import default_manager
from numba.experimental import jitclass

import gpuaco
from gpuaco.ants.rule import Update
from gpuaco.jit.clock import clock
from gpuaco.runtime.threads import ThreadPool
from gpuaco.system.cache_folders import is_writable
from tests.support import INSTANCES, vrplib_text

Basket = namedtuple("Basket", "count price")


def test_the_hosts_own_compiling_works_and_does_not_stop_our_clock():
    @jitclass([("total", numba.int64)])
    class Till:
        def __init__(self, total):
            self.total = total

    ours, real = clock(), time.monotonic()
    assert Till(3).total == 3
    real = time.monotonic() - real
    assert clock() - ours >= real


def test_the_hosts_tuples_are_passed_as_numba_passes_them():
    """Its cached code would otherwise be called in a way that it was not compiled for."""
    own, ours = numba.typeof(Basket(1, 2.0)), numba.typeof(Update(1))
    assert len(default_manager.lookup(own).get_argument_type()) == 2
    assert (
        default_manager.lookup(ours).get_argument_type() == default_manager[ours].get_value_type()
    )


def test_one_runs_compiling_stops_no_other_threads_clock():
    with clock.own(), clock.compiling(announce=False), ThreadPoolExecutor() as elsewhere:
        pool, stopped = ThreadPool(1, "test"), clock()
        before = elsewhere.submit(clock).result()
        time.sleep(0.01)
        assert pool.submit(clock).result() == clock() == stopped
        assert elsewhere.submit(clock).result() > before
        pool.close()


def routes_for(seed):
    problem = gpuaco.read(INSTANCES / "windows.vrp")
    return gpuaco.solve(problem, seed=seed, iterations=5, parameters={"founding": 20}).routes


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_threads_and_forks_find_the_routes_that_one_call_does():
    expected = list(map(routes_for, range(3)))
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(routes_for, range(3))) == expected
    with multiprocessing.get_context("fork").Pool(2) as forks:
        assert forks.map_async(routes_for, range(3)).get(120) == expected


def test_a_thread_that_outlives_the_main_one_can_solve_and_save(tmp_path):
    code = """
import sys, threading
def work():
    threading.main_thread().join()
    import gpuaco
    problem = gpuaco.read(sys.argv[1], capacity=80)
    gpuaco.solve(problem, iterations=5, threads=2).save(sys.argv[2])
threading.Thread(target=work).start()
"""
    command = [sys.executable, "-c", code, INSTANCES / "stops.csv", tmp_path / "plan.xlsx"]
    said = subprocess.run(command, capture_output=True, text=True).stderr
    assert (tmp_path / "plan.xlsx").exists(), said


def test_a_closed_pool_has_finished_or_cancelled_all_its_work():
    pool = ThreadPool(1, "test")
    failed, slow, late = map(pool.submit, (lambda: 1 / 0, lambda: time.sleep(1), lambda: 7))
    assert isinstance(failed.exception(), ZeroDivisionError)
    pool.close()
    assert (slow.done(), late.cancelled()) == (True, True)


def test_a_file_that_excel_has_open_is_refused_before_the_search(cli, write, monkeypatch):
    plan, real_open = write("old", "plan.xlsx"), open

    def locked(file, mode="r", *others, **options):
        if file == plan and mode != "rb":
            raise PermissionError(13, "Permission denied")
        return real_open(file, mode, *others, **options)

    problem = write(vrplib_text())
    monkeypatch.setattr(builtins, "open", locked)
    monkeypatch.delattr("gpuaco.solving.solver.run_search")
    status, _, said = cli("solve", problem, "-o", plan)
    assert (status, "open in a program such as Excel" in said) == (2, True)


def test_a_folder_is_tried_without_tempfile(tmp_path, monkeypatch):
    monkeypatch.delattr(tempfile, "TemporaryFile")
    (tmp_path / "file").touch()
    assert (is_writable(tmp_path / "new"), is_writable(tmp_path / "file")) == (True, False)
    assert not list((tmp_path / "new").iterdir())


@pytest.mark.parametrize("name", ["Unit_x000D_4", "_x0041_x0042_", "_x005F_"])
def test_a_name_that_looks_like_an_xlsx_escape_stays_itself(tmp_path, name):
    problem = gpuaco.Problem(coords=[[0, 0], [1, 0], [2, 0]], names=["Depot", name, "Inn"])
    gpuaco.check(problem, [[2, 1]]).save(path := tmp_path / "plan.xlsx")
    assert gpuaco.check(problem, path).routes == [[2, 1]]
    stored = {cell for row in openpyxl.load_workbook(path).active.values for cell in row}
    assert name in {openpyxl.utils.escape.unescape(str(cell)) for cell in stored}


def test_sigterm_during_an_import_still_gives_its_own_exit_code(tmp_path):
    (tmp_path / "stopped.py").write_text(
        "import os, signal, sys\n"
        "from gpuaco.cli import main\n"
        "main.commands.main = lambda *_, **__: exec('os.kill(os.getpid(), 15); signal.pause()')\n"
        "sys.exit(main.run([]))\n"
    )
    assert subprocess.run([sys.executable, "-m", "stopped"], cwd=tmp_path).returncode == 143
