"""Edge assembly crossover (Nagata and Kobayashi 2013), in its form with one AB-cycle a child.

An AB-cycle runs along edges that only the parent has and edges that only the donor has, in turn.
A child is the parent with the first sort swapped for the second, and its subtours joined again.
Inside this module, a node goes by its place in the parent's order.
"""

import math
from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.search.annealing.chain import Flag
from gpuaco.search.circuit.circuit import Circuit, Order, is_bond, length
from gpuaco.search.model import UNLIMITED, Integers, Matrix, unsigned, wide
from gpuaco.search.rng import below, draw

_CHILDREN = 30
_NONE = -1
_PARENT, _DONOR = range(2)


class Generation(NamedTuple):
    orders: Matrix  # a row for each member
    beside: Matrix  # by node: its two neighbours in each member, from which edges are counted


class _Work(NamedTuple):
    places: Order  # by node
    own: Matrix  # the ends of the edges still to use: two of the parent's, two of the donor's
    met_at: Matrix  # when the walk was here, at an even and at an odd step
    walk: Order
    cycles: Order  # all AB-cycles, one after another, each starting with an edge of the parent
    spans: Matrix  # where each of them starts and ends there
    links: Matrix  # the two neighbours in the child
    changes: Matrix  # a node, the neighbour that it lost, and the one that it gained
    cuts: Order  # in order; each lies between this place and the next
    subtours: Order  # by cut: that of the stretch which ends there
    sizes: Order  # by subtour
    members: Order  # of the subtour being joined
    is_member: Order


def new_generation(orders: Matrix) -> Generation:
    generation = Generation(orders, np.empty((orders.shape[1], 2 * len(orders)), np.int32))
    note_edges(generation, np.ones(len(orders), np.int64))
    return generation


@compiled
def note_edges(generation: Generation, is_changed: Integers) -> None:
    for row in range(len(is_changed)):
        order = generation.orders[row]
        for place in range(len(order) if is_changed[row] else 0):
            generation.beside[order[place], 2 * row] = order[place - 1]
            generation.beside[order[place - 1], 2 * row + 1] = order[place]


def breed(
    circuit: Circuit,
    generation: Generation,
    key: int,
    halt: Flag,
    children: Matrix,
    gains: Integers,
    pairs: Matrix,
) -> None:
    """For each pair of a parent and a donor, write the best child and its gain in the parent's row.

    The best child gains the most for the diversity that it costs. A gain of 0 means no child.
    """
    size = generation.orders.shape[1]
    shapes = size, (size, 4), (size, 2), 2 * size + 1, 2 * size, (size, 2), (size, 2), (4 * size, 3)
    work = _Work(*(np.zeros(shape, np.int32) for shape in (*shapes, *[size] * 5)))
    _breed(circuit, generation, pairs, key, halt, work, children, gains)


@inlined
def _note_differences(parent: Order, donor: Order, work: _Work) -> int:
    """Fill in `own`, list the places that have such edges in `members`, and count them."""
    size, count = len(parent), 0
    for place in range(size):
        work.places[unsigned(parent[place])] = place
    before, here = work.places[donor[-2]], work.places[donor[-1]]
    for node in donor:
        after = work.places[unsigned(node)]
        left, right = here - 1 if here else size - 1, here + 1 if here < size - 1 else 0
        links = work.links[unsigned(here)]
        links[0], links[1] = left, right
        has_left, has_right = (
            (left == before) | (left == after),
            (right == before) | (right == after),
        )
        if not has_left & has_right:
            own = work.own[here]
            own[0], own[1] = _NONE if has_left else left, _NONE if has_right else right
            own[2] = _NONE if (before == left) | (before == right) else before
            own[3] = _NONE if (after == left) | (after == right) else after
            work.met_at[here, 0] = work.met_at[here, 1] = _NONE
            work.members[count], count = here, count + 1
        before, here = here, after
    return count


@inlined
def _use_edge(work: _Work, here: int, side: int, coin: int) -> int:
    """Take one of the parent's or the donor's edges at this place, and return its other end."""
    slot = 2 * side + coin
    slot = slot if work.own[here, slot] != _NONE else slot ^ 1
    there, work.own[here, slot] = wide(work.own[here, slot]), _NONE
    work.own[there, 2 * side + (work.own[there, 2 * side] != here)] = _NONE
    return there


@inlined
def _find_cycles(work: _Work, differing: int, key: int) -> int:
    """Split the edges that the two do not share into AB-cycles at random, and count those."""
    count = used = steps = 0
    for start in work.members[:differing]:
        here, depth = wide(start), 0
        while depth or max(work.own[here, 0], work.own[here, 1]) != _NONE:
            work.walk[depth], work.met_at[here, depth & 1] = here, depth
            here = _use_edge(work, here, depth & 1, below(key, steps, 2))
            depth, steps = depth + 1, steps + 1
            first = wide(work.met_at[here, depth & 1])
            if first != _NONE:
                for k in range(first, depth):
                    work.met_at[work.walk[k], k & 1] = _NONE
                    work.cycles[used + (k - first + (first & 1)) % (depth - first)] = work.walk[k]
                work.spans[count, 0], work.spans[count, 1] = used, used + depth - first
                count, used, depth = count + 1, used + depth - first, first
    return count


@inlined
def _relink(work: _Work, changes: int, place: int, old: int, new: int) -> int:
    work.links[place, wide(work.links[place, 0] != old)] = new
    change = work.changes[changes]
    change[0], change[1], change[2] = place, old, new
    return changes + 1


@inlined
def _stretch_of(work: _Work, cuts: int, place: int) -> int:
    low, high = 0, cuts
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if work.cuts[middle] < place else (low, middle)
    return low if low < cuts else 0


@inlined
def _onward(work: _Work, before: int, here: int) -> int:
    return wide(work.links[unsigned(here), 0] ^ work.links[unsigned(here), 1] ^ before)


@inlined
def _find_subtours(work: _Work, cuts: int) -> int:
    """Follow the parent's stretches along the new edges. A subtour goes by its first stretch."""
    size, count = len(work.links), 0
    work.subtours[:cuts], work.sizes[:cuts] = _NONE, 0
    for subtour in range(cuts):
        if work.subtours[subtour] != _NONE:
            continue
        stretch, here, count = subtour, wide(work.cuts[subtour]), count + 1
        inner = (here - 1) % size
        before = work.links[here, wide(work.links[here, 0] == inner)]
        while work.subtours[stretch] == _NONE:
            first = (work.cuts[stretch - 1 if stretch else cuts - 1] + 1) % size
            last = wide(work.cuts[stretch])
            work.subtours[stretch] = subtour
            work.sizes[subtour] += (last - first) % size + 1
            if first != last:
                before, here = (
                    ((last - 1) % size, last) if here == first else ((first + 1) % size, first)
                )
            before, here = here, _onward(work, before, here)
            stretch = _stretch_of(work, cuts, here)
    return count


@inlined
def _cheapest_joint(
    circuit: Circuit, parent: Order, work: _Work, count: int
) -> tuple[int, int, int, int, int]:
    """The cost and the places of the best swap of a subtour's edge ab and another's cd for ac, bd.

    It tries candidates, and only if all of those lie in the subtour, the nodes beside it.
    """
    least, best, size = UNLIMITED, (wide(0), wide(0), wide(0), wide(0)), len(parent)
    for is_stuck in (False, True):
        for a in work.members[: count if least == UNLIMITED else 0]:
            node_a = wide(parent[a])
            for k in range(2 if is_stuck else circuit.candidates.shape[1]):
                c = work.places[unsigned(circuit.candidates[unsigned(node_a), k])]
                c = (a + 2 * k - 1) % size if is_stuck else c
                if work.is_member[unsigned(c)]:
                    continue
                node_c = wide(parent[c])
                joined = length(circuit, node_a, node_c)
                for b in work.links[a]:
                    node_b = wide(parent[b])
                    opened = joined - length(circuit, node_a, node_b)
                    for d in work.links[c]:
                        node_d = wide(parent[d])
                        if is_bond(circuit, node_a, node_b) or is_bond(circuit, node_c, node_d):
                            continue
                        cost = opened + length(circuit, node_b, node_d)
                        cost -= length(circuit, node_c, node_d)
                        if cost < least:
                            least, best = cost, (wide(a), wide(b), wide(c), wide(d))
    return (least, *best)


@inlined
def _join_smallest(
    circuit: Circuit, parent: Order, work: _Work, cuts: int, changes: int
) -> tuple[int, int]:
    """Join the smallest subtour to another. Return the cost, and the new count of changes."""
    smallest = 0
    for subtour in range(cuts):
        if work.sizes[subtour] and not 0 < work.sizes[smallest] <= work.sizes[subtour]:
            smallest = subtour
    here, count = wide(work.cuts[smallest]), wide(work.sizes[smallest])
    before = wide(work.links[here, 0])
    for k in range(count):
        work.members[k], work.is_member[here] = here, 1
        before, here = here, _onward(work, before, here)
    cost, a, b, c, d = _cheapest_joint(circuit, parent, work, count)
    for member in work.members[:count]:
        work.is_member[member] = 0
    other = work.subtours[_stretch_of(work, cuts, c)]
    work.sizes[other], work.sizes[smallest] = work.sizes[other] + count, 0
    for stretch in range(cuts):
        if work.subtours[stretch] == smallest:
            work.subtours[stretch] = other
    for place, old, new in ((a, b, c), (b, a, d), (c, d, a), (d, c, b)):
        changes = _relink(work, changes, place, old, new)
    return cost, changes


@called
def _make_child(circuit: Circuit, parent: Order, work: _Work, cycle: Order) -> tuple[int, int]:
    """Turn `links` into the child of this AB-cycle. Return its gain and its count of changes."""
    gain, changes, cuts = wide(0), wide(0), len(cycle) // 2
    for k in range(cuts):
        before, one, other = wide(cycle[2 * k - 1]), wide(cycle[2 * k]), wide(cycle[2 * k + 1])
        changes = _relink(work, changes, one, other, before)
        changes = _relink(work, changes, other, one, wide(cycle[(2 * k + 2) % len(cycle)]))
        gain += length(circuit, wide(parent[one]), wide(parent[other]))
        gain -= length(circuit, wide(parent[before]), wide(parent[one]))
        cut, slot = min(one, other) if abs(one - other) == 1 else max(one, other), k
        while slot and work.cuts[slot - 1] > cut:
            work.cuts[slot], slot = work.cuts[slot - 1], slot - 1
        work.cuts[slot] = cut
    for _ in range(_find_subtours(work, cuts) - 1):
        cost, changes = _join_smallest(circuit, parent, work, cuts, changes)
        gain -= cost
    return gain, changes


@inlined
def _entropy_of_edge(generation: Generation, one: int, other: int, change: int) -> float:
    """What the population's entropy gains if this edge is used once more, or once less."""
    count = 0
    for node in generation.beside[one]:
        count += node == other
    before, after = count / len(generation.orders), max(count + change, 0) / len(generation.orders)
    return before * math.log(max(before, 1e-9)) - after * math.log(max(after, 1e-9))


@inlined
def _entropy_lost(generation: Generation, parent: Order, work: _Work, changes: int) -> float:
    lost = 0.0
    for change in work.changes[:changes]:
        node = wide(parent[change[0]])
        if change[0] < change[1]:
            lost -= _entropy_of_edge(generation, node, wide(parent[change[1]]), wide(-1))
        if change[0] < change[2]:
            lost -= _entropy_of_edge(generation, node, wide(parent[change[2]]), wide(1))
    return lost


@inlined
def _best_cycle(
    circuit: Circuit, generation: Generation, parent: Order, work: _Work, cycles: int, key: int
) -> int:
    best, highest = _NONE, 0.0
    for number in range(min(cycles, _CHILDREN)):
        span, drawn = work.spans[number], work.spans[number + below(key, number, cycles - number)]
        span[0], span[1], drawn[0], drawn[1] = drawn[0], drawn[1], span[0], span[1]
        gain, changes = _make_child(circuit, parent, work, work.cycles[span[0] : span[1]])
        if gain > 0:
            worth = gain / max(_entropy_lost(generation, parent, work, changes), 1e-9)
            if worth > highest:
                best, highest = number, worth
        for k in range(changes - 1, -1, -1):
            change = work.changes[k]
            _relink(work, k, wide(change[0]), wide(change[2]), wide(change[1]))
    return best


@compiled
def _breed(
    circuit: Circuit,
    generation: Generation,
    pairs: Matrix,
    key: int,
    halt: Flag,
    work: _Work,
    children: Matrix,
    gains: Integers,
) -> None:
    for pair in pairs:
        if halt[0]:
            break
        row, own_key = wide(pair[_PARENT]), draw(key, wide(pair[_PARENT]))
        parent = generation.orders[row]
        differing = _note_differences(parent, generation.orders[pair[_DONOR]], work)
        cycles = _find_cycles(work, differing, draw(own_key, 0))
        best = _best_cycle(circuit, generation, parent, work, cycles, draw(own_key, 1))
        if best != _NONE:
            cycle = work.cycles[work.spans[best, 0] : work.spans[best, 1]]
            gains[row] = _make_child(circuit, parent, work, cycle)[0]
            before, here = wide(work.links[0, 0]), wide(0)
            for place in range(len(parent)):
                children[row, place] = parent[unsigned(here)]
                before, here = here, _onward(work, before, here)
