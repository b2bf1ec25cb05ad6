import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpuaco import Problem, check
from gpuaco.ants.cpu import CpuColony
from gpuaco.ants.rule import FULL_TRAIL, Update, candidate_arcs, new_rule, share
from gpuaco.search.model import routes_of, tour_of
from gpuaco.search.scaling import Scaled
from tests.support import VARIANTS, random_problem


def colony_of(problem, visibility=None, width=None, trail=1000, **options):
    """`visibility` is by target node."""
    model = Scaled(problem).whole()
    arcs = candidate_arcs(model, width)
    logs = np.zeros(len(arcs[0])) if visibility is None else np.log(visibility)[arcs[1]]
    return CpuColony(model, new_rule(model, arcs, logs, **options), trail)


def first_choices(colony, ants=20_000):
    tours = np.array(colony.build(3, ants).tours(range(ants)))
    return np.bincount(tours[:, 0], minlength=colony.model.customers + 1)[1:] / ants


def trail_matrix(colony):
    rule, nodes = colony.rule, colony.model.customers + 1
    matrix = np.zeros((nodes, nodes), int)
    matrix[np.repeat(np.arange(nodes), np.diff(rule.offsets)), rule.targets] = colony.trails()
    return matrix


@settings(max_examples=15)
@given(st.lists(st.integers(1, 100), min_size=2, max_size=8), st.sampled_from([0, 0.4, 1]))
def test_roulette_frequencies_match_their_weights(weights, q0):
    colony = colony_of(random_problem("capacity", len(weights)), [1, *weights], q0=q0)
    expected = (1 - q0) * np.array(weights) / sum(weights)
    expected[np.argmax(weights)] += q0
    deviation = np.sqrt(expected * (1 - expected).clip(0) / 20_000)
    assert (abs(first_choices(colony) - expected) <= 4.5 * deviation + 1e-9).all()


def test_pheromone_counts_to_the_power_alpha():
    colony = colony_of(random_problem("asymmetric", 2), trail=FULL_TRAIL // 4, alpha=2)
    colony.reinforce(Update(share(1)), [tour_of([[1, 2]])], [FULL_TRAIL // 4])
    assert first_choices(colony) == pytest.approx([0.8, 0.2], abs=0.015)


def test_a_shortlist_keeps_the_most_visible():
    colony = colony_of(random_problem("capacity", 4), [1, 1, 4, 2, 6], shortlist=2)
    assert first_choices(colony) == pytest.approx([0, 0.4, 0, 0.6], abs=0.015)


@pytest.mark.parametrize("variant", VARIANTS)
def test_ants_keep_the_rules_and_know_their_cost(variant):
    problem = random_problem(variant, 30)
    colony = colony_of(problem, width=3)
    batch = colony.build(1, 20)
    for tour, cost in zip(batch.tours(range(20)), batch.costs, strict=True):
        plan = check(problem, routes_of(tour))
        # Only the last vehicle, or one left with pickups alone, may break a rule.
        excused = (f"route {problem.vehicles} ", "starts with a pickup")
        assert all(any(text in fault for text in excused) for fault in plan.violations)
        if plan.feasible and not problem.fewest_vehicles:
            assert cost / Scaled(problem).per_distance == pytest.approx(plan.cost, rel=1e-5)


def test_ants_finish_a_partial_plan():
    batch = colony_of(random_problem("capacity", 9)).build(1, 5, given=tour_of([[4, 2], [7]]))
    for routes in map(routes_of, batch.tours(range(5))):
        assert routes[:2] == [[4, 2], [7]]
        assert sorted(stop for route in routes for stop in route) == list(range(1, 10))


def test_evaporation_ranked_deposit_and_limits_worked_by_hand():
    colony = colony_of(random_problem("asymmetric", 3))
    tours = [tour_of([[1, 2, 3]]), tour_of([[1, 3], [2]])]
    colony.reinforce(Update(share(0.5), lowest=550, highest=750), tours, [200, 100])
    assert trail_matrix(colony).tolist() == [
        [0, 750, 600, 550],
        [0, 0, 700, 600],
        [0, 550, 0, 700],
        [0, 550, 550, 0],
    ]


def test_symmetric_problems_lay_both_ways_and_used_arcs_step_once_a_use():
    colony = colony_of(Problem(coords=[[0, 0], [1, 0], [2, 0], [3, 0]]))
    tours = [tour_of([[1, 2, 3]]), tour_of([[2, 1, 3]])]
    colony.reinforce(Update(share(0.5), only_used=True), tours, [100, 100])
    assert trail_matrix(colony)[1:, 1:].tolist() == [[0, 400, 600], [400, 0, 600], [600, 600, 0]]
