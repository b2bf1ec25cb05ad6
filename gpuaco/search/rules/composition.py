"""Join the rule modules into the functions that the walker and the insertion call.

A module needs one compiled function: `judge` prices a timed route, or `retime` changes its times.
A rule that not all problems have also lists the `FIELDS` that it keeps for each stop, and has a
`fill` that sets them and says whether the rule is in force.

Two more functions save walks. `survey` gives the least change that a guest makes anywhere on a
route, and may write its `TRACE_FIELDS`. `bound` gives, in constant time, what one place adds to
that. A rule whose breach a guest can lift needs the first.
"""

from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.itinerary.labels import Label
from gpuaco.search.model import Records, Tour, wide
from gpuaco.search.rules import (
    access,
    after,
    capacity,
    goods,
    limits,
    locks,
    max_ride,
    position,
    steadiness,
    together,
)
from gpuaco.search.rules.protocol import Guest, Layout, Walk

_ALWAYS = (capacity, access, limits)
_OF_EARLIER_PLANS = (locks, steadiness)
# The estimates of an insertion leave these out, so each offer that still looks good is walked.
_UNESTIMATED = (max_ride, after, position, together, goods)
_OPTIONAL = (*_OF_EARLIER_PLANS, *_UNESTIMATED)

FIELDS = [field for rule in _OPTIONAL for field in rule.FIELDS]
TRACE_FIELDS = [field for rule in _OPTIONAL for field in getattr(rule, "TRACE_FIELDS", ())]


def _bit_of(rule: object) -> int:
    """The bit of `Itinerary.in_force` that stands for an optional rule. The others have none."""
    return 1 << _OPTIONAL.index(rule) if rule in _OPTIONAL else 0


LOCKS, UNESTIMATED = _bit_of(locks), sum(map(_bit_of, _UNESTIMATED))


def fill(stops: Records, problem: Problem, layout: Layout) -> int:
    return sum(_bit_of(rule) for rule in _OPTIONAL if rule.fill(stops, problem, layout))


@inlined
def is_in_force(model: Any, bits: int) -> bool:
    """Ask `model.has_optional_rules` first to keep what this guards from being compiled."""
    if model.has_optional_rules:
        return bool(model.vehicles.itinerary.in_force & bits)
    return False


@inlined
def added(one: Assessment, other: Assessment) -> Assessment:
    return Assessment(one[0] + other[0], one[1] + other[1], one[2] + other[2])


def _judging(before: Any, own: Any, bit: int) -> Any:
    def judged(model: Any, subject: Walk | Guest, route: Records) -> Assessment:
        found = before(model, subject, route)
        if bit and not is_in_force(model, bit):
            return found
        return added(found, own(model, subject, route))

    return judged


def _retiming(before: Any, own: Any, bit: int) -> Any:
    def retimed(model: Any, walk: Walk, stops: Tour) -> Label:
        label = before(model, walk, stops)
        if bit and not is_in_force(model, bit):
            return label
        return own(model, Walk(*walk[:-1], label), stops)

    return retimed


@inlined
def _unjudged(model: Any, subject: Walk | Guest, route: Records) -> Assessment:
    return Assessment(wide(0), wide(0), wide(0))


@inlined
def _as_timed(model: Any, walk: Walk, stops: Tour) -> Label:
    return walk.label


def _composed(name: str, whole: Any, extend: Any) -> Any:
    """A problem without optional rules compiles only the part that all have."""

    def named(function: Any, suffix: str) -> Any:
        # Compiled code is linked by name, so each of these needs its own.
        function.__qualname__ = function.__name__ = f"{name}_{suffix.rpartition('.')[2]}"
        return inlined(function)

    def extended(whole: Any, rules: tuple[Any, ...]) -> Any:
        for rule in (each for each in rules if hasattr(each, name)):
            whole = named(extend(whole, getattr(rule, name), _bit_of(rule)), rule.__name__)
        return whole

    usual = extended(whole, _ALWAYS)
    complete = extended(usual, _OPTIONAL)

    def either(model: Any, subject: Any, route: Any) -> Any:
        if model.has_optional_rules:
            return complete(model, subject, route)
        return usual(model, subject, route)

    return named(either, "all")


judge, survey, bound = (
    _composed(name, _unjudged, _judging) for name in ("judge", "survey", "bound")
)
retime = _composed("retime", _as_timed, _retiming)
