"""The arrays that hold one plan under search. `routes.py` lays them out and edits them."""

from typing import NamedTuple

from gpuaco.search.model import Integers, Nodes, Records, Tour


class Workspace(NamedTuple):
    trace: Records  # entries by node, and then by the node that a reload comes before
    loads: Integers  # by entry and load
    listed: Tour  # scratch for one route
    offers: Records  # the best-looking first
    candidates: Integers  # the routes to ask for offers
    asked: Integers  # by route: the last turn in which it made offers; and then the turn


class Routes(NamedTuple):
    node: Records
    route: Records
    head: Records  # from the depot up to a node; kept only where order matters
    tail: Records  # from a node on to the depot
    state: Records
    edits: Records
    touched: Records
    moving: Nodes  # scratch for customers on their way to another place
    times: Records  # kept only by annealing, and only with windows
    retimed: Records
    carried: Integers  # by route and further load: the delivery and the pickup; None if no fleet
    work: Workspace  # None without an itinerary
