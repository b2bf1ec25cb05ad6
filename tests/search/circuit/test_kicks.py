"""Chained Lin-Kernighan on the stops of one route."""

import itertools

import numpy as np
import pytest

import gpuaco
from gpuaco.search.annealing.chain import NEVER_RAISED
from gpuaco.search.circuit import circuit as circuits
from gpuaco.search.circuit.ant import ant_order
from gpuaco.search.circuit.circuit import given_order, total_length
from gpuaco.search.circuit.kicks import shorten
from tests.search.circuit.support import SORTS, circuit_and_judge, one_vehicle


@pytest.mark.parametrize("sort", SORTS)
def test_it_finds_the_best_order_of_a_few_stops(sort):
    for seed in range(3):
        problem = one_vehicle(sort, 6, seed)
        orders = itertools.permutations(np.flatnonzero(~problem.is_depot).tolist())
        plans = (gpuaco.check(problem, [order]) for order in orders)
        circuit, judge = circuit_and_judge(problem)
        shorten(circuit, order := given_order(circuit), 200, seed, NEVER_RAISED)
        assert judge(order).cost == pytest.approx(min(plan.cost for plan in plans if plan.feasible))


@pytest.mark.parametrize("sort", [each for each in SORTS if each != "backhauls"])
def test_the_gain_is_true_and_kicks_add_to_it(sort):
    circuit, judge = circuit_and_judge(one_vehicle(sort, 300))
    order = ant_order(circuit, given_order(circuit), 0.9, key=1)
    costs = [judge(order).cost]
    for kicks in (0, 600):
        before = total_length(circuit, order)
        gain = shorten(circuit, order, kicks, 1, NEVER_RAISED)
        assert total_length(circuit, order) == before - gain
        costs.append(judge(order).cost)
    assert costs[0] > costs[1] > costs[2]


@pytest.mark.parametrize("sort", ["plane", "open", "globe", "two-depots"])
def test_lengths_that_are_worked_out_equal_those_of_the_table(monkeypatch, sort):
    orders = []
    for most in (1000, 10):
        monkeypatch.setattr(circuits, "_MOST_TABLED", most)
        circuit, _ = circuit_and_judge(one_vehicle(sort, 120))
        shorten(circuit, order := given_order(circuit), 100, 1, NEVER_RAISED)
        orders.append((len(circuit.lengths), order.tolist()))
    assert orders == [(121, orders[0][1]), (1, orders[0][1])]


def test_a_raised_flag_leaves_the_order_alone():
    circuit, _ = circuit_and_judge(one_vehicle("plane", 50))
    assert shorten(circuit, given_order(circuit), 10**9, 1, np.ones(1, bool)) == 0
