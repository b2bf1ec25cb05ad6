"""The stream of tasks that keeps threads busy."""

import gc
import threading
import weakref
from contextlib import closing, contextmanager

import pytest

from gpuaco.jit.clock import clock
from gpuaco.runtime.limits import Limits
from gpuaco.runtime.pipeline import Pipeline
from gpuaco.runtime.run import Run
from tests.support import random_problem


@contextmanager
def pipeline_for(limits):
    run = Run(random_problem("capacity", 3), limits, seed=1, threads=2, started=clock())
    with closing(run), Pipeline(run, workers=2) as pipeline:
        yield run, pipeline


def test_by_the_clock_a_slow_task_holds_up_no_other():
    released, finished = threading.Event(), []
    with pipeline_for(Limits(time_limit=600)) as (_, pipeline):
        pipeline.submit(lambda: released.wait(60) and "slow", finished.append)
        for number in range(5):
            assert pipeline.has_room
            pipeline.submit(lambda number=number: number, finished.append)
            pipeline.finish_next()
        released.set()
        pipeline.finish_all()
    assert finished == [0, 1, 2, 3, 4, "slow"]


def test_a_fixed_order_waits_for_a_task_until_it_is_due():
    last_has_run, finished = threading.Event(), []
    with pipeline_for(Limits(iterations=1)) as (_, pipeline):
        pipeline.submit(lambda: "delayed", finished.append, delay=3)
        pipeline.submit(lambda: last_has_run.wait(60) and 1, finished.append)
        pipeline.submit(lambda: 2, finished.append)
        assert pipeline.has_room
        pipeline.submit(lambda: last_has_run.set() or 3, finished.append)
        assert not pipeline.has_room
        pipeline.finish_all()
    assert finished == [1, 2, "delayed", 3]


@pytest.mark.parametrize(("reason", "expected"), [("stall", []), ("time", [1])])
def test_tasks_left_over_count_only_where_the_run_need_not_repeat(reason, expected):
    finished = []
    with pipeline_for(Limits(stall=1)) as (run, pipeline):
        pipeline.submit(lambda: 1, finished.append)
        run.stop(reason)
        pipeline.wind_down()
    assert finished == expected


@pytest.mark.parametrize("limits", [Limits(time_limit=600), Limits(iterations=1)])
def test_a_tasks_error_reaches_the_runs_own_thread(limits):
    with pipeline_for(limits) as (_, pipeline):
        pipeline.submit(lambda: 1 / 0, print)
        with pytest.raises(ZeroDivisionError):
            pipeline.finish_next()


def test_an_answer_is_freed_without_the_garbage_collector():
    answers = []
    gc.disable()
    try:
        with pipeline_for(Limits(time_limit=600)) as (_, pipeline):
            pipeline.submit(threading.Event, lambda answer: answers.append(weakref.ref(answer)))
            pipeline.finish_next()
        assert [answer() for answer in answers] == [None]
    finally:
        gc.enable()
