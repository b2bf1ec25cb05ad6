"""A run's limits and its reports of progress."""

import threading
from contextlib import closing

import pytest

from gpuaco import solve
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.run import Run
from gpuaco.search.model import tour_of
from gpuaco.search.scaling import Score
from tests.support import random_problem


def test_the_callback_sees_progress_and_can_stop_the_run():
    seen = []

    def watch(progress):
        seen.append((progress.cost, threading.current_thread()))
        return progress.iteration >= 2

    result = solve(random_problem("capacity", 30), iterations=99, progress=watch)
    costs, threads = zip(*seen, strict=True)
    assert (result.stopped_by, result.iterations) == ("callback", 2)
    assert list(costs) == sorted(costs, reverse=True)
    assert costs[-1] == pytest.approx(result.cost)
    assert set(threads) == {threading.current_thread()}


def test_an_error_in_the_callback_reaches_the_caller_and_leaves_no_thread():
    before = threading.active_count()
    with pytest.raises(ZeroDivisionError):
        solve(random_problem("capacity", 30), progress=lambda progress: 1 / 0)
    assert threading.active_count() == before


@pytest.mark.parametrize(("limit", "reason"), [("stall", "stall"), ("time_limit", "time")])
def test_limits_stop_the_run(limit, reason):
    assert solve(random_problem("capacity", 8), **{limit: 1}).stopped_by == reason


@pytest.mark.parametrize(
    ("seconds_left", "reports", "sleep"),
    [(600, False, 0.5), (2, False, 0.25), (0.2, False, 0.05), (0.02, False, 0.02), (9, True, 0.05)],
)
def test_a_run_wakes_often_only_to_report_or_near_its_end(
    monkeypatch, seconds_left, reports, sleep
):
    callback = (lambda progress: None) if reports else None
    problem = random_problem("capacity", 3)
    with closing(Run(problem, Limits(900), seed=1, threads=1, started=0, callback=callback)) as run:
        monkeypatch.setattr("gpuaco.runtime.run.clock", lambda: run.deadline - seconds_left)
        assert run.patience() == pytest.approx(sleep)


@pytest.mark.parametrize(
    ("found_at", "lost", "iterations"), [(0, 0, 5), (2, 0, 9), (None, 0, 150), (0, 1, 14)]
)
def test_a_converging_run_waits_as_long_as_its_best_plan_took(found_at, lost, iterations):
    """It waits far longer for a first plan, and longer for one that serves more stops."""
    limits = Limits(stall=3, converges=True)
    with closing(Run(random_problem("capacity", 1), limits, seed=1, threads=1, started=0)) as run:
        for iteration in run.iterations():
            if iteration == found_at:
                run.incumbent.offer(tour_of([[1]]), Score((lost, 0, 1.0), 1.0, 1))
    assert (run.stopped_by, run.iteration) == ("stall", iterations)
