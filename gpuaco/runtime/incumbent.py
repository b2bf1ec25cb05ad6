"""The best feasible plan of a run so far, which any thread may try to beat."""

import math
import threading
from collections.abc import Callable

import numpy as np

from gpuaco.problem import Problem
from gpuaco.search.model import Tour


class Incumbent:
    def __init__(self, problem: Problem, seconds: Callable[[], float]) -> None:
        self._problem, self._seconds, self._lock = problem, seconds, threading.Lock()
        self.tour: Tour | None = None
        self.routes = 0
        self.objective = (math.inf, math.inf)  # the vehicles, if they count first, and the cost
        self.history: list[tuple[float, float]] = []  # the seconds and cost of each improvement

    @property
    def cost(self) -> float:
        return self.objective[1]

    def objective_of(self, routes: int, distance: float) -> tuple[float, float]:
        # The last digits depend on the order of the routes, and must not count as a gain.
        cost = float(f"{distance + routes * self._problem.vehicle_cost:.13g}")
        return routes if self._problem.fewest_vehicles else 0, cost

    def offer(self, tour: Tour, distance: float | None = None) -> None:
        """Keep a feasible tour if it is the best. Ties never depend on which thread came first."""
        routes = int(np.count_nonzero(tour[:-1][tour[1:] == 0]))
        if distance is None:
            distance = float(self._problem.distance(np.roll(tour, 1), tour).sum())
        objective = self.objective_of(routes, distance)
        with self._lock:
            if objective < self.objective:
                self.history.append((self._seconds(), objective[1]))
            elif objective > self.objective or not self._wins_tie(tour):
                return
            self.tour, self.routes, self.objective = tour.copy(), routes, objective

    def _wins_tie(self, tour: Tour) -> bool:
        return self.tour is not None and tour.tobytes() < self.tour.tobytes()
