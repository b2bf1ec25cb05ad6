"""The best distinct plans so far, which lay the pheromone and pass on their routes."""

from typing import NamedTuple

import numpy as np

from gpuaco.search.model import Tour, routes_of


class Member(NamedTuple):
    objective: tuple[int, float]
    tour: Tour
    routes: list[list[int]]


class Elite:
    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Member] = []

    def admit(self, tour: Tour, objective: tuple[int, float]) -> None:
        if all(member.objective != objective for member in self.members):
            self.members.append(Member(objective, tour, routes_of(tour)))
            self.members.sort(key=lambda member: member.objective)
            del self.members[self.size :]

    @property
    def best(self) -> Member:
        return self.members[0]

    def pick(self, random: np.random.RandomState) -> Member:
        """Any member, the better ones more often."""
        return self.members[int(len(self.members) * random.uniform() ** 2)]
