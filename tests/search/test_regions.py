"""Regions are cut from a plan, modelled, and stitched back."""

import dataclasses

import numpy as np
import pytest

import gpuaco
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.improve import annealed
from gpuaco.search.model import free_customers, routes_of, tour_of
from gpuaco.search.regions.cut import Extent
from gpuaco.search.regions.plan import plan_tour
from gpuaco.search.regions.region import BOND, region_of
from gpuaco.search.regions.stitch import stitch
from gpuaco.search.routes import new_routes
from gpuaco.search.scaling import Scaled
from gpuaco.search.tours import load_tour
from tests.search.support import plan_and_cutter, recomputed
from tests.support import VARIANTS, random_problem

SHARING, ALONE = Extent(free=12, whole=0, fixed=0), Extent(free=12, whole=0, fixed=10**6)


def long_routes(variant, customers=90):
    problem = random_problem(variant, customers)
    problem = dataclasses.replace(problem, capacity=3 * problem.capacity)
    return problem, gpuaco.solve(problem, iterations=1, parameters={"founding": 20}).routes


def shaken(region, key):
    """A feasible tour from a hot chain, which has no reason to be like the first."""
    model, calibration = region.model, calibrate(region.model)
    cooling = Cooling(calibration, 400, 30, 30, forget_at=0.97)
    result = annealed(
        model, region.tour, cooling, calibration.prices(50), free_customers(model), key
    )
    assert result.feasible
    return result.tour


def bonds(model, tour):
    return np.count_nonzero(model.distance[np.r_[0, tour[:-1]], tour] == BOND)


def change(model, before, after):
    return recomputed(model, after, 0, 0) - recomputed(model, before, 0, 0)


@pytest.mark.parametrize("extent", [ALONE, SHARING])
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_region_prices_a_change_as_the_whole_does(variant, extent):
    problem, routes = long_routes(variant)
    scaled, changes = Scaled(problem), 0
    (plan, cutter), whole = plan_and_cutter(scaled, routes), scaled.whole()
    for key in range(16):
        before, cut = plan_tour(plan), cutter.cut(extent, key)
        region = region_of(scaled.sparse, cut, len(cut.routes))
        tour = shaken(region, key)
        assert stitch(scaled.sparse, plan, region, tour)
        expected, after = change(region.model, region.tour, tour), plan_tour(plan)
        assert change(whole, before, after) == expected
        assert gpuaco.check(problem, routes_of(after)).feasible
        changes += expected != 0
    assert changes


@pytest.mark.parametrize("variant", VARIANTS)
def test_regions_that_share_routes_come_back_in_any_order_and_their_changes_add_up(variant):
    problem, routes = long_routes(variant)
    scaled, random = Scaled(problem), np.random.RandomState(0)
    (plan, cutter), whole = plan_and_cutter(scaled, routes), scaled.whole()
    out, most_holders, accepted = [], 0, []
    # Only spare load and duration are shared out exactly; order and odd roads can still clash.
    may_clash = scaled.ordered or problem.distances is not None or problem.durations is not None

    def take_one_back():
        before, region = plan_tour(plan), out.pop(random.randint(len(out)))
        tour = shaken(region, len(accepted))
        accepted.append(stitch(scaled.sparse, plan, region, tour))
        keeps_bonds = bonds(region.model, tour) == bonds(region.model, region.tour)
        assert accepted[-1] == keeps_bonds or (keeps_bonds and may_clash)
        expected = change(region.model, region.tour, tour) if accepted[-1] else 0
        assert change(whole, before, plan_tour(plan)) == expected

    for key in range(50):
        if cut := cutter.cut(SHARING._replace(fixed=random.choice([0, 10])), key):
            out.append(region_of(scaled.sparse, cut, len(cut.routes)))
        free = [stop for region in out for stop in region.cut.stops if stop > 0]
        assert len(free) == len(set(free))
        most_holders = max(most_holders, plan.route["holders"].max())
        if len(out) == 4 or not cut:
            take_one_back()
            checked = gpuaco.check(problem, routes_of(plan_tour(plan)))
            assert checked.feasible
            assert plan.totals.item() == (pytest.approx(checked.distance), len(checked.trips), 0)
    while out:
        take_one_back()
    assert most_holders > 1
    assert np.mean(accepted) > (0.7 if may_clash else 0.95)  # a hot chain can break a bond
    assert not any(plan.stop[field].any() for field in ("free_in", "anchors"))
    assert not any(plan.route[field].any() for field in ("holders", "lent_to", "freed"))


def test_one_long_route_gives_many_regions_at_once():
    scaled = Scaled(gpuaco.Problem(coords=[[k, k % 2] for k in range(601)]))
    _, cutter = plan_and_cutter(scaled, [list(range(1, 601))])
    cuts = [cutter.cut(SHARING, key) for key in range(16)]
    assert [(cut.free, cut.shared) for cut in cuts] == [(12, 1)] * 16
    assert [cut.has_spare[0] for cut in cuts] == [True] + [False] * 15


def test_short_routes_are_freed_whole_and_held_alone():
    scaled = Scaled(random_problem("capacity", 40))
    _, cutter = plan_and_cutter(scaled, np.arange(1, 41).reshape(10, 4).tolist())
    cuts = [cutter.cut(Extent(free=20, whole=4, fixed=0), key) for key in range(3)]
    assert [(cut.free, cut.shared, cut.stops.min()) for cut in cuts[:2]] == [(20, 0, 0)] * 2
    assert cuts[2] is None


def test_two_changes_that_break_a_shared_route_only_together_are_not_both_taken():
    latest = np.r_[17, np.full(7, np.inf)]  # there and back is 14, and each swap adds 2
    problem = gpuaco.Problem(coords=[[k, 0] for k in range(8)], latest=latest)
    scaled = Scaled(problem)
    plan, cutter = plan_and_cutter(scaled, [list(range(1, 8))])
    regions = []
    for centre in (1, 5):
        cutter.effort[:] = np.arange(8) != centre
        regions.append(region_of(scaled.sparse, cutter.cut(SHARING._replace(free=2), 1), 1))
    swapped = [
        np.select([r.tour == 1, r.tour == 2], [2, 1], r.tour).astype(np.int32) for r in regions
    ]
    answers = [stitch(scaled.sparse, plan, *each) for each in zip(regions, swapped, strict=True)]
    assert answers == [True, False]
    assert routes_of(plan_tour(plan)) == [[2, 1, 3, 4, 5, 6, 7]]


@pytest.mark.parametrize("route", [[1, 2, 3, 4, 5], [2, 3, 4, 5, 1]])
def test_a_shared_route_takes_no_stop_between_the_depot_and_a_stretch(route):
    scaled = Scaled(gpuaco.Problem(coords=[[k, 0] for k in range(6)]))
    plan, cutter = plan_and_cutter(scaled, [[1, 2, 3, 4, 5]])
    cutter.effort[:] = np.arange(6) != 3
    region = region_of(scaled.sparse, cutter.cut(SHARING._replace(free=1), 1), 1)
    assert region.tour.tolist() == [2, 3, 1, 4, 5, 0]
    assert not stitch(scaled.sparse, plan, region, tour_of([route]))


@pytest.mark.parametrize("variant", ["capacity", "asymmetric"])
def test_a_chain_starts_with_every_bond_in_its_cost(variant):
    scaled = Scaled(dataclasses.replace(random_problem(variant, 90), capacity=500))
    _, cutter = plan_and_cutter(scaled, np.arange(1, 91).reshape(3, 30).tolist())
    _, _, model, tour = region_of(scaled.sparse, cutter.cut(SHARING, 1), 3)
    assert BOND in model.distance[0]
    routes = new_routes(model, 0.0, 0.0)
    load_tour(model, routes, tour)
    assert routes.state["cost"][0] == recomputed(model, tour, 0, 0)


def test_a_tour_that_splits_a_stretch_is_refused():
    scaled = Scaled(gpuaco.Problem(coords=[[k, 0] for k in range(6)]))
    plan, cutter = plan_and_cutter(scaled, [[1, 2, 3, 4, 5]])
    cutter.effort[2:] = 1
    region = region_of(scaled.sparse, cutter.cut(ALONE._replace(free=1), 1), 1)
    assert region.tour.tolist() == [1, 2, 3, 0]
    assert not stitch(scaled.sparse, plan, region, tour_of([[2, 1, 3]]))
    region = region_of(scaled.sparse, cutter.cut(ALONE._replace(free=1), 1), 1)
    assert stitch(scaled.sparse, plan, region, tour_of([[1, 3, 2]]))
    assert routes_of(plan_tour(plan)) == [[1, 5, 4, 3, 2]]


@pytest.mark.parametrize("variant", ["capacity", "backhauls", "no way out", "no way at all"])
def test_neighbours_in_a_region_are_near_whatever_arcs_the_depot_lacks(variant):
    problem = random_problem("backhauls" if variant == "backhauls" else "capacity", 200)
    straight = np.linalg.norm(problem.coords[:, None] - problem.coords, axis=2)
    if variant.startswith("no way"):
        roads = straight.copy()
        roads[0, 1::3] = np.inf
        if variant == "no way at all":
            roads[1::3, 0] = np.inf
        problem = dataclasses.replace(problem, distances=roads)
    scaled = Scaled(problem)
    _, cutter = plan_and_cutter(scaled, np.arange(1, 201).reshape(50, 4).tolist())
    cut = cutter.cut(Extent(free=200, whole=4, fixed=0), 1)
    model = region_of(scaled.sparse, cut, 50, radial_discount=0.7).model
    assert model.customers == model.free == 200
    assert calibrate(model).edge < 1.4 * calibrate(scaled.whole()).edge
