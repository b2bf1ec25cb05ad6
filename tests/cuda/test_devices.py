"""Which of several GPUs a run takes, and what it leaves behind on it."""

import gc

import pytest

import gpuaco
from gpuaco.batch.resources import gpus_to_share
from gpuaco.cuda.devices import probe
from tests.support import random_problem, vrplib_text

SMALL = {"steps": 1, "founding": 2, "ants": 2, "workers": 2}
RUNS = {
    "whole": (12, {"parameters": SMALL}),
    "regions": (70, {"parameters": SMALL | {"region": 10}}),
    "ants on the threads": (12, {"algorithm": "sweep-acs"}),
}


def solve(run, device="cuda", **options):
    customers, own = RUNS[run]
    options = {"device": device, "threads": 2, "iterations": 2} | own | options
    return gpuaco.solve(random_problem("capacity", customers), **options)


@pytest.fixture
def three(cupy):
    cupy.devices = 3
    cupy.launched_on.clear()
    return cupy


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize(("device", "expected"), [("cuda", 1), ("cuda:2", 2)])
def test_every_thread_keeps_to_one_device(three, run, device, expected):
    three.cuda.runtime.setDevice(1)
    seen = set()
    result = solve(run, device, progress=lambda _: seen.add(three.current_device()))
    assert (result.device, three.launched_on) == ("cuda", {expected})
    assert seen == {three.current_device()} == {1}
    assert {number for name, number in three.opened if name.startswith("gpuaco")} == {expected}


def test_the_command_takes_a_numbered_device_and_refuses_others(three, cli, write):
    def run(device):
        settings = [f"--set={name}={value}" for name, value in SMALL.items()]
        return cli("solve", write(vrplib_text()), "--iterations=1", *settings, "--device", device)

    assert (run("cuda:1")[0], three.launched_on) == (0, {1})
    status, _, said = run("cuda:3")
    assert status == 2 and "there is no cuda:3; choose from cuda:0, cuda:1, cuda:2" in said
    for name in ("cuda:", "cuda:-1", "cuda:one", "cpu:0", "gpu"):
        status, _, said = run(name)
        assert status == 2 and "auto, cpu, cuda or cuda:N" in said, name


@pytest.mark.usefixtures("three")
def test_a_batch_shares_the_devices_unless_one_is_named(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "4,5,7")
    shown = {name: gpus_to_share(name) for name in ("auto", "cpu", "cuda:2", "cuda:3")}
    assert shown == {"auto": ["4", "5", "7"], "cpu": [], "cuda:2": [None], "cuda:3": []}


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"iterations": None, "time_limit": 0.3},
        {"iterations": 99, "progress": lambda p: p.iteration > 1},
    ],
    ids=["iterations", "time", "callback"],
)
def test_all_memory_is_free_again_after_a_run(cupy, run, limits):
    free, least = cupy.free, []
    cupy.before_launch = lambda *_: least.append(cupy.free)
    gc.disable()
    try:
        solve(run, **limits)
        assert min(least) < free == cupy.free
    finally:
        gc.enable()


@pytest.mark.gpu
@pytest.mark.parametrize("run", RUNS)
def test_a_real_device_is_left_as_the_host_program_had_it(run):
    gpu, fault, _ = probe()
    if not gpu:
        pytest.skip(fault)
    import cupy

    pools = cupy.get_default_memory_pool(), cupy.get_default_pinned_memory_pool()
    cupy.empty(1 << 20)  # the host's pool keeps this for its next array
    before = pools[0].total_bytes(), pools[1].n_free_blocks()
    assert solve(run, f"cuda:{gpu.number}").device == "cuda"
    assert (pools[0].total_bytes(), pools[1].n_free_blocks()) == before
    assert gpu._pool.total_bytes() == 0 < before[0]
