"""Join the rule modules into one function that judges a route.

Every module has a compiled `judge`. One that not all problems have also lists the `FIELDS` that it
keeps for each stop, and a `fill` that sets them and says whether the rule is in force.
"""

from collections.abc import Callable
from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.model import Records, Tour, wide
from gpuaco.search.rules import access, capacity, limits, locks, steadiness
from gpuaco.search.rules.protocol import Layout, Walk

Judge = Callable[[Any, Walk, Tour], Assessment]

_ALWAYS = (capacity, access, limits)
_OPTIONAL = (locks, steadiness)

FIELDS = [field for rule in _OPTIONAL for field in rule.FIELDS]


def bit_of(rule: object) -> int:
    """The bit of `Itinerary.in_force` that stands for an optional rule. The others have none."""
    return 1 << _OPTIONAL.index(rule) if rule in _OPTIONAL else 0


LOCKS = bit_of(locks)


def fill(stops: Records, problem: Problem, layout: Layout) -> int:
    return sum(bit_of(rule) for rule in _OPTIONAL if rule.fill(stops, problem, layout))


@inlined
def _nothing(model: Any, walk: Walk, stops: Tour) -> Assessment:
    return Assessment(wide(0), wide(0), wide(0))


def _with_rule(others: Judge, rule: Any) -> Judge:
    own, bit = rule.judge, bit_of(rule)

    def both(model: Any, walk: Walk, stops: Tour) -> Assessment:
        found = others(model, walk, stops)
        if bit and not model.vehicles.itinerary.in_force & bit:
            return found
        return added(found, own(model, walk, stops))

    # Compiled code is linked by name, so each of these needs its own.
    both.__qualname__ = both.__name__ = f"up_to_{rule.__name__.rpartition('.')[2]}"
    return inlined(both)


@inlined
def added(one: Assessment, other: Assessment) -> Assessment:
    return Assessment(one[0] + other[0], one[1] + other[1], one[2] + other[2])


judge: Judge = _nothing
for _rule in (*_ALWAYS, *_OPTIONAL):
    judge = _with_rule(judge, _rule)
