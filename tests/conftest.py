import gc
import sys

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# numba's compiler keeps millions of objects, which each full collection would walk.
gc.set_threshold(100_000)

# These folders and files are left out of `-m quick`.
SLOW = (
    *("batch/", "cuda/", "jit/", "test_docs", "test_public_data", "benchmarks/test_card"),
    *("algorithms/colony/test_device", "algorithms/colony/test_regions", "algorithms/test_warm_up"),
    *("algorithms/papers/test_neighbourhoods", "search/test_regions", "formats/test_mangled_files"),
    *("report/test_day_on_the_page", "report/test_page", "roads/test_manual"),
    *("solving/replanning/test_promises", "solving/replanning/test_search"),
    *("solving/test_device_choice", "solving/test_fleet_solver", "solving/test_itinerary_solver"),
    *("solving/test_sequencing_solver", "solving/test_forward_solver"),
    *("checking/test_forward_clock", "search/forward/"),
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if not item.nodeid.removeprefix("tests/").startswith(SLOW):
            item.add_marker(pytest.mark.quick)


@pytest.fixture
def few_rounds(monkeypatch):
    """Shorten the start in regions, whose length no option sets."""
    monkeypatch.setattr("gpuaco.algorithms.colony.schedule._REGIONAL_START_ROUNDS", 3)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process, and give its exit code, stdout and stderr."""
    from gpuaco.cli.main import run

    def invoke(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return invoke


@pytest.fixture
def write(tmp_path):
    def save(content, name="problem.vrp"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def cupy(monkeypatch):
    """An emulated GPU that has passed its self-check."""
    from gpuaco.cuda.devices import probe, probe_device
    from tests.emulator.fake_cupy import FakeCupy

    fake = FakeCupy(order=2, multiprocessors=2)
    monkeypatch.setitem(sys.modules, "cupy", fake)
    assert probe().fault == ""
    fake.launches.clear()
    fake.transfers.clear()
    yield fake
    probe_device.cache_clear()
