"""The real host code, with only the CuPy module replaced."""

import gc

import numpy as np
import pytest

import gpuaco
from gpuaco.cuda import annealing
from gpuaco.cuda.annealing import DeviceChains, LaunchPace
from gpuaco.cuda.chain_kernel import VARIANTS, BlockRoom, block_shape
from gpuaco.cuda.devices import choose_gpu
from gpuaco.cuda.gpu import Gpu
from gpuaco.cuda.parity import sample_stages, sample_start
from gpuaco.cuda.samples import sample_model
from gpuaco.search.scaling import Scaled
from tests.emulator.fake_cupy import FakeCupy, LaunchError
from tests.support import optimum, random_problem

SMALL = {"steps": 3, "founding": 10, "ants": 2, "workers": 2}
PLAIN = VARIANTS[0]


def solve(problem, **options):
    return gpuaco.solve(
        problem, **{"device": "cuda", "iterations": 3, "parameters": SMALL} | options
    )


@pytest.fixture
def ready(cupy):
    """The emulated GPU, after the launches that come before a first run."""
    choose_gpu("cuda", PLAIN)
    cupy.launches.clear()
    return cupy


@pytest.mark.parametrize("variant", ["capacity", "backhauls", "simultaneous+duration+fewest"])
def test_a_whole_solve(ready, variant):
    problem = random_problem(variant, 6)
    result = solve(problem, parameters=SMALL | {"founding": 50})
    assert (result.device, result.cost) == ("cuda", pytest.approx(optimum(problem)))
    assert all(ready.launches[name] for name in ("construct", "anneal", "deposit"))


def test_a_time_limit_stops_the_device(ready):
    result = solve(random_problem("capacity", 20), iterations=None, time_limit=0.5)
    assert (result.feasible, result.stopped_by) == (True, "time")
    assert ready.launches["anneal"] > 0


@pytest.mark.parametrize("count", [1, 12])
def test_a_batch_takes_five_transfers_and_one_launch_however_many_its_models(cupy, count):
    starts = [sample_start(sample_model(10 + k, PLAIN), k) for k in range(count)]
    chains = DeviceChains(Gpu(cupy), starts)
    chains.advance([sample_stages(start.model, 32) for start in starts], LaunchPace())
    assert [ends.progress["step"].item() for ends in chains.ends()] == [32] * count
    assert (cupy.transfers, cupy.launches) == ({"up": 3, "down": 2}, {"anneal": 1})


@pytest.mark.parametrize("variant", [PLAIN, VARIANTS[-1]])
def test_a_step_stores_nothing_in_global_memory(variant):
    start, few, many = sample_start(sample_model(40, variant), 1), FakeCupy(), FakeCupy()
    for cupy, steps in ((few, 2), (many, 200)):
        stages = sample_stages(start.model, steps)
        DeviceChains(Gpu(cupy), [start]).advance([stages], LaunchPace())
    assert many.counts["shared_stores"] > few.counts["shared_stores"] + 1000
    assert many.counts["global_stores"] == few.counts["global_stores"]


def test_launches_follow_the_pace_of_the_device_and_the_deadline(monkeypatch):
    monkeypatch.setattr(annealing, "clock", lambda: 0.0)
    deadline = [9.0]
    pace = LaunchPace(deadline=lambda: deadline[0])
    assert pace.next_rounds() == 32
    pace.learn(32, seconds=1e-5)
    assert pace.next_rounds() == 8 * 32
    pace.learn(256, seconds=0.2)
    assert pace.next_rounds() == 128
    deadline[0] = 0.025
    assert pace.next_rounds() == 32
    deadline[0] = -1.0
    assert pace.next_rounds() == 1


def test_a_batch_stops_between_launches(cupy):
    start = sample_start(sample_model(10, PLAIN), 1)
    chains = DeviceChains(Gpu(cupy), [start])
    pace = LaunchPace(stop=lambda: cupy.launches["anneal"] > 0, first_rounds=2)
    chains.advance([sample_stages(start.model, 1000)], pace)
    assert chains.ends()[0].progress["step"].tolist() == [2 * 16]


@pytest.mark.parametrize(
    ("customers", "kibibytes", "warps"),
    [(250, 48, 16), (700, 48, 5), (700, 64, 8), (700, 99, 13), (700, 227, 16), (2000, 48, 1)],
)
def test_a_block_has_the_warps_that_fit_the_card(customers, kibibytes, warps):
    shape = block_shape(PLAIN, customers, customers // 20, BlockRoom(kibibytes * 1024))
    assert (shape.variant, shape.warps, shape.global_words) == (PLAIN, warps, 0)
    assert shape.shared_bytes <= kibibytes * 1024


@pytest.mark.parametrize(
    ("fields", "is_wide"),
    [
        ({"delivery": 10**8, "capacity": 4 * 10**8}, False),
        ({"delivery": 2 * 10**8, "capacity": 4 * 10**8}, True),  # all on one route would overflow
        ({"latest": np.full(10, 30.0)}, False),
        ({"latest": np.r_[np.full(9, 30.0), np.inf]}, True),
    ],
)
def test_numbers_are_wide_only_where_they_must_be(cupy, fields, is_wide):
    model = Scaled(gpuaco.Problem(coords=[[k, 0] for k in range(10)], **fields)).whole()
    assert DeviceChains(Gpu(cupy), [sample_start(model, 1)]).shape.variant.wide == is_wide


@pytest.fixture
def no_garbage_collection():
    """Device memory must come back at once, and not whenever the collector happens to run."""
    gc.collect()
    gc.disable()
    yield
    gc.enable()


@pytest.mark.usefixtures("no_garbage_collection")
def test_out_of_memory_shrinks_the_colony(ready, caplog):
    parameters = SMALL | {"ants": 2000, "device_ants": 1, "steps": 1, "founding": 1}
    for free in range(50_000, 100_000, 10_000):
        ready.free = free
        caplog.clear()
        result = solve(random_problem("capacity", 8), parameters=parameters, iterations=1)
        assert (result.feasible, result.device) == (True, "cuda"), free
        assert "colony shrinks" in caplog.text, free
        assert ready.free == free


@pytest.mark.usefixtures("no_garbage_collection")
def test_a_paper_shrinks_its_colony_and_can_still_lay_pheromone(cupy, caplog):
    problem = random_problem("capacity", 8)
    for free in range(40_000, 48_000, 500):
        cupy.free = free
        result = solve(problem, algorithm="savings-ants", parameters={"ants": 400, "ranked": 400})
        assert (result.feasible, result.device) == (True, "cuda"), free
    assert "colony shrinks" in caplog.text


@pytest.mark.parametrize("algorithm", ["savings-ants", "ceaco"])
def test_a_paper_that_rewrites_its_trails_shrinks_its_colony_only_once(cupy, caplog, algorithm):
    cupy.free = 44_000
    problem = random_problem("capacity", 8)
    result = solve(problem, algorithm=algorithm, parameters={"ants": 400}, iterations=3)
    assert result.device == "cuda"
    assert caplog.text.count("colony shrinks") == 1


@pytest.mark.parametrize("region", [10, 250])
def test_a_device_error_keeps_the_best_plan_and_goes_on(ready, region):
    def fail_later(name, arguments):
        if ready.launches["anneal"] >= 5:
            raise LaunchError("launch timed out")

    ready.before_launch = fail_later
    parameters = SMALL | {"region": region, "founding": 100}
    with pytest.warns(gpuaco.GpuacoWarning, match="timed out.*CPU"):
        result = solve(random_problem("capacity", 70), iterations=9, parameters=parameters)
    assert (result.feasible, result.iterations, result.device) == (True, 9, "cuda, then cpu")
    costs = [cost for _, cost in result.history]
    assert costs == sorted(costs, reverse=True)
