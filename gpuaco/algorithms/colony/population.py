"""The best distinct plans of a model, which lay the pheromone and pass on their routes."""

from typing import NamedTuple

import numpy as np

from gpuaco.search.model import Model, Tour, routes_of, tour_of


class Member(NamedTuple):
    cost: int  # distance and vehicles
    tour: Tour
    routes: list[list[int]]
    distances: list[int]


class Elite:
    def __init__(self, model: Model, size: int, vehicle_cost: int) -> None:
        self._model, self._size, self._vehicle_cost = model, size, vehicle_cost
        self.members: list[Member] = []

    @property
    def best(self) -> Member:
        return self.members[0]

    def pick(self, random: np.random.RandomState) -> Member:
        """Any member, the better ones more often."""
        return self.members[int(len(self.members) * random.uniform() ** 2)]

    def member_of(self, tour: Tour) -> Member:
        routes = routes_of(tour)
        tour = tour_of(routes)
        legs = self._model.distance[np.roll(tour, 1), tour]
        distances = np.diff(np.cumsum(legs)[tour == 0], prepend=0).tolist()
        return Member(sum(distances) + self._vehicle_cost * len(routes), tour, routes, distances)

    def admit(self, newcomer: Member) -> None:
        if all(member.cost != newcomer.cost for member in self.members):
            self.members.append(newcomer)
            self.members.sort(key=lambda member: member.cost)
            del self.members[self._size :]

    def blend(self, one: Member, other: Member) -> Member | None:
        """Wherever two plans serve the same stops with different routes, take the cheaper."""
        owner = {stop: k for k, route in enumerate(one.routes) for stop in route}
        part = list(range(len(one.routes)))

        def part_of(route: list[int]) -> int:
            k = owner[route[0]]
            while part[k] != k:
                part[k], k = part[part[k]], part[k]
            return k

        for route in other.routes:
            for k in {owner[stop] for stop in route}:
                part[part_of(one.routes[k])] = part_of(route)
        saving = [0] * len(part)
        for sign, plan in ((1, one), (-1, other)):
            for route, distance in zip(plan.routes, plan.distances, strict=True):
                saving[part_of(route)] += sign * (distance + self._vehicle_cost)
        if max(saving) <= 0 or min(saving) >= 0:
            return None
        routes = [route for route in one.routes if saving[part_of(route)] <= 0]
        routes += [route for route in other.routes if saving[part_of(route)] > 0]
        return self.member_of(tour_of(routes)) if len(routes) <= self._model.fleet else None
