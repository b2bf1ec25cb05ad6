"""Pheromone on candidate arcs, on the CPU. kernels/trails.cu is its twin."""

from gpuaco.ants.rule import POWER_BITS, SHARE_BITS, Rule, Update
from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.model import Integers, Tour, wide


@compiled
def weigh(rule: Rule, trail: Integers, weights: Integers) -> None:
    """Set each arc's roulette weight to trail**alpha times visibility."""
    for arc in range(len(trail)):
        step, rest = trail[arc] >> POWER_BITS, trail[arc] & ((1 << POWER_BITS) - 1)
        low, high = rule.power[step], rule.power[step + 1]
        weights[arc] = max(low + (((high - low) * rest) >> POWER_BITS), 1) * rule.visibility[arc]


@inlined
def _lay(rule: Rule, laid: Integers, uses: Integers, origin: int, target: int, amount: int) -> None:
    for arc in range(rule.offsets[origin], rule.offsets[origin + 1]):
        if rule.targets[arc] == target:
            laid[arc] += amount
            uses[arc] += 1
            return


@compiled
def deposit(rule: Rule, tours: Tour, amounts: Integers, laid: Integers, uses: Integers) -> None:
    """Add up what each tour lays on those of its arcs that are candidates."""
    for ant in range(len(amounts)):
        origin = 0
        for k in range(tours.shape[1]):
            target = wide(tours[ant, k])
            if origin != target:
                _lay(rule, laid, uses, origin, target, amounts[ant])
                if rule.symmetric:
                    _lay(rule, laid, uses, target, origin, amounts[ant])
            origin = target


@compiled
def evaporate(update: Update, trail: Integers, laid: Integers, uses: Integers) -> None:
    """Apply an update and the deposits, and clear them."""
    if update.only_used:
        for arc in range(len(trail)):
            for _ in range(uses[arc]):
                level = ((trail[arc] * update.keep) >> SHARE_BITS) + laid[arc] // uses[arc]
                trail[arc] = min(max(level, update.lowest), update.highest)
    else:
        for arc in range(len(trail)):
            level = ((trail[arc] * update.keep) >> SHARE_BITS) + laid[arc]
            trail[arc] = min(max(level, update.lowest), update.highest)
    for arc in range(len(trail)):
        laid[arc] = uses[arc] = 0
