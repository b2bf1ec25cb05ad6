import json
import os
import shlex
import signal
import subprocess
import sys

import pytest
import vrplib

import gpuaco
from gpuaco.cli.generate import KINDS
from gpuaco.system.files import write_atomically
from tests.support import INSTANCES, vrplib_text

COMMAND = [sys.executable, "-m", "gpuaco"]
QUICK = ["--iterations", 2, "--quiet"]


@pytest.mark.parametrize("kind", KINDS)
def test_each_example_comes_from_its_command_and_solves(cli, tmp_path, kind):
    path, sol = INSTANCES / f"{kind}.vrp", tmp_path / "plan.sol"
    command = shlex.split(path.read_text().splitlines()[1].removeprefix("COMMENT : gpuaco"))
    assert cli(*command) == (0, path.read_text(), "")
    status, out, _ = cli("solve", path, "--json", "-o", sol, *QUICK)
    result, stored = json.loads(out), vrplib.read_solution(sol)
    assert (status, result["feasible"]) == (0, True)
    assert (stored["routes"], stored["cost"]) == (result["routes"], round(result["cost"], 2))
    assert cli("check", path, sol)[::2] == (0, "")


def test_json_says_what_produced_it_and_reads_back(cli, write, tmp_path):
    path, saved = write(vrplib_text()), tmp_path / "plan.json"
    status, out, err = cli("solve", path, "--json", "-o", saved, "--seed", 4, "--set", "ants=3")
    result = json.loads(out)
    assert (status, out) == (0, saved.read_text())
    assert (result["cost"], result["seed"], result["parameters"]["ants"]) == (18, 4, 3)
    assert (result["algorithm"], result["rounding"]) == ("colony", "none")
    assert (result["version"], result["format_version"]) == (gpuaco.__version__, 1)
    assert "iteration" in err
    assert "Cost 18.00, 2 routes, feasible" in cli("check", path, saved)[1]
    assert cli("solve", path, "--initial", saved, *QUICK)[0] == 0


@pytest.mark.parametrize(
    ("flags", "last_line"),
    [
        ("--open", "Cost 10.00, 2 routes"),
        ("--capacity 12", "Cost 14.00, 1 route,"),
        ("--capacity inf", "Cost 14.00, 1 route,"),
        ("--max-duration 10", "Cost 24.00, 3 routes"),
        ("--vehicle-cost 5", "Cost 28.00, 2 routes"),
    ],
)
def test_options_override_the_file(cli, write, flags, last_line):
    out = cli("solve", write(vrplib_text()), *flags.split(), *QUICK)[1]
    assert "rounding none" in out
    assert out.splitlines()[-1].startswith(last_line)


def test_no_plan_is_exit_1_and_leaves_an_older_file(cli, write):
    old = write("Route #1: 1\n", "old.sol")
    status, out, err = cli("solve", write(vrplib_text()), "--vehicles", 1, "--json", "-o", old)
    assert (status, json.loads(out)["cost"], old.read_text()) == (1, None, "Route #1: 1\n")
    assert "proven impossible" in err


def test_check_names_broken_rules_and_a_wrong_cost(cli, write):
    sol = write("Route #1: 1 2 3\nCost 12\n", "plan.sol")
    status, out, err = cli("check", write(vrplib_text()), sol)
    assert status == 1
    assert "route 1 carries 12" in out
    assert "states a cost of 12" in err


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("plan.sol", "Route #1: 1\nRoute #2: 2 x\n", "line 2: 'x'"),
        ("plan.sol", "Route #1 1 2 3\n", "line 1: expected"),
        ("plan.json", '{\n"routes": [[1]', "line 2"),
        ("plan.json", '{"routes": [[1.5]]}', "customer numbers"),
        ("plan.json", '{"format_version": 99, "routes": []}', "newer"),
    ],
)
def test_bad_solutions_are_exit_2(cli, write, name, content, cause):
    status, _, err = cli("check", write(vrplib_text()), write(content, name))
    assert status == 2
    assert cause in err


@pytest.mark.parametrize("output", ["missing/plan.sol", "plan.doc", "folder.sol"])
def test_an_unwritable_output_fails_before_the_search(cli, write, tmp_path, monkeypatch, output):
    (tmp_path / "folder.sol").mkdir()
    monkeypatch.delattr("gpuaco.solving.solver.run_search")
    status, _, err = cli("solve", write(vrplib_text()), "-o", tmp_path / output)
    assert status == 2
    assert output in err


@pytest.mark.parametrize("flags", ["--set speed=9", "--set ants", "--vehicles 0", "--nonsense"])
def test_bad_usage_is_exit_2(cli, write, flags):
    assert cli("solve", write(vrplib_text()), *flags.split())[:2] == (2, "")


def test_a_failed_write_keeps_the_old_file(write, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = write("old", "plan.sol")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(gpuaco.InputError, match="No space"):
        write_atomically(path, "new")
    assert [(each.name, each.read_text()) for each in path.parent.iterdir()] == [
        ("plan.sol", "old")
    ]


def test_names_cannot_drive_the_terminal(cli, write):
    out = cli("solve", write(vrplib_text().replace("box", "[red]\x1b[2J")), *QUICK)[1]
    assert out.startswith("[red]\\x1b[2J: 3 customers")


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGHUP", 129)])
def test_a_signal_keeps_the_best_plan(tmp_path, name, status):
    path, sol = INSTANCES / "capacity.vrp", tmp_path / "plan.sol"
    with subprocess.Popen(
        [*COMMAND, "solve", path, "--time-limit", "300", "-o", sol],
        stderr=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.Signals[name], signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "best" in line)
        process.send_signal(signal.Signals[name])
        out, err = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in err) == (status, False)
    assert "stopped by: interrupt" in out
    assert gpuaco.check(gpuaco.read(path), vrplib.read_solution(sol)["routes"]).feasible


def test_a_signal_while_writing_loses_no_file(cli, write, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    plans = tmp_path / "plan.sol", tmp_path / "plan.json"
    assert cli("solve", write(vrplib_text()), "-o", plans[0], "-o", plans[1], *QUICK)[0] == 143
    assert [("18.0" in plan.read_text()) for plan in plans] == [True, True]
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_solve_leaves_sigterm_to_the_calling_program(write):
    handlers = set()
    gpuaco.solve(
        gpuaco.read(write(vrplib_text())),
        iterations=1,
        progress=lambda _: handlers.add(signal.getsignal(signal.SIGTERM)),
    )
    assert handlers == {signal.SIG_DFL}


@pytest.mark.parametrize("command", ["solve {} -o {}/plan.sol", "batch {} --out {}"])
def test_a_closed_pipe_loses_nothing(tmp_path, command):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = command.format(INSTANCES / "capacity.vrp", tmp_path).split()
    done = subprocess.run([*COMMAND, *arguments, "--iterations", "2"], stdout=writer, stderr=writer)
    os.close(writer)
    assert (done.returncode, len(list(tmp_path.rglob("*.sol")))) == (0, 1)


def test_one_formats_fault_costs_no_other_file(cli, write, tmp_path, monkeypatch):
    monkeypatch.setattr("gpuaco.report.page.render", lambda *_: 1 / 0)
    outputs = ["-o", tmp_path / "plan.html", "-o", tmp_path / "plan.sol"]
    assert cli("solve", write(vrplib_text()), *outputs, *QUICK)[0] == 70
    assert "Cost 18.00" in (tmp_path / "plan.sol").read_text()


def test_a_long_read_shows_progress(tmp_path):
    os.mkfifo(path := tmp_path / "slow.vrp")
    command = [*COMMAND, "solve", path, "--iterations", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith(f"reading {path}, "))
        path.write_text(vrplib_text())
        process.communicate(timeout=240)
    assert process.returncode == 0


def shown_on_a_terminal(*command):
    import pty

    screen, terminal = pty.openpty()
    arguments = ["solve", INSTANCES / "capacity.vrp", "--iterations", "3"]
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run([*command, *arguments], stderr=terminal, env=environment, check=True)
    return os.read(screen, 1 << 16).decode(errors="replace")


def test_a_terminal_gets_a_live_bar():
    shown = shown_on_a_terminal(*COMMAND)
    assert all(text in shown for text in ("\x1b[", "best", "routes", "left"))


def test_the_note_on_compiling_gets_a_line_of_its_own_above_the_bar():
    code = """
import time, gpuaco.solving.solver, gpuaco.cli.main
def pretend_to_compile(*_):
    time.sleep(0.2)
    with gpuaco.solving.solver.clock.compiling():
        time.sleep(0.2)
gpuaco.solving.solver.refuse_cuda_for = pretend_to_compile
gpuaco.cli.main.main()
"""
    before, _, after = shown_on_a_terminal(sys.executable, "-c", code).partition("Note: compiling")
    assert "starting" in before
    assert before.endswith("\r\x1b[2K")  # the bar's line is wiped first
    assert after.split("\r\n")[0].endswith("outside the time limit")


def test_a_plain_run_on_the_cpu_loads_no_code_for_a_gpu_or_an_initial_plan():
    code = "import sys, gpuaco.cli.main as cli; cli.run(sys.argv[1:]); print(*sys.modules)"
    arguments = "solve", INSTANCES / "capacity.vrp", "--iterations", "1", "--device", "cpu"
    loaded = subprocess.check_output([sys.executable, "-c", code, *arguments], text=True).split()
    assert "gpuaco.algorithms.colony.loop" in loaded
    unused = "gpuaco.algorithms.colony.device", "gpuaco.cuda.annealing", "gpuaco.solving.replanning"
    assert not set(unused) & set(loaded)


def test_help_loads_no_heavy_library():
    code = "import sys, gpuaco.cli.main; print({'numpy', 'numba', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
