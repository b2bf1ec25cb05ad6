"""Improve a large plan in regions: as soon as one is stitched back, the next is cut."""

from functools import partial

from gpuaco.algorithms.colony import schedule
from gpuaco.algorithms.colony.first_plan import first_plan
from gpuaco.algorithms.colony.long_routes import affordable_kicks, order_effort
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.region_solver import RegionResult, RegionTask, anneal_region
from gpuaco.algorithms.colony.regional_cooling import RegionalCooling
from gpuaco.algorithms.colony.regional_plan import RegionalPlan
from gpuaco.algorithms.colony.route_removal import RouteRemoval, lacks_plan, removes_routes
from gpuaco.algorithms.colony.route_set import RouteSet
from gpuaco.errors import StoppedError
from gpuaco.jit.clock import clock
from gpuaco.runtime.pipeline import Pipeline
from gpuaco.runtime.run import Run
from gpuaco.search.model import Tour
from gpuaco.search.rng import key_of

_OFFER_PERIOD = 1.0  # seconds; a round of the largest plans takes minutes
_SETTLED_STEPS = 40  # for each customer of a chain after the cooling
_PACKED_HEAT = 2.0  # times `hot`; a packed plan starts long, and its stops are hard to move


def annealed_in_regions(
    run: Run, parameters: Parameters, pipeline: Pipeline
) -> tuple[Tour, list[Tour]]:
    """A plan for the colony to repair if it has to, and the feasible plans for it to start from."""
    decomposition = Decomposition(run, parameters, pipeline)
    while not decomposition.has_cooled and not run.stopping():
        decomposition.round()
    pipeline.finish_all()
    decomposition.reorder()
    decomposition.offer()
    plans = decomposition.plans
    return plans[0].tour(), [plan.tour() for plan in plans if plan.is_feasible]


def search_in_regions(run: Run, parameters: Parameters, pipeline: Pipeline) -> None:
    """Cool the plan over the run, a round an iteration. Any later rounds stay cool."""
    decomposition = Decomposition(run, parameters, pipeline)
    for _ in run.iterations():
        decomposition.round(goes_on_cold=not run.limits.iterations)
        if run.is_last_iteration or (decomposition.has_cooled and not run.limits.iterations):
            decomposition.reorder()
        if run.is_last_iteration:
            pipeline.finish_all()
            decomposition.offer()
    pipeline.wind_down()
    decomposition.offer()
    if run.best is None:
        run.nearest_miss = decomposition.plans[0].tour()


def _after_removal(run: Run, parameters: Parameters, tour: Tour) -> Tour:
    """Remove routes from a first plan where that pays, or where it is too much for the fleet."""
    if run.stopping() or not (removes_routes(run.problem) or lacks_plan(run)):
        return tour
    in_regions = schedule.regime_for(run, parameters) is schedule.Regime.REGIONS
    removal = RouteRemoval(run, parameters, None if in_regions else run.scaled.whole())
    found = removal.fewest(tour) if removes_routes(run.problem) else removal.completed(tour)
    return tour if found is None else found


class Decomposition:
    """Keeps the pipeline full of regions, from one plan or, for many workers, a few copies."""

    def __init__(self, run: Run, parameters: Parameters, pipeline: Pipeline) -> None:
        self._run, self._parameters, self._pipeline = run, parameters, pipeline
        first = first_plan(run)
        first = first._replace(tour=_after_removal(run, parameters, first.tour))
        routes, self._batches = len(RouteSet(first.tour)), None
        if run.gpu:
            from gpuaco.algorithms.colony.device import RegionBatches, Streams, device_layout_for

            streams = Streams(run, parameters, pipeline)
            layout = device_layout_for(run, parameters, pipeline.depth, streams.chains, routes)
            self._batches = RegionBatches(
                run.scaled.sparse, streams, layout.on_device, self._cut, self._finish
            )
        else:
            layout = schedule.cpu_layout_for(run, parameters, pipeline.depth, routes)
        if first.is_packed:
            layout = layout._replace(hot=_PACKED_HEAT * layout.hot)
        self._effort = order_effort(run.problem, first.tour)
        share = (1 - self._effort.share) * layout.seconds_share
        layout = layout._replace(seconds_share=share)
        self.plans = [RegionalPlan(run, first) for _ in range(layout.plans)]
        self._extent, self._replicas = layout.extent, layout.replicas
        self._cooling = RegionalCooling(run, parameters, layout, routes)
        self._cuts = self._rounds = 0
        self._idle = layout.on_cpu  # the regions that the threads could start
        self.offer()

    @property
    def has_cooled(self) -> bool:
        return self._cooling.progress >= 1

    def offer(self) -> None:
        self._offered = clock()
        for plan in self.plans:
            plan.offer()

    def reorder(self) -> None:
        """Put long routes in order. Annealing would undo that while it is still warm."""
        run = self._run
        if self._effort.share and not run.stopping():
            self._pipeline.finish_all()
            kicks = affordable_kicks(run, self._effort.kicks, len(self.plans))
            for number, plan in enumerate(self.plans):
                plan.reorder(kicks, key_of(run.seed, "order", self._rounds, number))
            self.offer()

    def round(self, goes_on_cold: bool = False) -> None:
        """Go on until a round's steps are done. Regions that are then still out stay out."""
        run, pipeline, cooling = self._run, self._pipeline, self._cooling
        self._rounds += 1
        goal = max(self._rounds * cooling.steps_a_round, cooling.steps_done + 1)
        was_warm = not self.has_cooled
        while cooling.steps_done < goal and not run.stopping():
            if was_warm and self.has_cooled and self._effort.share and run.by_the_clock:
                break  # the time that is left is for the order of long routes
            while self._idle and (goes_on_cold or not self.has_cooled) and self._submit():
                pass
            if self._batches and (goes_on_cold or not self.has_cooled):
                self._batches.start()
            if not len(pipeline):
                break
            pipeline.finish_next()
            if run.by_the_clock and clock() > self._offered + _OFFER_PERIOD:
                self.offer()
        self.offer()

    def _submit(self) -> bool:
        """Give the threads a region. Of its replicas, the best goes back into the plan."""
        if not (cut := self._cut()):
            return False
        (plan, task), results = cut, list[RegionResult]()

        def work(replica: int) -> RegionResult | None:
            try:
                own = task._replace(key=task.key ^ replica)
                return anneal_region(self._run, self._parameters, own)
            except StoppedError:  # the run is over, so the region may stay as it is
                return None

        def finish(result: RegionResult | None) -> None:
            results.extend(filter(None, [result]))
            if len(results) == self._replicas:
                self._idle += 1
                self._finish(plan, min(results, key=lambda result: result.cost))

        self._idle -= 1
        for replica in range(self._replicas):
            self._pipeline.submit(partial(work, replica), finish)
        return True

    def _cut(self) -> tuple[RegionalPlan, RegionTask] | None:
        """Cut a region from the plan that has fewest out. None if there is no room for one."""
        plan = min(self.plans, key=lambda plan: plan.regions_out)
        self._cuts += 1
        key = key_of(self._run.seed, "region", self._cuts)
        if self.has_cooled:
            heat = self._parameters.cold
            task = plan.next_task(self._extent, key, heat, _SETTLED_STEPS, is_warm=False)
        else:
            task = plan.next_task(self._extent, key, *self._cooling.next_chain())
        if task is None:
            return None
        self._cooling.steps_begun += task.steps
        return plan, task

    def _finish(self, plan: RegionalPlan, result: RegionResult) -> None:
        plan.take_back(result)
        self._cooling.steps_done += result.task.steps
