"""An order of a circuit's nodes under 2-opt exchanges, which can be tried, made and taken back.

Most exchanges are only tried. Those leave the arrays alone, and every look-up passes through the
short list of stretches that they would have turned round. So a trial costs the same on any size.
"""

from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.circuit.circuit import Order
from gpuaco.search.model import Matrix, Records, unsigned, wide

MOST_TRIED = 64
_JOURNAL = 4096  # exchanges that can be taken back

_COUNTS = np.dtype([(name, "i8") for name in ("tried", "made", "first_waiting", "waiting")])


class Cycle(NamedTuple):
    order: Order
    places: Order  # by node
    turned: Matrix  # the first and last place of each stretch that a tried exchange turns
    tried: Matrix  # the four nodes of each of those exchanges
    made: Matrix  # and of each that was made since the journal was cleared
    queue: Order  # a ring of the nodes whose edges have changed since they were searched from
    is_waiting: Order
    counts: Records


def new_cycle(order: Order) -> Cycle:
    """A cycle that changes `order` in place."""
    places, queue, is_waiting = np.zeros((3, len(order)), np.int32)
    places[order] = np.arange(len(order))
    turned, tried, made = (
        np.zeros(shape, np.int32) for shape in ((MOST_TRIED, 2), (MOST_TRIED, 4), (_JOURNAL, 4))
    )
    return Cycle(order, places, turned, tried, made, queue, is_waiting, np.zeros(1, _COUNTS))


@inlined
def _through(cycle: Cycle, trial: int, place: int) -> int:
    first, last = cycle.turned[unsigned(trial), 0], cycle.turned[unsigned(trial), 1]
    return first + last - place if (first <= place) & (place <= last) else place


@inlined
def place_of(cycle: Cycle, node: int) -> int:
    place = wide(cycle.places[unsigned(node)])
    for trial in range(cycle.counts[0].tried):
        place = _through(cycle, trial, place)
    return place


@inlined
def node_at(cycle: Cycle, place: int) -> int:
    """The place may lie one beyond either end of the order."""
    place = len(cycle.order) - 1 if place < 0 else 0 if place == len(cycle.order) else place
    for trial in range(cycle.counts[0].tried - 1, -1, -1):
        place = _through(cycle, trial, place)
    return wide(cycle.order[unsigned(place)])


@called
def try_exchange(cycle: Cycle, a: int, b: int, c: int, d: int) -> None:
    """Replace the edges ab and cd, which point the same way round, by ac and bd."""
    counts, first, last = cycle.counts[0], place_of(cycle, b), place_of(cycle, c)
    if node_at(cycle, first - 1) != a:
        first, last = last, first
    if first > last:  # turning the rest round gives the same cycle
        first, last = last + 1, first - 1
    turned, nodes = cycle.turned[counts.tried], cycle.tried[counts.tried]
    turned[0], turned[1], nodes[0], nodes[1], nodes[2], nodes[3] = first, last, a, b, c, d
    counts.tried += 1


@called
def _exchange(cycle: Cycle, a: int, b: int, c: int) -> None:
    order, places, size = cycle.order, cycle.places, len(cycle.order)
    first, last = wide(places[b]), wide(places[c])
    if order[first - 1] != a:
        first, last = last, first
    inside = (last - first) % size + 1
    if 2 * inside > size:
        first, last, inside = (last + 1) % size, (first - 1) % size, size - inside
    for _ in range(inside // 2):
        one, other = order[unsigned(first)], order[unsigned(last)]
        order[unsigned(first)], order[unsigned(last)] = other, one
        places[unsigned(other)], places[unsigned(one)] = first, last
        first, last = 0 if first == size - 1 else first + 1, last - 1 if last else size - 1


@inlined
def wake(cycle: Cycle, node: int) -> None:
    counts = cycle.counts[0]
    if not cycle.is_waiting[node]:
        cycle.queue[(counts.first_waiting + counts.waiting) % len(cycle.queue)] = node
        cycle.is_waiting[node], counts.waiting = 1, counts.waiting + 1


@inlined
def next_waiting(cycle: Cycle) -> int:
    counts = cycle.counts[0]
    node = wide(cycle.queue[counts.first_waiting])
    counts.first_waiting = (counts.first_waiting + 1) % len(cycle.queue)
    cycle.is_waiting[node], counts.waiting = 0, counts.waiting - 1
    return node


@called
def make_tried(cycle: Cycle) -> None:
    """Make the exchanges that were tried, and wake their nodes."""
    counts = cycle.counts[0]
    for nodes in cycle.tried[: counts.tried]:
        _exchange(cycle, wide(nodes[0]), wide(nodes[1]), wide(nodes[2]))
        for k in range(4):
            cycle.made[counts.made % _JOURNAL, k] = nodes[k]
            wake(cycle, wide(nodes[k]))
        counts.made += 1
    counts.tried = 0


@inlined
def has_room(cycle: Cycle) -> bool:
    """Whether the journal could still take back one more move."""
    return bool(cycle.counts[0].made + MOST_TRIED <= _JOURNAL)


@called
def take_back(cycle: Cycle) -> None:
    for entry in range(cycle.counts[0].made - 1, -1, -1):
        nodes = cycle.made[entry]
        _exchange(cycle, wide(nodes[0]), wide(nodes[2]), wide(nodes[1]))
