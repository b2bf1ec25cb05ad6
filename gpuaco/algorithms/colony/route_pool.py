"""The routes that ants have met, for recombination."""

from collections.abc import Iterable
from typing import NamedTuple


class Column(NamedTuple):
    stops: list[int]
    distance: int
    plan_cost: int  # of the best plan that it was seen in


class Pool:
    """One route for each set of customers, the shortest. Those from poor plans go first."""

    def __init__(self, size: int) -> None:
        self._size = size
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

    def rivals(self, routes: list[list[int]], most: int) -> list[Column]:
        """The routes themselves, then the `most` promising others that serve only their stops."""
        own = [frozenset(route) for route in routes]
        served, known = frozenset().union(*own), set(own)
        others = [
            column for key, column in self._columns.items() if key <= served and key not in known
        ]
        others.sort(key=lambda column: column.plan_cost)
        return [self._columns[key] for key in own] + others[:most]
