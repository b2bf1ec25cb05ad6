"""The kernels against numba, bit for bit: on the emulator, and under `-m gpu` on a real device."""

import dataclasses

import numpy as np
import pytest

from gpuaco import Vehicle
from gpuaco.ants.rule import candidate_arcs, new_rule
from gpuaco.cuda import annealing, chain_kernel
from gpuaco.cuda import gpu as gpu_module
from gpuaco.cuda.annealing import DeviceChains
from gpuaco.cuda.chain_kernel import BlockRoom
from gpuaco.cuda.devices import probe
from gpuaco.cuda.gpu import DeviceError, Gpu
from gpuaco.cuda.packing import ChainStart
from gpuaco.cuda.parity import (
    ant_differences,
    chain_differences,
    sample_stages,
    sample_start,
    variant_differences,
)
from gpuaco.cuda.samples import plain_rule, sample_model
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.step_parameters import step_parameters_for
from gpuaco.search.construction.fleet_plan import fleet_tour
from gpuaco.search.fleet.scaling import scaled_for
from gpuaco.search.model import free_customers, tour_of
from gpuaco.search.nearby import nearby_among
from gpuaco.search.regions.cut import Cutter, Extent
from gpuaco.search.regions.plan import linked_plan
from gpuaco.search.regions.region import region_of
from gpuaco.search.scaling import Scaled
from tests.emulator.fake_cupy import FakeCupy
from tests.fleets import FLEET_VARIANTS, random_fleet_problem
from tests.search.support import plan_and_cutter
from tests.support import VARIANTS, random_problem

SIZES = (1, 31, 32, 33, 65, 200)
PLAIN, EVERY_RULE = chain_kernel.VARIANTS[0], chain_kernel.VARIANTS[-2]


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


def differences(gpu, starts, steps=200, room=None):
    return chain_differences(gpu, starts, [sample_stages(s.model, steps) for s in starts], room)


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_variant_at_the_warps_edges(gpu_in_order, variant):
    for order, customers in enumerate(SIZES):
        model = Scaled(random_problem(variant, customers)).whole()
        gpu = gpu_in_order((order + len(variant)) % 4)
        assert ant_differences(gpu, model, plain_rule(model), ants=2) == [], customers
        assert differences(gpu, [sample_start(model, order)]) == [], customers


@pytest.mark.parametrize("variant", chain_kernel.ALL_VARIANTS, ids=lambda variant: variant.name)
def test_every_form_of_the_kernel(gpu_in_order, variant):
    gpu, model = gpu_in_order(2), sample_model(65, variant)
    assert DeviceChains(gpu, [sample_start(model, 1)]).shape.variant == variant
    assert variant_differences(gpu, variant, 400) == []


@pytest.mark.parametrize(
    "variant",
    [
        *("capacity", "asymmetric", "duration", "durations", "backhauls", "mixed"),
        *("windows", "windows+backhauls", "windows+duration+mixed"),
    ],
)
def test_one_launch_of_unlike_regions_with_stretches_and_shared_routes(gpu_in_order, variant):
    scaled = Scaled(dataclasses.replace(random_problem(variant, 150), capacity=200))
    _, cutter = plan_and_cutter(scaled, np.arange(1, 151).reshape(10, 15).tolist())
    starts = []
    for key, extent in enumerate([Extent(35, 0, 35), Extent(20, 0, 0), Extent(12, 15, 0)]):
        cut = cutter.cut(extent, key)
        _, _, model, tour = region_of(scaled.sparse, cut, len(cut.routes) + 2)
        prices, step = calibrate(model).prices(2), step_parameters_for(model)._replace(reconnect=64)
        starts.append(ChainStart(model, tour, free_customers(model), key, prices, step))
    assert 0 < starts[0].model.pinned < starts[0].model.fleet_size - 3
    replica = starts[0]._replace(key=9)
    stages = [
        sample_stages(start.model, 300 - 50 * k) for k, start in enumerate([*starts, replica])
    ]
    assert chain_differences(gpu_in_order(1), [*starts, replica], stages) == []


@pytest.mark.parametrize("variant", FLEET_VARIANTS)
def test_every_kind_of_fleet_whole_and_in_regions(gpu_in_order, variant):
    gpu = gpu_in_order(len(variant) % 4)
    for key, customers in enumerate((1, 33)):
        model = scaled_for(random_fleet_problem(variant, customers)).whole()
        assert differences(gpu, [sample_start(model, key)], 300) == [], customers
    sparse = scaled_for(random_fleet_problem(variant, 120)).sparse
    plan = linked_plan(sparse, fleet_tour(sparse, bool), 120)
    cutter, starts = Cutter(plan, nearby_among(sparse.roads, np.arange(1, 121))), []
    for key in range(2):
        cut = cutter.cut(Extent(20, 0, 120), key)
        spare = key % len(sparse.vehicles.kinds)
        cut = cut._replace(kinds=np.r_[cut.kinds, spare, spare].astype(np.int32))
        _, _, model, tour = region_of(sparse, cut, len(cut.routes) + 1)
        prices, step = calibrate(model).prices(2), step_parameters_for(model)
        starts.append(ChainStart(model, tour, free_customers(model), key, prices, step))
    assert starts[0].model.free < starts[0].model.customers
    assert differences(gpu, starts) == []


@pytest.mark.parametrize("variant", [PLAIN, chain_kernel.FLEET_VARIANTS[0]], ids=["plain", "fleet"])
def test_starts_of_several_chains_with_a_tour_for_all_or_a_row_for_each(gpu_in_order, variant):
    model = sample_model(33, variant)
    replicas, tours = sample_start(model, 1)._replace(chains=2), np.zeros((3, 66), np.int32)
    for key, row in enumerate(tours):
        tour = np.trim_zeros(sample_start(model, key).tour, "b")
        row[: len(tour)] = tour
    centres = np.array([[5, 0, 0], [7, 8, 9], [1, 2, 0]], np.uint32)
    rows = replicas._replace(tour=tours, centres=centres, key=8, chains=3)
    assert differences(gpu_in_order(2), [replicas, rows], 64) == []


def test_a_fleet_of_more_kinds_than_a_warp_has_lanes(gpu_in_order):
    plain = random_problem("capacity", 40)
    fleet = [Vehicle(capacity=9 + k, distance_cost=2 - k / 40) for k in range(37)]
    model = scaled_for(dataclasses.replace(plain, fleet=fleet)).whole()
    assert differences(gpu_in_order(1), [sample_start(model, 1)]) == []


@pytest.mark.parametrize("warps", [1, 3, 7])
def test_any_number_of_warps(gpu_in_order, warps):
    starts = [sample_start(sample_model(40, EVERY_RULE), 1)]
    assert differences(gpu_in_order(warps % 4), starts, room=BlockRoom(48 * 1024, warps)) == []


@pytest.mark.parametrize("variant", [PLAIN, EVERY_RULE])
def test_a_plan_too_large_for_shared_memory_lies_in_global_memory(gpu_in_order, variant):
    gpu, room, model = gpu_in_order(2), BlockRoom(1024), sample_model(65, variant)
    starts = [sample_start(model, key) for key in (1, 2)]
    assert DeviceChains(gpu, starts, room).shape.global_words
    assert differences(gpu, starts, room=room) == []


@pytest.mark.parametrize("variant", ["capacity", "windows"])
def test_steps_that_ruin_more_than_half_a_warp_of_routes(gpu_in_order, variant):
    model = Scaled(dataclasses.replace(random_problem(variant, 70), capacity=9)).whole()
    start = sample_start(model, 1, tour_of([[stop] for stop in range(1, 71)]))
    start = start._replace(step=start.step._replace(removed=16))
    assert differences(gpu_in_order(0), [start]) == []


@pytest.mark.parametrize("variant", ["duration", "windows+backhauls"])
def test_launches_of_one_round_give_the_same_chain(gpu_in_order, monkeypatch, variant):
    monkeypatch.setattr(annealing, "LAUNCH_SECONDS", 0)
    model = Scaled(random_problem(variant, 33)).whole()
    out_of_order = tour_of(np.arange(1, 34).reshape(3, 11).tolist())
    start = sample_start(model, 1, out_of_order)
    assert differences(gpu_in_order(0), [start], 1100) == []


@pytest.mark.parametrize("order", range(4))
def test_several_blocks_of_ants_in_each_order(gpu_in_order, order):
    model, given = sample_model(33, EVERY_RULE), tour_of([[3, 1, 32], [33]])
    assert ant_differences(gpu_in_order(order), model, plain_rule(model), 9, given) == []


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
        assert ant_differences(gpu_in_order(order), model, rule, ants=3) == [], customers


@pytest.fixture
def spoil(monkeypatch):
    """Replace some text in the kernels' source."""
    source = gpu_module.kernel_source

    def replace(right, wrong):
        assert any(right in source(file) for file in (*gpu_module.ANT_KERNELS, "anneal.cu"))
        for module in (gpu_module, chain_kernel):
            monkeypatch.setattr(
                module, "kernel_source", lambda *a: source(*a).replace(right, wrong)
            )

    return replace


@pytest.mark.parametrize(
    ("right", "wrong", "expected"),
    [
        ("first_lane(running > ticket)", "first_lane(running > ticket / 2)", "tours"),
        ("(u64)amounts[ant]", "(u64)amounts[0]", "pheromone"),
    ],
)
def test_wrong_ants_are_caught(spoil, right, wrong, expected):
    spoil(right, wrong)
    model = sample_model(65, EVERY_RULE)
    assert expected in ant_differences(emulated(0), model, plain_rule(model), 3)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("(offer.before & BLINK_MASK)", "(offer.before & 31)"), ("if (cost >= limit) return {};", "")],
)
def test_a_wrong_chain_is_caught(spoil, right, wrong):
    spoil(right, wrong)
    assert "plans" in variant_differences(Gpu(FakeCupy()), PLAIN, 400)


@pytest.mark.parametrize("variant", [PLAIN, chain_kernel.FLEET_VARIANTS[0]], ids=["plain", "fleet"])
def test_the_reductions_of_newer_cards_give_the_same_chain(spoil, variant):
    spoil("#if __CUDA_ARCH__ >= 800", "#if 1")
    assert variant_differences(Gpu(FakeCupy()), variant, 400) == []


def test_a_wrong_change_of_vehicle_is_caught(spoil):
    spoil("if (has_stops && !WINDOWS) entry", "if (has_stops && WINDOWS) entry")
    assert "plans" in variant_differences(Gpu(FakeCupy()), chain_kernel.FLEET_VARIANTS[0], 600)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (
            "WARP);\n    __syncwarp();\n    Step step",
            "WARP);\n    in_any_lane(true);\n    Step step",
        ),
        ("outcomes[MOST_WARPS + __ffs", "outcomes[__ffs"),
    ],
    ids=["a vote for a barrier", "one row of outcomes"],
)
def test_a_race_in_the_kernel_is_caught(spoil, right, wrong):
    """Neither fault would change a result here, where a vote does order memory."""
    spoil(right, wrong)
    with pytest.raises(DeviceError, match="a race in shared memory"):
        variant_differences(Gpu(FakeCupy()), PLAIN, 400)
