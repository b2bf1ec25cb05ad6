"""The clock and the card of the model that benchmarks/device/model.py reports."""

from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.device import card, timeline
from benchmarks.device.card import Card
from benchmarks.device.timeline import Timeline


@pytest.fixture(autouse=True)
def no_overheads(monkeypatch):
    """Only what a test spends takes time."""
    monkeypatch.setattr(timeline, "time", SimpleNamespace(thread_time=lambda: 0.0))
    monkeypatch.setattr(timeline, "WAKING_SECONDS", 0)
    for name in ("CALL_SECONDS", "LATENCY_SECONDS"):
        monkeypatch.setattr(card, name, 0)


@pytest.mark.parametrize(
    ("host_cores", "multiprocessors", "ends"),
    [(2, 4, [6, 4, 7]), (1, 4, [6, 5, 7]), (1, 2, [6, 8, 7])],
)
def test_a_run_worked_by_hand(host_cores, multiprocessors, ends):
    """Two batches each take a second of the host, and then two blocks. A thread takes 7 seconds."""
    line, run = Timeline(host_cores, threads=1), SimpleNamespace(deadline=1e3, stopped_by="")
    device, run.halt = Card(line, multiprocessors, price=8), np.zeros(1, bool)

    def batch(blocks):
        line.spend(1)
        with line.outside():
            device.run_blocks(16, blocks)
        device.synchronize()
        return line.now()

    def task():
        line.spend(7)
        return line.now()

    jobs = [
        line.submit(run, lambda: batch([5, 4]), on_device=True),
        line.submit(run, lambda: batch([3, 2]), on_device=True),
        line.submit(run, task),
    ]
    line.drain()
    assert [job.result() for job in jobs] == ends
    assert (line.host.seconds, device.tally["warp seconds"]) == (2, 16 * 14)
