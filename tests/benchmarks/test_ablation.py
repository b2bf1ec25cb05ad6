"""A part is measured only where it acts."""

import pytest

from benchmarks.ablation import PARTS, acts_on, row_of
from tests.itineraries import random_itinerary_problem
from tests.search.circuit.support import one_vehicle
from tests.support import random_problem


@pytest.mark.parametrize(
    ("problem", "acting"),
    [
        (random_problem("capacity", 684), {"pheromone", "recombination", "local_search"}),
        (random_problem("capacity", 800), {"local_search", "subproblems"}),
        (random_itinerary_problem("shipments", 50), {"pheromone", "recombination"}),
        (one_vehicle("plane", 800), set()),
    ],
)
def test_each_part_has_its_own_instances(problem, acting):
    assert {part for part in PARTS if acts_on(part, problem)} == acting


def test_a_row_gives_the_paired_difference_and_its_error():
    assert row_of("a", [(0.5, 0.2), (0.3, 0.2)]) == ("a", 2, "0.40%", "+0.200", "0.100")
