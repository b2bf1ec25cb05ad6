"""A chain as a GPU runs it, in rounds of steps. kernels/anneal.cu is its twin.

The steps of a round all start from the same plan. One change is then made as it was found, and
each of the others as a patch, if the arcs that it cuts are still there and it is still accepted.

A round lasts as long as its largest step, so all its steps cut strings of the same lengths, each
around a centre of its own.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.search.annealing.chain import (
    PRICE_PERIOD,
    Chain,
    Trial,
    adapt_prices,
    end_step,
    keep_if_best,
    settle_route,
    start_timetable,
    try_step,
)
from gpuaco.search.annealing.ruin import reconnects
from gpuaco.search.annealing.step_parameters import StepParameters
from gpuaco.search.model import UNLIMITED, Model, Records, route_limit, wide
from gpuaco.search.rng import draw
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import MAX_REMOVED, NODE, link, touch, unlink

# A change that is WHOLE is too large for a patch, and is kept only if it goes first.
UNCHANGED, PATCH, WHOLE = range(3)

_OUTCOME = np.dtype([("kind", "i8"), ("removed", "i8"), ("allowance", "i8")], align=True)
_MOVE = np.dtype([("customer", "u4"), ("was", NODE), ("now", NODE), ("pred_was", NODE)], align=True)
_TALLY = np.dtype([("found", "i8"), ("kept", "i8")], align=True)


class Round(NamedTuple):
    outcomes: Records  # by step
    patches: Records  # by step, a move for each removed customer
    tally: Records  # of the changes in all rounds so far


def new_round(steps: int) -> Round:
    patches = np.zeros((steps, MAX_REMOVED), _MOVE)
    return Round(np.zeros(steps, _OUTCOME), patches, np.zeros(1, _TALLY))


@called
def _note_and_undo(
    model: Model, routes: Routes, chain: Chain, trial: Trial, patch: Records, cost: int, used: int
) -> tuple[int, int]:
    """Write an accepted step down as a patch. Return the kind of its change, and its moves."""
    for k in range(trial.removed):
        move = patch[k]
        move.customer, move.now = chain.removed[k].customer, routes.node[chain.removed[k].customer]
    if_whole = WHOLE if routes.state[0].cost != cost else UNCHANGED
    end_step(model, routes, False, cost, used)
    kind, count = UNCHANGED, 0
    for move in patch[: trial.removed]:
        move.was, move.pred_was = routes.node[move.customer], routes.node[move.now.pred]
        if (move.was.route == model.fleet_size) != (move.now.route == model.fleet_size):
            return if_whole, 0  # it serves a further stop, or leaves one out
        if move.was.route != model.fleet_size:
            kind = kind if _are_alike(move.was, move.now) else PATCH
            patch[count], count = move, count + 1
    return kind, count


@inlined
def _are_alike(one: Any, other: Any) -> bool:
    return bool(one.pred == other.pred and one.succ == other.succ and one.route == other.route)


@called
def _merge(model: Model, routes: Routes, patch: Records, allowance: int) -> bool:
    for move in patch:
        pred = routes.node[move.now.pred]
        if pred.succ != move.pred_was.succ or pred.route != move.pred_was.route:
            return False
        if not _are_alike(routes.node[move.customer], move.was):
            return False
    state, left = routes.state[0], len(patch)
    cost, used = state.cost, state.used
    for move in patch:
        touch(routes, wide(move.was.route), 0)
        touch(routes, wide(move.now.route), 0)
        unlink(model, routes, wide(move.customer))
    while left:  # a customer goes back once its predecessor has
        for move in patch:
            if (
                routes.node[move.customer].route
                == model.fleet_size
                != routes.node[move.now.pred].route
            ):
                link(model, routes, wide(move.customer), wide(move.now.pred))
                left -= 1
    for k in range(state.touched):
        settle_route(model, routes, wide(routes.touched[k].route))
    is_kept = bool(state.cost - cost < allowance and state.used <= route_limit(model))
    end_step(model, routes, is_kept, cost, used)
    return is_kept


@inlined
def _take_round(
    model: Model,
    routes: Routes,
    chain: Chain,
    work: Round,
    parameters: StepParameters,
    temperature: int,
    steps: int,
) -> bool:
    """Say whether the plan changed. `try_step` is large, so it is called from one place."""
    state, progress, tally = routes.state[0], chain.progress[0], work.tally[0]
    cost, used, first = state.cost, state.used, -1
    ruin_key = draw(draw(progress.key, progress.step), 2)
    for turn in range(steps + 1):
        is_rerun = turn == steps
        if is_rerun and first < 0:
            return False
        key = draw(progress.key, progress.step + (first if is_rerun else turn))
        trial = try_step(model, routes, chain, parameters, temperature, key, ruin_key)
        kind, moves = UNCHANGED, 0
        is_whole = reconnects(parameters, ruin_key) or trial.ruined + trial.removed > MAX_REMOVED
        if trial.is_accepted and not is_whole and not is_rerun:
            kind, moves = _note_and_undo(
                model, routes, chain, trial, work.patches[turn], cost, used
            )
        else:
            if trial.is_accepted and state.cost != cost:
                kind = WHOLE
            end_step(model, routes, is_rerun, cost, used)
        if not is_rerun:
            outcome = work.outcomes[turn]
            outcome.kind, outcome.removed, outcome.allowance = kind, moves, trial.allowance
            tally.found += kind != UNCHANGED
            if kind > (work.outcomes[first].kind if first >= 0 else UNCHANGED):
                first = turn
    tally.kept += 1
    for turn in range(steps):
        outcome = work.outcomes[turn]
        if outcome.kind == PATCH and turn != first:
            patch = work.patches[turn][: outcome.removed]
            tally.kept += _merge(model, routes, patch, outcome.allowance)
    return True


@compiled
def anneal_in_rounds(
    model: Model,
    routes: Routes,
    chain: Chain,
    work: Round,
    parameters: StepParameters,
    stages: Records,
    first_round: int,
    end_round: int,
) -> None:
    """Run these of the stages' rounds. A stage's last round may be a short one."""
    progress, size, number = chain.progress[0], len(work.outcomes), 0
    start_timetable(model, routes)
    for stage in stages:
        for done in range(0, stage.steps, size):
            if first_round <= number < end_round:
                if stage.forgetting and not done:
                    progress.best_cost = UNLIMITED
                if not done or number == first_round:
                    keep_if_best(model, routes, chain)
                steps = min(stage.steps - done, size)
                if _take_round(model, routes, chain, work, parameters, stage.temperature, steps):
                    keep_if_best(model, routes, chain)
                progress.step += steps
                if progress.step % PRICE_PERIOD < steps:
                    adapt_prices(model, routes, stage)
            number += 1
