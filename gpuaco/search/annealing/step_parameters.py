"""How large a step of ruin and rebuild is, and which changes it tries."""

from typing import NamedTuple

import numpy as np

from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.model import LONGEST_ARC, Model

_SHORT_ROUTE = 7  # stops


class StepParameters(NamedTuple):
    """The sizes of one step of ruin and rebuild. Shares are out of 256."""

    removed: int = 9  # customers a step, on average
    longest: int = 8  # customers in a string
    split: int = 128  # share of strings that leave some customers in their middle
    reconnect: int = 28  # share of steps that also swap tails or turn a route round
    width: int = 12  # neighbours beside which an insertion is tried
    saving: int = 0  # what each insertion still to come is hoped to save, in distance
    change_vehicle: int = 0  # share of steps that also give a route another vehicle
    unserved: int = 0  # the most stops that were left out which a step tries again


def step_parameters_for(model: Model) -> StepParameters:
    """Size a step for the model. Unserved neighbours offer no place, so more are then tried."""
    step = _step_for_rules(model)
    if model.has_reloads:
        # Trips are short, and a move of whole ones between vehicles often makes room in time.
        step = step._replace(removed=7, longest=6, reconnect=70, width=8)
    elif model.has_forward_clock and model.windows:
        # Each insertion costs a timetable, so many small steps do more than a few large ones.
        step = step._replace(removed=5, longest=4)
    if model.kinds > 1:
        step = step._replace(change_vehicle=32)
    if (model.prizes[1:] < REQUIRED).any():
        step = step._replace(unserved=12, width=24)
    return step


def _step_for_rules(model: Model) -> StepParameters:
    """Windows rule out most places beside a customer, so more are tried.

    Such steps are dear, so they give up sooner, and count on no shortcut but round a missing road.
    A region of long routes has few of them in any one place, so a step must reach further.
    Short routes give short strings, and a step that ruined many of them would rarely succeed.
    """
    if model.windows:
        saving = model.shortcut if model.shortcut > LONGEST_ARC else 0
        return StepParameters(width=14, saving=saving)
    loads = model.visits["peak"][1 : model.free + 1]
    # The median, since many small loads make some routes long even if most are short.
    stops_a_route = model.capacity // max(int(np.sort(loads)[len(loads) // 2]), 1)
    # Where stops may be left out, those are the large ones, so routes are longer than that.
    if stops_a_route < _SHORT_ROUTE and (model.prizes[1:] == REQUIRED).all():
        return StepParameters(removed=max(stops_a_route, 3) + 2, saving=model.shortcut)
    if model.free < model.customers:
        return StepParameters(
            removed=16, longest=10, split=64, reconnect=24, width=10, saving=model.shortcut
        )
    return StepParameters(saving=model.shortcut)
