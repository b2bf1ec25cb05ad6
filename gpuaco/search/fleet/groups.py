"""The search's kinds of vehicle: those of the problem that are alike in all but name are one."""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.checking.obstacles import prospects_of
from gpuaco.errors import InputError
from gpuaco.model.fields import Mask
from gpuaco.model.fleet import Kind
from gpuaco.model.problem import Problem

MOST_KINDS = 2000

# What a kind may serve is compared by `Group.reaches` instead.
_UNSEEN: dict[str, Any] = dict.fromkeys(("name", "numbers", "ordinal", "skills", "customers"))


class Group(NamedTuple):
    kind: Kind  # the first of them
    place: int  # of that one in the problem's kinds
    numbers: list[range]  # of their vehicles
    reaches: Mask  # by row: the stops that they could serve


def groups_of(problem: Problem) -> list[Group]:
    groups = dict[tuple[Kind, bytes, int], Group]()
    bound = problem.commitments.vehicles if problem.commitments else set()
    for place, kind in enumerate(problem.resolved_fleet.kinds):
        reaches = prospects_of(problem).reachable[place] & ~problem.is_depot
        own = kind.numbers.start
        key = kind._replace(**_UNSEEN), np.packbits(reaches).tobytes(), (own in bound) * own
        groups.setdefault(key, Group(kind, place, [], reaches)).numbers.append(kind.numbers)
    if len(groups) > MOST_KINDS and bound:
        raise InputError(f"--change-cost and locks can hold fewer than {MOST_KINDS:,} routes")
    if len(groups) > MOST_KINDS:
        raise InputError(f"the fleet has {len(groups):,} unlike kinds; the limit is {MOST_KINDS:,}")
    return list(groups.values())
