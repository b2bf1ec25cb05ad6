"""What the papers' algorithms share: a dense model, a colony on the run's device, local search."""

import threading
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpuaco.algorithms.papers.neighbourhoods.descent import Candidate, Descent, Search
from gpuaco.algorithms.papers.tabu import Tenure, tabu_search
from gpuaco.algorithms.papers.visibility import road_lengths
from gpuaco.ants.backend import Colony
from gpuaco.ants.cpu import CpuColony
from gpuaco.ants.rule import FULL_TRAIL, Rule, candidate_arcs, new_rule
from gpuaco.cuda.ants import CudaColony
from gpuaco.errors import InputError
from gpuaco.model.metrics import Floats
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.calibration import PROHIBITIVE, calibrate
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.model import Integers, Model, Tour

# Every arc is a candidate in these methods, so their memory grows with the square of the size.
MAX_CUSTOMERS = 2000

# Where trails settle on a good plan's arcs. It leaves room for plans that turn out shorter.
TRAIL_UNIT = FULL_TRAIL // 4

_TABU_NEIGHBOURS = 12  # beside which tabu search tries a customer
_TOURS_A_TASK = 16
_REPAIR_STEPS = 5000
_MOST_TABU_SAMPLES = 1_000_000  # in one walk, which cannot be interrupted


class PaperContext:
    def __init__(self, run: Run, algorithm: str, searches: tuple[Search, ...] = ()) -> None:
        if run.problem.customers > MAX_CUSTOMERS:
            raise InputError(
                f"{algorithm} takes at most {MAX_CUSTOMERS:,} customers; use --algorithm colony"
            )
        self.run, self.model = run, run.scaled.whole()
        self.lengths = road_lengths(run.problem)
        # The papers allow feasible moves only. Prices this high do the same, and also let a
        # search repair a plan whose last vehicle had to take too much.
        self.prices = calibrate(self.model).prices(PROHIBITIVE)
        self._searches, self._per_thread = searches, threading.local()
        self._least_infeasible: Candidate | None = None

    @property
    def descent(self) -> Descent:
        """The paper's local searches, for the calling thread."""
        if not hasattr(self._per_thread, "descent"):
            self._per_thread.descent = Descent(self.model, self.prices, self._searches)
        return self._per_thread.descent

    @property
    def _plan(self) -> LocalSearch:
        if not hasattr(self._per_thread, "plan"):
            self._per_thread.plan = LocalSearch(self.model, self.prices, _TABU_NEIGHBOURS)
        return self._per_thread.plan

    def colony(self, rule: Rule, trail: int | Integers, model: Model | None = None) -> Colony:
        run = self.run
        if run.gpu:
            return CudaColony(run.gpu, model or self.model, rule, trail)
        return CpuColony(model or self.model, rule, trail, map if model else run.map, run.stopping)

    def rule(self, log_visibility: Floats, model: Model | None = None, **options: Any) -> Rule:
        """A rule over every arc, from a matrix."""
        arcs = candidate_arcs(model or self.model, None)
        return new_rule(model or self.model, arcs, log_visibility[arcs], **options)

    def keep(self, candidate: Candidate) -> Candidate:
        """Offer the candidate to the run if it is feasible, and pass it on."""
        if candidate.feasible:
            self.run.offer(candidate.tour)
        elif self.run.best is None:
            self.run.nearest_miss = candidate.tour
        return candidate

    def evaluated(self, tour: Tour) -> Candidate:
        """The tour with its cost, unchanged."""
        self._plan.load(tour)
        return self.keep(Candidate(self._plan.cost, self._plan.feasible, self._plan.tour))

    def starts(self) -> list[Candidate]:
        """The user's initial plan, if there is one."""
        return [] if self.run.initial is None else [self.evaluated(self.run.initial)]

    def descended(self, tours: list[Tour]) -> list[Candidate]:
        """Each tour after local search, best first. A stopped run makes do with the first few."""
        key = self.run.key("descent") >> 1

        def descend(first: int) -> list[Candidate]:
            batch = enumerate(tours[first : first + _TOURS_A_TASK], first)
            return [
                self.descent.improve(tour, key + number, self.run.stopping)
                for number, tour in batch
                if not (number and self.run.stopping())
            ]

        batches = self.run.map(descend, range(0, len(tours), _TOURS_A_TASK))
        found = sorted((each for batch in batches for each in batch), key=lambda each: each.cost)
        self.keep(next((each for each in found if each.feasible), found[0]))
        return [self.repaired(found[0]), *found[1:]]

    def repaired(self, candidate: Candidate) -> Candidate:
        """The papers know no fleet limit. Until some plan keeps it, tabu search looks for one."""
        run = self.run
        if run.best is not None or run.stopping():
            return candidate
        (start,) = best_distinct([candidate, self._least_infeasible or candidate], 1)
        tenure = Tenure(2, 12, run.problem.customers)
        self._least_infeasible = self.tabu(start, tenure, _REPAIR_STEPS, run.key("rescue"))
        return self._least_infeasible

    def tabu(self, start: Candidate, tenure: Tenure, steps: int, key: int) -> Candidate:
        if self.model.customers < 2:
            return start
        steps = min(steps, _MOST_TABU_SAMPLES // self.model.customers)
        return self.keep(tabu_search(self._plan, start.tour, tenure, steps, key))

    def length(self, tour: Tour) -> float:
        """L in the papers' deposits: never zero, and never infinite."""
        return float(self.lengths[np.roll(tour, 1), tour].sum()) or 1.0


def best_distinct(candidates: Iterable[Candidate], count: int) -> list[Candidate]:
    by_cost: dict[int, Candidate] = {}
    for candidate in candidates:
        by_cost.setdefault(candidate.cost, candidate)
    return [by_cost[cost] for cost in sorted(by_cost)[:count]]
