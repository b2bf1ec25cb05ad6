"""When a run takes the GPU, and what `gpuaco doctor` says of it."""

import json
import logging
import sys

import pytest

import gpuaco
from gpuaco.cli import gpu_benchmark
from gpuaco.cuda import devices, rates
from gpuaco.cuda.chain_kernel import VARIANTS
from gpuaco.cuda.rates import Rates
from gpuaco.runtime.limits import Limits
from gpuaco.solving import device_choice
from gpuaco.solving.settings import Settings
from tests.support import ROOT, random_problem, vrplib_text

TINY = ["--iterations", 1, "--json", "--set=founding=5", "--set=ants=1"]


@pytest.fixture
def remembered(monkeypatch):
    """Keeps the emulator's rates out of the real cache, and its timing short."""
    entries = {}
    monkeypatch.setattr(rates, "read_entry", entries.get)
    monkeypatch.setattr(rates, "write_entry", entries.__setitem__)
    for name, value in {"CUSTOMERS": 20, "STEPS": 64, "SECONDS": 0}.items():
        monkeypatch.setattr(rates, name, value)
    return entries


def takes_gpu(customers=100, **settings):
    chosen = Settings(**settings)
    limits = chosen.limits if any(chosen.limits) else Limits(10)
    return device_choice.gpu_for(random_problem("capacity", customers), chosen, limits) is not None


@pytest.mark.parametrize(
    ("worth", "settings", "expected"),
    [
        (50, {"threads": 8}, True),
        (2, {"threads": 1}, False),
        (3, {"threads": 4}, True),
        (25, {"threads": 16}, True),
        (23, {"threads": 16}, False),
        (10, {"threads": 64, "iterations": 5}, True),
        (50, {"customers": 99}, False),
        (50, {"time_limit": 1}, False),
        (50, {"device": "cpu"}, False),
        (0.1, {"device": "cuda", "customers": 5, "time_limit": 1}, True),
        (5, {"algorithm": "eaco", "threads": 4}, True),
        (5, {"algorithm": "eaco", "threads": 6}, False),
        (50, {"algorithm": "acs-vns", "threads": 1}, False),
    ],
)
def test_auto_takes_the_gpu_only_where_it_helps(cupy, monkeypatch, worth, settings, expected):
    for name in ("step_rates", "ant_rates"):
        monkeypatch.setattr(rates, name, lambda *_: Rates(worth * 1000, 1000))
    monkeypatch.setattr(device_choice, "usable_cores", lambda: 4)
    assert takes_gpu(**settings) == expected


def test_many_slow_chains_do_not_help(cupy):
    gpu = devices.probe().gpu
    gpu.multiprocessors = 80
    verdicts = [device_choice.annealing_helps(gpu, Rates(worth, 1), 1) for worth in (7, 9)]
    assert verdicts == [False, True]


def test_auto_times_both_sides_once_for_each_card(cupy, remembered, caplog):
    caplog.set_level(logging.INFO, "gpuaco")
    assert not takes_gpu()  # the emulator is far slower than a thread
    assert "running on the CPU: Emulator was timed at" in caplog.text
    ((entry, stored),) = remembered.items()
    assert 0 < Rates(*json.loads(stored)).in_threads < 1

    cupy.launches.clear()
    assert not takes_gpu()
    assert not cupy.launches
    remembered[entry] = b"[90, 1]"
    assert takes_gpu()
    devices.probe().gpu.name = "Another"
    assert not takes_gpu()
    assert len(remembered) == 2


def test_a_run_says_which_device_it_took(cupy, cli, write):
    _, out, err = cli("solve", write(vrplib_text()), "--device", "cuda", *TINY)
    assert json.loads(out)["device"] == "cuda"
    assert "running on Emulator" in err


@pytest.mark.parametrize("kernel", ["evaporate", "anneal"])
def test_a_gpu_that_fails_the_self_check_is_not_used(cupy, caplog, kernel):
    def spoil(name, arguments):
        if name == kernel:
            arguments[0][arguments[0].dtype.names[0]] //= 2

    devices.probe_device.cache_clear()
    cupy.before_launch = spoil
    assert not takes_gpu()
    assert "differs from the CPU" in caplog.text
    with pytest.raises(gpuaco.InputError, match="differs from the CPU"):
        takes_gpu(device="cuda")


def test_cuda_without_a_driver_is_exit_2_with_the_cure(cupy, cli, write, monkeypatch):
    devices.probe_device.cache_clear()
    monkeypatch.delitem(sys.modules, "cupy")
    monkeypatch.setattr(devices, "_has_driver", lambda: False)
    status, _, err = cli("solve", write(vrplib_text()), "--device", "cuda")
    assert status == 2
    assert "no NVIDIA driver was found; install" in err
    out = cli("doctor", "--benchmark")[1]
    assert "not usable: no NVIDIA driver" in out
    assert "not run" in out


def test_doctor_checks_a_gpu(cupy, cli):
    status, out, _ = cli("doctor")
    assert status == 0
    assert all(text in out for text in ("numba", "cache", "sm_75", "64 KiB", "bit for bit"))
    assert "steps/s" not in out


@pytest.fixture
def short_benchmark(cupy, remembered, monkeypatch):
    sizes = {"ALL_VARIANTS": VARIANTS[:2], "_PARITY_STEPS": 40, "_SIZES": (12,), "_SECONDS": 0.3}
    for name, value in (sizes | {"_ANT_CUSTOMERS": 12}).items():
        monkeypatch.setattr(gpu_benchmark, name, value)


@pytest.mark.usefixtures("short_benchmark")
def test_the_benchmark_gives_parity_rates_and_gaps(cli, remembered):
    status, out, _ = cli("doctor", "--benchmark")
    assert status == 0
    expected = ("match the CPU", "ants/s", "windows: cuda", "auto leaves", "cpu: 0.", "cuda: ")
    assert [text for text in expected if text not in out] == []
    assert len(remembered) == 4


@pytest.mark.usefixtures("short_benchmark")
def test_the_benchmark_times_no_gpu_that_is_wrong(cupy, cli):
    cupy.before_launch = lambda name, args: name == "anneal" and args[0]["capacity"].fill(7)
    out = cli("doctor", "--benchmark")[1]
    assert "FAILED: anneal: best plans" in out
    assert "steps/s" not in out


@pytest.mark.usefixtures("short_benchmark")
def test_the_notebook_runs_the_benchmark(cli):
    """Its shell commands install the package, which is there already, and then call gpuaco."""
    notebook = json.loads((ROOT / "docs/gpu-benchmark.ipynb").read_text("utf-8"))
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert not any(cell["outputs"] for cell in cells)
    lines = [line.strip() for cell in cells for line in cell["source"]]
    compile("\n".join(line for line in lines if line[:1] not in "!%"), "notebook", "exec")
    (command,) = [line.split()[1:] for line in lines if line.startswith("!gpuaco")]
    assert "match the CPU" in cli(*command)[1]
