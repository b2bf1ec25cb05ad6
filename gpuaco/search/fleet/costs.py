"""A fleet's costs as the search counts them, with the prices of its aims other than cost.

A unit of distance costs about 1 on an average vehicle, so that one calibration serves all fleets.
"""

from typing import NamedTuple

import numpy as np

from gpuaco.checking.obstacles import prospects_of
from gpuaco.model.fleet import Kind
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.times import Times
from gpuaco.search.fleet.vehicles import BALANCE_POWER, REQUIRED
from gpuaco.search.model import UNLIMITED, Integers

BALANCE = 30.0  # at the typical duration, balance charges a minute as much as so many of driving

_UNSERVED = 3  # times the dearest route to one stop: the price of leaving one out of a partial plan
_LARGEST_COST = 1e4  # in longest arcs; a dearer vehicle or prize sets the scale instead
_DEAREST_CHANGE = 2  # times that route; any higher cost would only outweigh the price of a rule
_DELAYED_STOPS = 10  # that one more stop on their route is taken to make late
_LONGEST_SHARES = 1.5, 4.0  # of the typical duration: the bounds of a guess at the longest route


class Costs(NamedTuple):
    per_cost: float
    fixed: Floats  # by kind, as are the next three
    by_distance: Floats
    by_tick: Floats
    by_driving: Floats
    change: float  # for a stop that leaves its route
    dearest: float  # about the most that a route to one stop costs


def scaled_costs(
    problem: Problem, kinds: list[Kind], times: Times, longest: float, per_distance: float
) -> Costs:
    fixed, by_distance, by_time, by_driving = np.array(
        [(kind.fixed_cost, kind.distance_cost, kind.time_cost, kind.driving_cost) for kind in kinds]
    ).T
    rates = by_distance + (by_time + by_driving) * times.minutes_a_distance * times.paces
    rate = max(rates.mean(), max(fixed.max(), problem.prize.max()) / longest / _LARGEST_COST) or 1.0
    stay = problem.service.max() + max(kind.loading for kind in kinds)
    dearest = (fixed + 2 * longest * np.maximum(rates, rate) + by_time * stay).max()
    dearest += by_time.max() * np.ptp(problem.earliest)  # the route may have to wait
    if times.is_walked:  # a shipment has a leg and a stay more
        dearest = 2 * dearest + by_time.max() * (times.last_opening - times.zero)
    if problem.needs_forward_clock:
        dearest += _dearest_delay(problem, kinds, times, longest)
    change = problem.commitments.change_cost if problem.commitments else 0.0
    change = min(change, _DEAREST_CHANGE * dearest)
    # One more stop on a route can move the times of all its others.
    at_stake = 2 + (problem.commitments.most_promises if problem.commitments else 0)
    per_cost = per_distance / rate / (1 + BALANCE * problem.balance)
    return Costs(
        per_cost=per_cost,
        fixed=np.rint(fixed * per_cost),
        by_distance=by_distance * per_cost / per_distance,
        by_tick=by_time * per_cost / times.per_time,
        by_driving=by_driving * per_cost / times.per_time,
        change=change * per_distance / rate,
        dearest=(dearest + at_stake * change) * per_distance / rate,
    )


def _dearest_delay(problem: Problem, kinds: list[Kind], times: Times, longest: float) -> float:
    """About the most that one more stop adds in lateness, overtime and service."""
    drive = 2 * longest * times.minutes_a_distance * times.paces.max() * times.slowdown
    delay = drive + problem.service.max() + max(kind.break_length for kind in kinds)
    late = np.sort(problem.late_rates)[-_DELAYED_STOPS:]
    rate = max(k.time_cost + k.driving_cost + k.overtime_extra + k.service_cost for k in kinds)
    return float(delay * late.sum() + (delay + times.last_opening) * (rate + late[-1]))


def importance(problem: Problem) -> Floats:
    """What leaving each stop out counts for, before any cost does."""
    counts = ~problem.has_prize + problem.priority
    return np.asarray(counts * (problem.partial & ~problem.is_depot))


def route_price(problem: Problem, costs: Costs) -> int:
    """Added for each route, so that their number comes before their cost where it should."""
    return round(costs.dearest) * (problem.fewest_vehicles - problem.balance)


def prizes_of(problem: Problem, costs: Costs) -> Integers:
    """Price leaving each row out. A pickup has its whole shipment's prize; balance raises all."""
    unserved = _UNSERVED * (costs.dearest + abs(route_price(problem, costs)))
    prizes = problem.prize * costs.per_cost * (1 + BALANCE * problem.balance)
    prizes += unserved * importance(problem)
    if problem.commitments:
        prizes += costs.change * (problem.commitments.homes > 0)
    prizes[~prospects_of(problem).servable] = 0  # they are lost anyway
    prizes = np.where(
        problem.is_shipped, (prizes + prizes[problem.mates]) * problem.is_pickup, prizes
    )
    prizes *= min(1, UNLIMITED / 256 / max(prizes.sum(), 1))
    return np.where(problem.is_required, REQUIRED, np.rint(prizes).astype(np.int64))


def balance_weight(typical: float, ticks_a_distance: float) -> float:
    return BALANCE / (1 + BALANCE) * typical / ticks_a_distance / BALANCE_POWER


def with_balance(costs: Costs, weight: float, longest_share: float) -> Costs:
    """A long route now pays for its length too, and a vehicle or a stop must outweigh that."""
    share = np.clip(longest_share, *_LONGEST_SHARES)
    return costs._replace(dearest=costs.dearest + weight * share**BALANCE_POWER)
