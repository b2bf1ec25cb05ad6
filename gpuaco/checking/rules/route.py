"""What each rule is told of a route."""

from typing import NamedTuple

from gpuaco.model.fleet import Kind
from gpuaco.model.solution import Rest, Trip


class Route(NamedTuple):
    trip: Trip
    kind: Kind
    kind_index: int  # among the fleet's kinds
    stops: list[int]  # with its reloads
    nodes: list[int]  # with its two ends as well; an open end repeats the stop beside it
    on_board: list[list[int]]  # by load and leg, in whole numbers
    breaks: list[Rest]  # those that have a window, as the kind lists them
