"""The one shape that every move takes: a stretch of a route replaced by up to three pieces."""

from typing import NamedTuple

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.model import Model, wide
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import link, touch, unlink


class Piece(NamedTuple):
    """Consecutive customers of a route, in the order they will be driven; `first` 0 is none."""

    first: int
    last: int
    flipped: bool


class Splice(NamedTuple):
    """Keep a route up to node `left` and from node `right`, and drive `pieces` in between.

    A `left` of 0 is no change at all.
    """

    left: int
    pieces: tuple[Piece, Piece, Piece]
    right: int


Move = tuple[Splice, Splice]


@inlined
def no_piece() -> Piece:
    return Piece(0, 0, False)


@inlined
def splice(left: int, first: Piece, second: Piece, third: Piece, right: int) -> Splice:
    return Splice(wide(left), (first, second, third), wide(right))


@inlined
def replace(left: int, piece: Piece, right: int) -> Splice:
    return splice(left, piece, no_piece(), no_piece(), right)


@inlined
def no_splice() -> Splice:
    return replace(0, no_piece(), 0)


@inlined
def between(routes: Routes, left: int, right: int, flipped: bool) -> Piece:
    """The customers strictly between two nodes of a route."""
    first, last = wide(routes.node[left].succ), wide(routes.node[right].pred)
    if first == right:
        return no_piece()
    return Piece(last, first, True) if flipped else Piece(first, last, False)


@called
def apply(model: Model, routes: Routes, move: Move) -> None:
    """Make a move, in the journal. `settle` the touched routes afterwards."""
    count = first_count = 0
    for side in range(2):
        first_count = count
        for piece in move[side].pieces:
            node = piece.first
            while node:
                routes.moving[count] = node
                count += 1
                onward = routes.node[node].pred if piece.flipped else routes.node[node].succ
                node = 0 if node == piece.last else onward
    for change in move:
        if change.left:
            touch(routes, wide(routes.node[change.left].route), change.left)
    for k in range(count):
        unlink(model, routes, wide(routes.moving[k]))
    for k in range(count - 1, -1, -1):
        link(model, routes, wide(routes.moving[k]), move[0 if k < first_count else 1].left)
