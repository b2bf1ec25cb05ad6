"""The command for a real card, rehearsed on the emulator."""

import json
import os
import re
import subprocess
import sys
import time
from functools import partial

import pytest

from benchmarks.card.jobs import Job, Results, run_jobs
from benchmarks.card.stages import PAPERS, STAGES
from tests.support import ROOT

needs_instances = pytest.mark.skipif(
    not os.environ.get("GPUACO_BENCHMARKS"), reason="GPUACO_BENCHMARKS names no public instances"
)


def card(*arguments):
    command = [sys.executable, "-m", "benchmarks.card", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@needs_instances
def test_a_rehearsal_runs_every_stage_and_labels_every_figure(tmp_path):
    done = card("--rehearse", "--case", "cmt/CMT1", "--limit", 0.3, "--out", tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    records = list(map(json.loads, (tmp_path / "results.jsonl").read_text().split("\n")[1:]))
    assert {record["key"][0] for record in records} == {"compile", *STAGES}
    assert all(record["rehearsal"] for record in records)
    by_key = {tuple(record["key"]): record for record in records}
    with_card, without = (by_key[side, "CMT1", 0.3, 1] for side in ("card", "threads"))
    assert with_card["card_steps"] > 0 == without["card_steps"] < without["cpu_steps"]
    assert 0 <= with_card["gap"] < 100
    tables = (tmp_path / "tables.md").read_text()
    assert done.stdout.endswith(tables)
    rows = [row for table in tables.split("\n\n") for row in table.splitlines()[2:]]
    assert [row for row in rows if not row.startswith("| rehearsal: ")] == []
    assert re.search(r"CMT1( \| \d+\.\d\d%){4} \|", tables)
    assert all(text in tables for text in (*PAPERS, "4 passed", "ants/s", "match the CPU"))


@needs_instances
def test_a_missing_instance_is_refused_before_any_work(tmp_path):
    done = card("--rehearse", "--case", "cmt/CMT99", "--out", tmp_path / "results")
    assert (done.returncode, "does not hold cmt/CMT99" in done.stderr) == (2, True)
    assert not (tmp_path / "results").exists()


def test_jobs_go_on_after_any_failure_and_only_failures_are_run_again(tmp_path):
    def run(**work):
        results = Results(tmp_path / "results.jsonl", {"rehearsal": True})
        jobs = [Job((name,), own, 0.5 if name == "hangs" else 60) for name, own in work.items()]
        assert run_jobs(jobs, results, None, time.monotonic() + 300) == 0
        return {name: record for (name,), record in results.records.items()}

    first = run(
        raises=partial(int, "many"),
        dies=partial(os._exit, 1),
        hangs=partial(time.sleep, 600),
        works=partial(dict, gap=1),
    )
    assert "Traceback" in first["raises"]["error"] and "'many'" in first["raises"]["error"]
    assert "terminated abruptly" in first["dies"]["error"]
    assert "TimeoutError" in first["hangs"]["error"]
    with open(tmp_path / "results.jsonl", "a") as file:
        file.write('\n{"key": ["cut sho')
    second = run(raises=partial(dict, gap=2), works=partial(dict, gap=2))
    assert (second["raises"]["gap"], second["works"]["gap"]) == (2, 1)
    assert Results(tmp_path / "results.jsonl", {"rehearsal": True}).has(("raises",))
    assert Results(tmp_path / "results.jsonl", {"rehearsal": False}).records == {}


def test_a_stage_that_runs_out_of_time_leaves_its_jobs_for_the_next(tmp_path):
    results = Results(tmp_path / "results.jsonl", {})
    jobs = [Job((k,), partial(time.sleep, 600)) for k in range(2)]
    assert (run_jobs(jobs, results, None, time.monotonic() + 0.5), results.records) == (2, {})
