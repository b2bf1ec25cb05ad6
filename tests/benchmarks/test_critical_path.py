"""The model of many cores that benchmarks/parallel.py reports."""

import gpuaco
from benchmarks.critical_path import Event, Trace, traced
from tests.support import random_problem


def test_a_replay_worked_by_hand():
    """Three tasks at once, then a second of the run's own, then a last task."""
    first = [Event(kind, task, 0) for kind in ("submit", "await") for task in range(3)]
    trace = Trace(
        [*first, Event("submit", 3, 1), Event("await", 3, 1), Event("end", -1, 1)], [4, 2, 3, 5]
    )
    assert trace.work == 15
    assert [trace.critical_path(workers) for workers in (1, 2, 3, 99)] == [15, 11, 10, 10]


def test_a_trace_has_every_task_of_a_run():
    """Five founders, and then two generations of four tasks."""
    problem, options = random_problem("capacity", 20), {"recombination": False, "elite": 5}
    gpuaco.solve(problem, iterations=1)
    with traced() as trace:
        gpuaco.solve(problem, iterations=3, parameters=options, device="cpu")
    assert [event.task for event in trace.events if event.kind == "await"] == list(range(13))
