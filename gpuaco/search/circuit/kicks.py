"""Chained Lin-Kernighan: kick a cycle, search round the kick, and keep the result if no longer."""

import numpy as np

from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.annealing.chain import Flag
from gpuaco.search.circuit.circuit import Circuit, Order, is_bond, length
from gpuaco.search.circuit.cycle import (
    Cycle,
    has_room,
    make_tried,
    new_cycle,
    next_waiting,
    node_at,
    take_back,
    try_exchange,
    wake,
)
from gpuaco.search.circuit.lin_kernighan import improve_from
from gpuaco.search.model import wide
from gpuaco.search.rng import below, draw

_WALK = 150  # the most steps from one cut of a kick to the next


def shorten(circuit: Circuit, order: Order, kicks: int, key: int, halt: Flag) -> int:
    """Search from every node and then after each kick, in place. Return the gain."""
    return _shorten(circuit, new_cycle(order), kicks, key, halt, np.empty(4, np.int32))


@inlined
def _double_bridge(circuit: Circuit, cycle: Cycle, cuts: Order, key: int) -> int:
    """Cut four edges that lie near one another, and swap the first stretch between with the last.

    No sequential move can undo this (Martin, Otto and Felten 1991). The cuts are found by a random
    walk (Applegate, Cook and Rohe 2003). It returns the gain, and does nothing if two cuts meet.
    """
    node, size = below(key, 0, len(cycle.order)), len(cycle.order)
    for count in range(4):
        place = wide(cycle.places[node])
        if is_bond(circuit, node, node_at(cycle, place + 1)):
            place = (place + 1) % size
        slot = count
        while slot and cuts[slot - 1] >= place:
            if cuts[slot - 1] == place:
                return 0
            cuts[slot], slot = cuts[slot - 1], slot - 1
        cuts[slot], own_key = place, draw(key, 1 + count)
        for step in range(1 + below(own_key, 0, _WALK)):
            choice = below(own_key, 1 + step, circuit.candidates.shape[1])
            node = wide(circuit.candidates[node, choice])
    a, b = node_at(cycle, wide(cuts[0])), node_at(cycle, cuts[0] + 1)
    c, d = node_at(cycle, wide(cuts[1])), node_at(cycle, cuts[1] + 1)
    e, f = node_at(cycle, wide(cuts[2])), node_at(cycle, cuts[2] + 1)
    g, h = node_at(cycle, wide(cuts[3])), node_at(cycle, cuts[3] + 1)
    try_exchange(cycle, a, b, g, h)
    try_exchange(cycle, a, g, f, e)
    try_exchange(cycle, g, e, d, c)
    try_exchange(cycle, e, c, b, h)
    make_tried(cycle)
    gain = wide(0)
    for old, new in (((a, b), (a, f)), ((c, d), (g, d)), ((e, f), (e, b)), ((g, h), (c, h))):
        gain += length(circuit, old[0], old[1]) - length(circuit, new[0], new[1])
    return gain


@compiled
def _shorten(circuit: Circuit, cycle: Cycle, kicks: int, key: int, halt: Flag, cuts: Order) -> int:
    counts, total = cycle.counts[0], wide(0)
    for node in cycle.order:
        wake(cycle, wide(node))
    while counts.waiting and not halt[0]:
        total += improve_from(circuit, cycle, next_waiting(cycle))
    for kick in range(kicks):
        if halt[0]:
            break
        counts.made = 0
        gain = _double_bridge(circuit, cycle, cuts, draw(key, kick))
        while counts.waiting:
            node = next_waiting(cycle)
            if has_room(cycle):
                gain += improve_from(circuit, cycle, node)
        if gain < 0:
            take_back(cycle)
        else:
            total += gain
    return total
