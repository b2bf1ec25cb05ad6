"""An ant builds a first order of a circuit, from which the search goes on."""

import numpy as np

from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.circuit.circuit import Circuit, Order
from gpuaco.search.model import Matrix, wide
from gpuaco.search.rng import below

_VISITED = -1


def ant_order(circuit: Circuit, guide: Order, greed: float, key: int) -> Order:
    """Go to the nearest new candidate with the odds `greed`, or else consider the next nearest.

    Where no candidate is new, the ant goes on to a new node that lies near in the order `guide`.
    """
    links, order = np.empty((len(guide), 2), np.int32), np.empty_like(guide)
    links[guide] = np.column_stack([np.roll(guide, 1), np.roll(guide, -1)])
    _build(circuit, links, int(greed * 1024), key, order)
    return order


@inlined
def _visit(links: Matrix, node: int) -> int:
    """Take the node out of the ring of new ones, and return the one after it."""
    before, after = links[node, 0], links[node, 1]
    links[before, 1], links[after, 0] = after, before
    links[node, 0] = _VISITED
    return wide(after)


@compiled
def _build(circuit: Circuit, links: Matrix, greed: int, key: int, order: Order) -> None:
    end, count, node = circuit.end, 0, below(key, 0, circuit.end)
    while count < len(order):
        stop = node % end
        if circuit.is_directed or not stop:
            order[count], count = stop + end, count + 1
            _visit(links, stop + end)
        order[count], count = stop, count + 1
        node = _visit(links, stop)
        for k in range(circuit.candidates.shape[1]):
            if links[circuit.candidates[stop, k], 0] != _VISITED:
                node = wide(circuit.candidates[stop, k])
                if below(key, 1 + stop * circuit.candidates.shape[1] + k, 1024) < greed:
                    break
