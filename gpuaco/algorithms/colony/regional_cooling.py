"""One fall in temperature for a whole large plan, spread over the work in its regions."""

import math

from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.schedule import Layout, cooling_length, round_steps
from gpuaco.jit.clock import clock
from gpuaco.runtime.run import Run
from gpuaco.system.cores import usable_cores

_AMPLE = 1500  # steps a customer at which annealing can afford to start hot
_HOTTEST = 4.0  # times `hot`
_LEAST_COOLING = 8  # from hot to cold
_VISITS, _LEAST_VISITS = 40, 9  # how often a customer should be in a region
_MOST_STEPS_EACH = 200
# So that the Python round a task is a small part of it. Ordered steps take 2 to 4 times as long.
_STEPS_A_TASK, _ORDERED_STEPS_A_TASK = 14_000, 3500
# With a GPU the host must cut and model regions as fast as they end. So a customer's steps in a
# chain grow with the free customers of all regions at once, and it may get fewer visits.
_DEVICE_CUSTOMERS_A_STEP, _LEAST_DEVICE_STEPS = 40, 30
_DEVICE_VISITS, _LEAST_DEVICE_VISITS = 60, 4
_SPEED = 200_000  # steps a second on a core, until the run has measured its own
_GUESS_SECONDS = 0.1  # for how long a measurement that guess counts


class RegionalCooling:
    """The cooling of a plan in regions, over the layout's share of the time or its rounds.

    A round is a tenth of `founding` steps for each customer of each copy of the plan.
    """

    def __init__(self, run: Run, parameters: Parameters, layout: Layout, routes: int) -> None:
        self._run, self._parameters, self._hot = run, parameters, layout.hot
        seconds, rounds = cooling_length(run, layout)
        steps_a_task = _ORDERED_STEPS_A_TASK if run.scaled.ordered else _STEPS_A_TASK
        self._least_steps_each = steps_a_task / min(layout.extent.free, parameters.region)
        self._visits, self._least_visits = _VISITS, _LEAST_VISITS
        if layout.on_device:
            at_once = layout.on_device * layout.extent.free
            self._least_steps_each = max(at_once / _DEVICE_CUSTOMERS_A_STEP, _LEAST_DEVICE_STEPS)
            self._visits, self._least_visits = _DEVICE_VISITS, _LEAST_DEVICE_VISITS
        self._customers = run.problem.customers * layout.plans
        self._route_length = run.problem.customers / max(routes, 1)
        self._started, self._seconds = clock(), max(seconds, 1e-9)
        cores = min(run.threads, usable_cores(), layout.on_cpu) + layout.on_device
        self._guessed_speed = _SPEED * cores
        self.steps_a_round = self._customers * round_steps(parameters)
        self._steps = rounds * self.steps_a_round
        self.steps_begun = self.steps_done = 0

    @property
    def progress(self) -> float:
        return max((clock() - self._started) / self._seconds, self.steps_begun / self._steps)

    def next_chain(self) -> tuple[float, float, bool]:
        """Give the next chain's heat, its steps a customer, and whether it counts as warm."""
        parameters, budget = self._parameters, self._budget()
        steps = max(min(budget / self._visits, _MOST_STEPS_EACH), self._least_steps_each)
        steps = max(min(steps, budget / self._least_visits), min(budget, 10), 1)
        # The less work there is to give, the cooler the start: a hot plan needs time to settle.
        hot = self._hot * min(1, max(budget, 1) / _AMPLE) ** 0.5
        # Long routes keep a poor layout unless they start hotter, if there is time to settle.
        factor = min((self._route_length - 12) / 13, budget / 30)
        hot = min(hot * max(factor, 1), _HOTTEST * parameters.hot)
        if self._run.initial is not None:
            hot = min(hot, parameters.warm)
        cold = min(parameters.cold, hot / _LEAST_COOLING)
        heat = hot * (cold / hot) ** min(self.progress, 1)
        return heat, steps, heat > 2.0 * cold

    def _budget(self) -> float:
        """The steps that each customer will have had in the end."""
        if self._seconds == math.inf:
            return self._steps / self._customers
        steps = self.steps_done + self._guessed_speed * _GUESS_SECONDS
        seconds = _GUESS_SECONDS + (clock() - self._started if self.steps_done else 0)
        return steps / seconds * self._seconds / self._customers
