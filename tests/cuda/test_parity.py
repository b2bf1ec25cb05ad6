"""The kernels against numba, bit for bit: on the emulator, and under `-m gpu` on a real device."""

import dataclasses

import numpy as np
import pytest

from gpuaco.ants.rule import candidate_arcs, new_rule
from gpuaco.cuda import gpu as gpu_module
from gpuaco.cuda.devices import probe
from gpuaco.cuda.gpu import Gpu
from gpuaco.cuda.parity import differences, plain_rule, sample_model
from gpuaco.search.model import tour_of
from gpuaco.search.regions.cut import Extent
from gpuaco.search.regions.region import region_of
from gpuaco.search.scaling import Scaled
from tests.emulator.fake_cupy import FakeCupy
from tests.search.support import plan_and_cutter
from tests.support import VARIANTS, random_problem

SIZES = (1, 31, 32, 33, 65, 200)


def emulated(order):
    gpu = Gpu(FakeCupy(order))
    gpu.compile()
    return gpu


@pytest.fixture(params=["emulator", pytest.param("device", marks=pytest.mark.gpu)])
def gpu_in_order(request):
    if request.param == "emulator":
        return emulated
    found = probe()
    if not found.gpu:
        pytest.skip(found.fault)
    return lambda order: found.gpu


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_variant_at_the_warps_edges(gpu_in_order, variant):
    for order, customers in enumerate(SIZES):
        model = Scaled(random_problem(variant, customers)).whole()
        gpu = gpu_in_order((order + len(variant)) % 4)
        assert differences(gpu, model, plain_rule(model), ants=2, steps=130) == [], customers


@pytest.mark.parametrize("variant", ["duration", "windows", "windows+duration+mixed"])
def test_a_region_with_fixed_stretches_and_shared_routes(gpu_in_order, variant):
    scaled = Scaled(dataclasses.replace(random_problem(variant, 90), capacity=200))
    _, cutter = plan_and_cutter(scaled, np.arange(1, 91).reshape(6, 15).tolist())
    cut = cutter.cut(Extent(free=35, whole=0, fixed=20), key=1)
    region = region_of(scaled.sparse, cut, 8)
    assert 0 < region.model.pinned < len(cut.routes) - 1
    rule = plain_rule(region.model._replace(distance=np.abs(region.model.distance)))
    assert differences(gpu_in_order(1), region.model, rule, 2, 300, region.tour) == []


@pytest.mark.parametrize("order", range(4))
def test_several_blocks_in_each_order(gpu_in_order, order):
    model = sample_model(33)
    given = tour_of([[3, 1, 32], [33]])
    assert differences(gpu_in_order(order), model, plain_rule(model), 9, 130, given) == []


@pytest.mark.parametrize(
    "options",
    [
        {"q0": 1},
        {"alpha": 2.5},
        {"shortlist": 3},
        {"shortlist": 40, "q0": 0.5},
        {"log_boost": True},
    ],
    ids=str,
)
def test_each_rule_on_full_candidate_lists(gpu_in_order, options):
    for order, customers in enumerate(SIZES):
        model = Scaled(random_problem("simultaneous+duration", customers)).whole()
        arcs = candidate_arcs(model, None)
        if "log_boost" in options:
            options = {"log_boost": 4 * np.log1p(model.visits["peak"])}
        rule = new_rule(model, arcs, -np.log1p(model.distance[arcs]), **options)
        assert differences(gpu_in_order(order), model, rule, ants=3, steps=0) == [], customers


@pytest.mark.parametrize(
    ("right", "wrong", "expected"),
    [
        ("first_lane(running > ticket)", "first_lane(running > ticket / 2)", "tours"),
        ("(u64)amounts[ant]", "(u64)amounts[0]", "pheromone"),
        ("(before & BLINK_MASK) == blink", "(before & 31) == blink", "rebuilt plans"),
    ],
)
def test_a_wrong_kernel_is_caught(monkeypatch, right, wrong, expected):
    source = gpu_module.kernel_source
    monkeypatch.setattr(gpu_module, "kernel_source", lambda *a: source(*a).replace(right, wrong))
    model = sample_model(65)
    assert any(
        expected in text for text in differences(emulated(0), model, plain_rule(model), 3, 130)
    )
