"""Moves and descent, against costs recomputed from scratch."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpuaco.jit.decorators import compiled
from gpuaco.search.local import moves
from gpuaco.search.local.descent import make_move, price_move, swap_star
from gpuaco.search.local.swap_star import new_openings
from gpuaco.search.model import UNLIMITED, routes_of, tour_of
from tests.search.support import recomputed, shuffled_search
from tests.support import VARIANTS


@compiled
def compiled_swap_star(model, routes, spans, openings, one, other):
    return swap_star(model, routes, spans, openings, one, other)


@pytest.mark.parametrize("variant", VARIANTS)
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6))
def test_every_move_changes_the_cost_as_predicted(variant, seed):
    search, prices = shuffled_search(variant, 13, seed)
    model, start, before = search.model, search.tour, search.cost
    assert before == recomputed(model, start, *prices)
    anchors = [*range(1, 14), *range(14, 14 + 2 * min(4, model.fleet_size), 2)]
    trials = list(itertools.product(range(len(moves.EVERY_EXCHANGE)), range(1, 14), anchors))
    made = set()
    for trial in (
        np.random.RandomState(seed).permutation(trials)[: 300 if model.windows else 900].tolist()
    ):
        work = model, search.routes, search.spans, moves.EVERY_EXCHANGE, *trial
        if (predicted := price_move(*work, UNLIMITED)) < UNLIMITED:
            make_move(*work)
            assert sorted(search.tour[search.tour > 0]) == list(range(1, 14))
            assert before + predicted == search.cost == recomputed(model, search.tour, *prices)
            search.load(start)
            made.add(trial[0])
    assert len(made) >= len(moves.EVERY_EXCHANGE) - 3


@pytest.mark.parametrize(
    ("kind", "u", "v", "expected"),
    [
        (moves.relocate(2), 2, 6, [[1, 4], [5, 6, 2, 3, 7]]),
        (moves.relocate(2, flipped=True), 3, 6, [[1, 4], [5, 6, 3, 2, 7]]),
        (moves.relocate(1), 1, 3, [[2, 3, 1, 4], [5, 6, 7]]),
        (moves.exchange(3, 1), 1, 5, [[6, 4], [5, 1, 2, 3, 7]]),
        (moves.exchange(1, 2), 4, 1, [[1, 4, 2, 3], [5, 6, 7]]),
        (moves.TWO_OPT, 4, 1, [[1, 4, 3, 2], [5, 6, 7]]),
        (moves.TWO_OPT, 4, 8, [[4, 3, 2, 1], [5, 6, 7]]),
        (moves.TAIL_EXCHANGE, 3, 5, [[1, 2, 6, 7], [5, 3, 4]]),
        (moves.HEAD_FOR_TAIL, 2, 5, [[7, 6, 3, 4], [5, 2, 1]]),
    ],
)
def test_moves_worked_by_hand(kind, u, v, expected):
    search, _ = shuffled_search("capacity", 7, 0)
    search.load(tour_of([[1, 2, 3, 4], [5, 6, 7]]))
    make_move(search.model, search.routes, search.spans, moves.neighbourhood(kind), 0, u, v)
    assert routes_of(search.tour) == expected


@pytest.mark.parametrize("variant", VARIANTS)
@settings(max_examples=5)
@given(seed=st.integers(0, 10**6))
def test_swap_star_changes_the_cost_as_predicted(variant, seed):
    search, prices = shuffled_search(variant, 13, seed)
    model, before = search.model, search.cost
    change = compiled_swap_star(model, search.routes, search.spans, new_openings(model), 0, 1)
    assert before + change == recomputed(model, search.tour, *prices)


@given(seed=st.integers(0, 10**6))
@settings(max_examples=10)
def test_swap_star_finds_the_best_trade(seed):
    search, prices = shuffled_search("asymmetric", 9, seed)
    one, other = [1, 2, 3, 4, 5], [6, 7, 8, 9]
    search.load(tour_of([one, other]))

    def with_guest(route, leaver, guest):
        rest = [stop for stop in route if stop != leaver]
        tours = (tour_of([[*rest[:k], guest, *rest[k:]]]) for k in range(len(route)))
        return min(recomputed(search.model, tour, *prices) for tour in tours)

    best = min(with_guest(one, u, v) + with_guest(other, v, u) for u in one for v in other)
    expected = min(best, search.cost)
    compiled_swap_star(search.model, search.routes, search.spans, new_openings(search.model), 0, 1)
    assert search.cost == expected


@pytest.mark.parametrize("variant", VARIANTS)
def test_descent_ends_in_a_local_optimum(variant):
    search, prices = shuffled_search(variant, 12, 1)
    before = search.cost
    search.descend(moves.EVERY_EXCHANGE, lambda: False, star=True)
    assert before > search.cost == recomputed(search.model, search.tour, *prices)
    work = search.model, search.routes, search.spans, moves.EVERY_EXCHANGE
    trials = itertools.product(range(len(moves.EVERY_EXCHANGE)), range(1, 13), range(1, 13))
    assert min(price_move(*work, *trial, UNLIMITED) for trial in trials) >= 0
