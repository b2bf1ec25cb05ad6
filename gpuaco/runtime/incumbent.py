"""The best feasible plan of a run so far, which any thread may try to beat."""

import math
import threading
from collections.abc import Callable

from gpuaco.search.model import Tour
from gpuaco.search.scaling import Scaled, Score


class Incumbent:
    def __init__(self, scaled: Scaled, seconds: Callable[[], float]) -> None:
        self._scaled, self._seconds, self._lock = scaled, seconds, threading.Lock()
        self.tour: Tour | None = None
        self.objective, self.cost, self.routes = Score((math.inf,) * 3, math.inf, 0)
        self.history: list[tuple[float, float]] = []  # the seconds and cost of each improvement

    def is_beaten_by(self, score: Score) -> bool:
        return _steady(score).objective < self.objective

    def offer(self, tour: Tour, score: Score | None = None) -> None:
        """Keep a feasible tour if it is the best. Ties never depend on which thread came first."""
        score = _steady(score or self._scaled.score(tour))
        with self._lock:
            if score.objective < self.objective:
                self.history.append((self._seconds(), score.cost))
            elif score.objective > self.objective or not self._wins_tie(tour):
                return
            self.tour, (self.objective, self.cost, self.routes) = tour.copy(), score

    def _wins_tie(self, tour: Tour) -> bool:
        return self.tour is not None and tour.tobytes() < self.tour.tobytes()


def _steady(score: Score) -> Score:
    """The last digits depend on the order of the routes, and must not count as a gain."""
    lost, routes, value = score.objective
    return Score((lost, routes, float(f"{value:.13g}")), float(f"{score.cost:.13g}"), score.routes)
