"""The prices of overload and overstay at which a colony breeds and ranks its plans."""

from typing import Any

import numpy as np

from gpuaco.search.annealing.calibration import Calibration
from gpuaco.search.model import UNLIMITED, Records
from gpuaco.search.penalties import Prices

# The routes of a child that may break each rule: a share at first, and a mean number in the end.
# Plans that may be a little infeasible reach tight packings that feasible ones do not.
_BROKEN_SHARE_AT_FIRST, _BROKEN_AT_LAST = 0.25, 0.4
_GAIN = 0.36  # the most e-folds that a price moves while the population is renewed once
_LEAST_RENEWAL = 36  # children; fewer would make the prices swing
_SMOOTHING = 0.1  # routes, so that none broken is a finite way from any aim
_LOWEST_PRICE = 0.3  # of the fair ones


def least_prices(plan: Any, prices: Prices, best_cost: int, undercut: float) -> Prices:
    """The prices at which the plan costs at most `undercut` less than the best feasible plan.

    Capacity can be worth far more on a few routes than on the rest. Those few are then grossly
    overloaded, and the search would spend itself on plans that are like no feasible one.
    `plan` is a record of totals. The prices keep their ratio, and are 0 for a rule that it keeps.
    """
    load, time = prices.load * plan["overload"], prices.time * plan["overstay"]
    if best_cost >= UNLIMITED or not load + time:
        return Prices(0.0, 0.0)
    factor = max(float(((1 - undercut) * best_cost - plan["cost"]) / (load + time)), 0.0)
    return Prices(factor * prices.load if load else 0.0, factor * prices.time if time else 0.0)


def adapted_prices(
    calibration: Calibration,
    prices: Prices,
    least: Prices,
    children: Records,
    progress: float,
    renewal: int,
) -> Prices:
    """Raise a price that is under its `least`, or whose rule too many routes break; lower others.

    `renewal` is the number of children that it takes for new prices to show in the population.
    """
    if not len(children):
        return prices
    routes, overloaded, late = (children[k].mean() for k in ("routes", "overloaded", "late"))
    at_first = max(_BROKEN_SHARE_AT_FIRST * routes, _BROKEN_AT_LAST)
    wanted = at_first * (_BROKEN_AT_LAST / at_first) ** progress
    too_often = (np.array([overloaded, late]) + _SMOOTHING) / (wanted + _SMOOTHING)
    errors = np.log(np.maximum(too_often, np.divide(least, prices))).clip(-1, 1)
    moved = prices * np.exp(errors * _GAIN * len(children) / max(renewal, _LEAST_RENEWAL))
    return Prices(*moved.clip(calibration.prices(_LOWEST_PRICE), calibration.highest).tolist())
