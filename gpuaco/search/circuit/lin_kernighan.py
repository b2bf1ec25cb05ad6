"""Lin and Kernighan's (1973) search, as a chain of sequential 3-opt moves (Helsgaun 2000).

Such a move can shift a stretch without turning it, which is all that one-way roads allow. The
nodes are named as in both papers: t1-t2, t3-t4 and t5-t6 are broken, and t2-t3 and t4-t5 joined.
"""

from typing import NamedTuple

from gpuaco.jit.decorators import inlined, large
from gpuaco.search.circuit.circuit import Circuit, is_bond, length
from gpuaco.search.circuit.cycle import Cycle, make_tried, node_at, place_of, try_exchange
from gpuaco.search.model import unsigned, wide

_DEPTH = 6  # moves in a chain, of up to three exchanges each

# What a move does with the stretches between its broken edges.
_TURN, _TURN_TWICE, _TURN_BOTH, _SWAP = range(4)


class _Move(NamedTuple):
    gain: int  # of the chain so far: with the edge from t6 to t1 if it `closes`, or else without
    closes: bool
    way: int
    t3: int
    t4: int
    t5: int
    t6: int


@inlined
def _was_joined(cycle: Cycle, one: int, other: int) -> bool:
    """Whether the chain made this edge, which it may then not break."""
    return 1 < abs(wide(cycle.places[one]) - cycle.places[other]) < len(cycle.order) - 1


@inlined
def _ahead(cycle: Cycle, origin: int, place: int, step: int) -> int:
    """How many places this one lies after the origin, in the direction of `step`."""
    ahead = (place - origin) * step
    return ahead + len(cycle.order) if ahead < 0 else ahead


@inlined
def _best_move(circuit: Circuit, cycle: Cycle, t1: int, t2: int, gain: int) -> _Move:
    """The first move that shortens the cycle, or else the one that leaves the most to gain."""
    zero, at2 = wide(0), place_of(cycle, t2)
    step = 1 if node_at(cycle, at2 - 1) == t1 else -1
    best = _Move(zero, False, zero, zero, zero, zero, zero)
    for i in range(circuit.candidates.shape[1]):
        t3, gain3 = wide(circuit.candidates[unsigned(t2), i]), gain - circuit.reaches[t2, i]
        if gain3 <= 0:
            break
        at3 = place_of(cycle, t3)
        ahead3 = _ahead(cycle, at2, at3, step)
        if t3 == t1 or ahead3 == 1:
            continue
        for side in (-1, 1):
            t4 = node_at(cycle, at3 + side * step)
            if is_bond(circuit, t3, t4) or _was_joined(cycle, t3, t4):
                continue
            gain4 = gain3 + length(circuit, t3, t4)
            closed = gain4 - length(circuit, t4, t1) if side < 0 else zero
            if closed > 0:
                return _Move(closed, True, wide(_TURN), t3, t4, zero, zero)
            for j in range(circuit.candidates.shape[1]):
                t5 = wide(circuit.candidates[unsigned(t4), j])
                gain5 = gain4 - circuit.reaches[unsigned(t4), j]
                if gain5 <= 0:
                    break
                at5 = place_of(cycle, t5)
                ahead5 = _ahead(cycle, at2, at5, step)
                is_inside = ahead5 < ahead3
                if (t5 == t3) | (t5 == t1) or (side > 0 and not is_inside):
                    continue
                for turn in range(2 if side > 0 and ahead5 else 1):
                    t6 = node_at(cycle, at5 + (step if is_inside and not turn else -step))
                    if t6 == t4 or is_bond(circuit, t5, t6) or _was_joined(cycle, t5, t6):
                        continue
                    gain6 = gain5 + length(circuit, t5, t6)
                    way = _TURN_TWICE if side < 0 else _TURN_BOTH if turn else _SWAP
                    closed = gain6 - length(circuit, t6, t1)
                    if closed > 0:
                        return _Move(closed, True, way, t3, t4, t5, t6)
                    if gain6 > best.gain and gain6 > circuit.reaches[unsigned(t6), 0]:
                        best = _Move(gain6, False, way, t3, t4, t5, t6)
    return best


@inlined
def _try(cycle: Cycle, t1: int, t2: int, move: _Move) -> None:
    _, _, way, t3, t4, t5, t6 = move
    if way == _SWAP:
        try_exchange(cycle, t1, t2, t3, t4)
        try_exchange(cycle, t1, t3, t6, t5)
        try_exchange(cycle, t3, t5, t2, t4)
    elif way == _TURN_BOTH:
        try_exchange(cycle, t1, t2, t6, t5)
        try_exchange(cycle, t2, t5, t3, t4)
    else:
        try_exchange(cycle, t1, t2, t4, t3)
        if way == _TURN_TWICE:
            try_exchange(cycle, t1, t4, t6, t5)


@large
def improve_from(circuit: Circuit, cycle: Cycle, t1: int) -> int:
    """Make the first chain that starts at an edge of this node and gains, and return its gain."""
    for side in (-1, 1):
        t2 = node_at(cycle, cycle.places[t1] + side)
        gain = length(circuit, t1, t2)
        for _ in range(0 if is_bond(circuit, t1, t2) else _DEPTH):
            move = _best_move(circuit, cycle, t1, t2, gain)
            if not move.gain:
                break
            _try(cycle, t1, t2, move)
            if move.closes:
                make_tried(cycle)
                return move.gain
            t2, gain = move.t6, move.gain
        cycle.counts[0].tried = 0
    return wide(0)
