"""Ruin and rebuild that breaks no rule, and leaves out the stops that find no place.

Each stop counts the steps for which it has been absent, and a step is kept if it leaves out stops
with fewer absences (Christiaens and Vanden Berghe 2020). So the stops that are hardest to place
get their places first, and easier ones make way. Distance counts a little too, since short routes
leave time for more stops.
"""

from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import compiled, inlined
from gpuaco.model.fields import Mask
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.chain import (
    Flag,
    allowance_for,
    end_step,
    ruin_and_settle,
    start_timetable,
)
from gpuaco.search.annealing.edits import put_back_whole, random_end, stands_for
from gpuaco.search.annealing.rebuild import REMOVED, rank_removed, take_next
from gpuaco.search.annealing.step_parameters import StepParameters, step_parameters_for
from gpuaco.search.fleet.dense import with_plain_costs
from gpuaco.search.model import FORBIDDEN, Integers, Model, Nodes, Records, Tour, wide
from gpuaco.search.rng import below, draw
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import MAX_REMOVED, excess_of, new_routes
from gpuaco.search.tours import current_tour, load_tour

_HEAT, _ABSENCE_PRICE = 0.5, 0.04  # in typical edges
# Any stop weighs so many absences more, and the mean too. Or one would oust dozens of others.
_BASE_ABSENCES = 300
_TRIED = 12  # absent stops that a step tries again
_BUDGET = FORBIDDEN // 2  # more than any detour, and less than a missing road or a broken rule


class _Absent(NamedTuple):
    stops: Nodes  # each stands for its shipment or its bundle too
    absences: Integers  # by node
    removed: Records  # scratch, as is the next
    missed: Nodes


class _Weights(NamedTuple):
    temperature: int
    price: float  # of an absence
    base: int


class AbsenceChain:
    """Completes a feasible tour that lacks some stops. It adds to `absences` as it goes."""

    def __init__(self, model: Model, tour: Tour, is_wanted: Mask, absences: Integers) -> None:
        """Stops that are not `is_wanted` are dropped whenever a step removes them."""
        self._model = model = with_plain_costs(model, is_wanted)
        calibration = calibrate(model)
        self._edge, self._routes = calibration.edge, new_routes(model, *calibration.highest)
        # Small ruins and many swaps of tails place more stops than annealing's steps do.
        self._step = step_parameters_for(model)._replace(
            removed=7, longest=6, reconnect=90, unserved=0
        )
        self._routes.node["route"] = model.fleet_size
        load_tour(model, self._routes, tour)
        stops, missed = np.zeros((2, model.customers + MAX_REMOVED), np.uint32)
        self._absent = _Absent(stops, absences, np.zeros(2 * MAX_REMOVED, REMOVED), missed)
        wanted = np.flatnonzero(is_wanted).astype(np.uint32)
        self.absent = _list_absent(model, self._routes, wanted, len(wanted), stops, 0)

    @property
    def tour(self) -> Tour:
        return current_tour(self._model, self._routes)

    def advance(self, steps: int, key: int, halt: Flag) -> None:
        """Take so many steps, or fewer if they place every stop."""
        base = _BASE_ABSENCES + int(self._absent.absences.mean())
        weights = _Weights(int(_HEAT * self._edge), _ABSENCE_PRICE * self._edge, base)
        work = self._model, self._routes, self._step, weights, self._absent
        self.absent = _advance(*work, self.absent, steps, key, halt)


@inlined
def _is_listed(stops: Nodes, count: int, stop: int) -> bool:
    is_listed = False
    for other in stops[:count]:
        is_listed |= other == stop
    return is_listed


@compiled
def _list_absent(
    model: Model, routes: Routes, stops: Nodes, count: int, absent: Nodes, listed: int
) -> int:
    """Add those of the first `count` stops that are absent to the list, and return its length."""
    for stop in stops[:count]:
        own = stands_for(model, wide(stop))
        if routes.node[stop].route == model.fleet_size and not _is_listed(absent, listed, own):
            absent[listed], listed = own, listed + 1
    return listed


@inlined
def _keeps_rules(model: Model, routes: Routes) -> bool:
    for entry in routes.touched[: routes.state[0].touched]:
        overload, overstay = excess_of(model, routes.route[entry.route])
        if overload or overstay:
            return False
    return True


@inlined
def _rank(model: Model, absent: _Absent, count: int, key: int) -> None:
    """Half of the steps put the most often absent back first, and some the narrowest windows."""
    rank_removed(model, absent.removed, count, draw(key, 0))
    order = below(key, 1, 10)
    for k in range(count):
        entry = absent.removed[k]
        if order < 5:
            entry.rank = 16 * absent.absences[entry.customer] + below(key, 2 + k, 16)
        elif order == 5 and model.windows:
            entry.rank = model.visits[entry.customer].earliest - model.visits[entry.customer].latest


@inlined
def _try_step(
    model: Model,
    routes: Routes,
    step: StepParameters,
    weights: _Weights,
    absent: _Absent,
    tried: Nodes,
    key: int,
) -> tuple[int, int]:
    """Return how many of the `tried` it took up, and how many stops it `missed`, or -1 to undo."""
    state, removed = routes.state[0], absent.removed
    limit = float(state.cost + allowance_for(weights.temperature, key))
    most, centre = state.cost + _BUDGET, 1 + below(key, 1, model.free)
    if below(key, 4, 2):
        centre = random_end(model, wide(tried[0]), draw(key, 5))
    count = ruin_and_settle(model, routes, step, removed, centre, draw(key, 2))
    ruined, taken, missed = state.touched, min(len(tried), MAX_REMOVED - count), 0
    if not _keeps_rules(model, routes):
        return taken, -1
    for stop in tried[:taken]:
        removed[count].customer, count = stop, count + 1
        limit += weights.price * (weights.base + absent.absences[stop])
    _rank(model, absent, count, draw(key, 6))
    for left in range(count, 0, -1):
        stop = take_next(removed, left)
        if _is_listed(absent.missed, missed, stands_for(model, stop)):
            continue  # its bundle has had its turn
        if not put_back_whole(model, routes, step, stop, wide(_BUDGET), ruined, draw(key, 3), left):
            stop = stands_for(model, stop)
            absent.missed[missed], missed = stop, missed + 1
            limit -= weights.price * (weights.base + absent.absences[stop])
            if state.cost >= limit:
                return taken, -1
    # A stop that no other was left out for is worth any detour, but no missing road is.
    is_worth = state.cost < (most if taken and not missed else min(limit, most))
    return taken, missed if is_worth and _keeps_rules(model, routes) else -1


@compiled
def _advance(
    model: Model,
    routes: Routes,
    step: StepParameters,
    weights: _Weights,
    absent: _Absent,
    count: int,
    steps: int,
    key: int,
    halt: Flag,
) -> int:
    state, stops = routes.state[0], absent.stops
    start_timetable(model, routes)
    for number in range(steps):
        if not count or halt[0]:
            break
        own_key, cost, used = draw(key, number), state.cost, state.used
        first = max(count - _TRIED, 0)
        for place in range(count - 1, first - 1, -1):
            other = below(own_key, 16 + count - place, place + 1)
            stops[place], stops[other] = stops[other], stops[place]
        taken, missed = _try_step(model, routes, step, weights, absent, stops[first:count], own_key)
        end_step(model, routes, missed >= 0, cost, used)
        if missed >= 0:
            for place in range(first + taken, count):
                stops[place - taken] = stops[place]
            count = _list_absent(model, routes, absent.missed, missed, stops, count - taken)
        for stop in stops[:count]:
            absent.absences[stop] += 1
    return count
