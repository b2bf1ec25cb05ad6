"""The routes that ants have met, for recombination."""

from collections.abc import Iterable
from typing import NamedTuple

from gpuaco.search.model import RouteList

# A solution of the linear relaxation: its routes, each after the fraction in which it is used.
Relaxation = list[tuple[float, list[int]]]


class Column(NamedTuple):
    stops: list[int]
    distance: int
    plan_cost: int  # of the best plan that it was seen in


class RoutePool:
    """The shortest route for each set of customers. When full, it drops those of poor plans."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.relaxation: Relaxation = []  # the latest over this pool
        self._columns: dict[frozenset[int], Column] = {}

    def add(self, routes: Iterable[tuple[list[int], int, int]]) -> None:
        for stops, distance, plan_cost in routes:
            key = frozenset(stops)
            if old := self._columns.get(key):
                plan_cost = min(plan_cost, old.plan_cost)
                stops, distance = (stops, distance) if distance < old.distance else old[:2]
            self._columns[key] = Column(stops, distance, plan_cost)
        if len(self._columns) > 2 * self._size:
            ranked = sorted(self._columns.items(), key=lambda item: item[1].plan_cost)
            self._columns = dict(ranked[: self._size])

    def columns_for(self, routes: RouteList, most: int) -> list[Column]:
        """The routes themselves, then the `most` promising others that serve only their stops."""
        own = [frozenset(route) for route in routes]
        served, known = frozenset().union(*own), set(own)
        others = [
            column for key, column in self._columns.items() if key <= served and key not in known
        ]
        others.sort(key=lambda column: column.plan_cost)
        return [self._columns[key] for key in own] + others[:most]
