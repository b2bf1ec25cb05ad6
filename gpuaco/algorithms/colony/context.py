"""What all parts of one colony share, whether it works on a whole problem or on a region."""

from collections.abc import Callable
from typing import NamedTuple

from gpuaco.algorithms.colony.long_routes import has_long_routes, reordered
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.route_set import RouteSet
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.calibration import PROHIBITIVE, Calibration
from gpuaco.search.annealing.improve import descended
from gpuaco.search.model import Model, Nodes, Tour

_KICKS = 2  # for each stop of a long route


class ColonyContext(NamedTuple):
    run: Run
    model: Model
    calibration: Calibration
    parameters: Parameters
    offer: Callable[[Tour], None]  # is given each feasible tour that may be the best

    @property
    def spares_routes(self) -> bool:
        """Whether plans of fewer routes tend to end cheaper. With reloads, trips count instead."""
        problem = self.run.problem
        kinds = problem.resolved_fleet.kinds
        pays_for_routes = problem.fewest_vehicles or any(kind.fixed_cost for kind in kinds)
        is_free = not (problem.balance or problem.commitments)
        return is_free and (pays_for_routes or not problem.has_reloads)

    def local_optimum(
        self, tour: Tour, model: Model | None = None, focus: Nodes | None = None
    ) -> Tour | None:
        """The tour after local search, or None if that is switched off or ends infeasible.

        Its moves would part a shipment's stops, so an itinerary has none.
        """
        if not self.parameters.local_search or self.model.is_walked:
            return None
        prices = self.calibration.prices(PROHIBITIVE)
        return descended(model or self.model, tour, prices, self.run.stopping, focus)

    def in_order(self, tour: Tour | None) -> Tour | None:
        """The tour of the whole problem with its long routes reordered, if it has any."""
        if tour is None or not has_long_routes(self.run.problem, tour):
            return None
        return reordered(self.run, RouteSet(tour).tour, _KICKS, self.run.seed)

    def polished(self, tour: Tour) -> Tour:
        """The tour's `local_optimum` if it has one, or else the tour itself."""
        optimum = self.local_optimum(tour)
        return tour if optimum is None else optimum
