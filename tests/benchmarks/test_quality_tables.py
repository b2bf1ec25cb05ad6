"""The tables that compare gpuaco with its peers."""

import math
from pathlib import Path

import pytest

import gpuaco
from benchmarks.cases import Case
from benchmarks.peers import PEERS, can_solve
from benchmarks.quality import by_set, fewest_routes, losses
from benchmarks.runs import Trial

SQUARE = [[0, 0], [0, 1], [1, 1], [1, 0]]


def case(name):
    return Case("cmt", name, Path(name), 50, "closed", "none", 1.0, ""), 1.0


GAPS = {
    case("a"): {"colony": [0.1, 0.3], "ails": [0.1, 0.1], "hgs": [0.0, 0.1]},
    case("b"): {"colony": [0.0, 0.002], "ails": [0.0, 0.0], "hgs": [0.5, math.inf]},
    case("c"): {"colony": [0.4, math.inf], "hgs": [1.0, 2.0]},
}


def test_a_row_holds_only_instances_that_the_same_solvers_ran():
    assert by_set(GAPS, ["colony", "ails", "hgs"])[1:] == [
        ("cmt", 2, "1", "0.10%", "0.05%", "0.20%, 1 of 4 infeasible"),
        ("cmt", 1, "1", "0.40%, 1 of 2 infeasible", "-", "1.50%"),
    ]


def test_a_loss_is_a_smaller_printed_gap_or_a_run_without_a_plan():
    assert losses(GAPS) == [
        ("cmt", "a", "1", "0.20%", "HGS-CVRP, 0.05%"),
        ("cmt", "c", "1", "no plan", "HGS-CVRP, 1.50%"),
    ]


def test_routes_are_averaged_and_a_run_without_a_plan_shows():
    own = Case("fewest", "a", Path("a"), 50, "closed", "none", 1.0, "", routes=9)
    runs = [("colony", 9, 0.1), ("colony", 10, -2.0), ("pyvrp", 8, math.inf)]
    records = [(Trial(own, name, 1, 1.0), {"routes": k, "gap": gap}) for name, k, gap in runs]
    assert fewest_routes(records, ["colony", "hgs", "pyvrp"])[1:] == [
        ("fewest", "a", 9, "9.5", "-", "inf")
    ]


@pytest.mark.parametrize(
    ("rules", "able"),
    [
        ({}, {"ails", "hgs", "pyvrp"}),
        ({"open": True}, {"hgs", "pyvrp"}),
        ({"max_duration": 9}, {"hgs", "pyvrp"}),
        ({"pickup": 1}, {"pyvrp"}),
        ({"latest": 9}, {"pyvrp"}),
        ({"vehicles": 1}, {"lkh"}),
    ],
)
def test_a_peer_gets_only_problems_whose_rules_it_knows(rules, able):
    problem = gpuaco.Problem(coords=SQUARE, delivery=1, capacity=3, **rules)
    assert {peer for peer in PEERS if can_solve(peer, problem)} == able
