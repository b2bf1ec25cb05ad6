"""Children of two orders."""

import numpy as np
import pytest

from gpuaco.search.annealing.chain import NEVER_RAISED
from gpuaco.search.circuit.ant import ant_order
from gpuaco.search.circuit.circuit import given_order, total_length
from gpuaco.search.circuit.edge_assembly import breed, new_generation
from tests.search.circuit.support import SORTS, circuit_and_judge, one_vehicle


def children_of(circuit, orders, key):
    rows = np.arange(len(orders), dtype=np.int32)
    children, gains = orders.copy(), np.zeros(len(orders), np.int64)
    pairs = np.column_stack([rows, np.roll(rows, 1 + key % (len(rows) - 1))])
    breed(circuit, new_generation(orders), key, NEVER_RAISED, children, gains, pairs)
    return children, gains


@pytest.mark.parametrize("stops", [7, 90])
@pytest.mark.parametrize("sort", SORTS)
def test_each_child_is_a_route_and_gains_what_it_says(sort, stops):
    circuit, judge = circuit_and_judge(one_vehicle(sort, stops))
    orders = np.array([ant_order(circuit, given_order(circuit), 0.5, key) for key in range(12)])
    at_first = np.mean([total_length(circuit, order) for order in orders])
    for key in range(25):
        children, gains = children_of(circuit, orders, key)
        for parent, child, gain in zip(orders, children, gains, strict=True):
            assert total_length(circuit, child) == total_length(circuit, parent) - gain
        orders = children
    best = min(orders, key=lambda order: total_length(circuit, order))
    assert judge(best).feasible
    assert total_length(circuit, best) < 0.9 * at_first


def test_the_same_cycle_from_another_node_and_the_other_way_round_has_no_child():
    circuit, _ = circuit_and_judge(one_vehicle("plane", 30))
    order = given_order(circuit)
    assert not children_of(circuit, np.array([order, np.roll(order, 5)[::-1]]), 0)[1].any()
