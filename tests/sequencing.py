"""Random rules on the order of stops, and their verdicts, with none of the checker's code."""

import itertools
import math

import numpy as np


def sequencing_fields(problem, features, random, roomy):
    """A roomy problem binds only some stops, which any vehicle can serve."""
    stops, fields = np.flatnonzero(~problem.is_depot), {}
    if roomy:
        is_free = [not (problem.skills and problem.skills[stop]) for stop in stops]
        stops = stops[is_free & ~problem.is_shipped[stops]][1:-1]
    some = random.permutation(stops)[: len(stops) // 4 if roomy else None].tolist()

    def by_row(rows, values, blank=""):
        given = dict(zip(rows, itertools.cycle(values)))
        return [given.get(row, blank) for row in range(problem.nodes)]

    if "rides" in features:
        limits = random.uniform(*(170, 300) if roomy else (50, 190), problem.nodes)
        fields["max_ride"] = np.where(random.uniform(size=problem.nodes) < 0.7, limits, np.inf)
    if "after" in features:
        own = sorted(
            some[: None if roomy else random.randint(2, 4)],
            key=lambda stop: not problem.is_pickup[stop],
        )
        pairs = list(
            zip(own[1::2], own[::2], strict=False) if roomy else zip(own[1:], own, strict=False)
        )
        fields["after"] = by_row(dict(pairs), [earlier for _, earlier in pairs] or [0], 0)
        some = some[::-1]
    if "position" in features:
        fields["position"] = by_row(
            some[: 4 if roomy else 2], random.permutation(["first", "last"])
        )
    if "together" in features:
        own = some[4:] if roomy else random.permutation(some)[: random.randint(2, 5)]
        fields["together"] = by_row(
            own, [f"g{k // 2 if roomy else k // 3}" for k in range(len(own) + 1)]
        )
    if "goods" in features:
        kinds = random.choice(["", "fish", "soap", "fish"], problem.nodes)
        fields["goods"] = [kinds[min(row, mate)] for row, mate in enumerate(problem.mates)]
    return fields


def keeps_order(problem, order):
    for place, stop in enumerate(order):
        position = problem.position[stop] if problem.position else ""
        if place != {"first": 0, "last": len(order) - 1}.get(position, place):
            return False
        if problem.after and problem.after[stop] not in (0, *order[:place]):
            return False
        text = problem.together[stop] if problem.together else ""
        if text and problem.together.count(text) > [problem.together[k] for k in order].count(text):
            return False
    return True


def _spans(problem, route):
    """For each stop, the calls between which its goods are aboard. The start is call 0."""
    depots = [0, *(k for k, node in enumerate(route, 1) if node in problem.depots), len(route) + 1]
    pickups = {delivery: pickup for pickup, delivery in problem.shipments}
    for call, stop in enumerate(route, 1):
        if stop in pickups:
            yield stop, route.index(pickups[stop]) + 1, call
        elif stop not in problem.depots and stop not in pickups.values():
            gives, takes = (any(load[way][stop] for load in problem.all_loads) for way in (2, 1))
            if takes or not gives:
                yield stop, max(k for k in depots if k < call), call
            if gives:
                yield stop, call, min(k for k in depots if k > call)


def goods_mix(problem, trips):
    route = [node for trip in trips for node in (0, *trip)][1:]
    spans = [each for each in _spans(problem, route) if problem.goods and problem.goods[each[0]]]
    return any(
        problem.goods[one[0]] != problem.goods[other[0]]
        and max(one[1], other[1]) < min(one[2], other[2])
        for one, other in itertools.combinations(spans, 2)
    )


def least_duration_with_rides(problem, route, calls, times, breaks, begins, ends):
    """Each choice of windows and legs is a system of differences, solved by shortest paths."""
    rides = {
        stop: (origin, target) for stop, origin, target in reversed(list(_spans(problem, route)))
    }
    last, zero, least = len(calls) - 1, len(calls) + len(breaks), math.inf
    hours = itertools.product(*(each for each, _ in calls), *(each.window for each in breaks))
    choices = itertools.combinations_with_replacement(range(-1, last + 1), len(breaks))
    for windows, legs in itertools.product(hours, choices):
        most = np.where(np.eye(zero + 1), 0, np.inf)  # by which a time may lie after another

        def at_least(first, second, gap, most=most):
            most[second, first] = min(most[second, first], -gap)

        for point, (opens, closes) in enumerate(windows):
            at_least(zero, point, opens), at_least(point, zero, -closes)
        for stop, (origin, target) in rides.items():
            at_least(target, origin, -problem.max_ride[stop] - calls[origin][1])
        for leg in range(-1, last + 1):
            rests = [(last + 1 + k, each) for k, each in enumerate(breaks) if legs[k] == leg]
            chain = [(leg, calls[leg][1])] if leg >= 0 else [(zero, begins)]
            chain += [(point, each.length) for point, each in rests]
            chain += [(leg + 1, 0)] if leg < last else []
            for (first, stay), (second, _) in itertools.pairwise(chain):
                at_least(first, second, stay)
            if 0 <= leg < last:
                at_least(leg, leg + 1, times[leg] + sum(stay for _, stay in chain))
            for point, each in rests:
                at_least(point, zero, each.length - ends)
                if leg < 0:
                    at_least(zero, 0, min(each.window[-1][1], ends - each.length))
        for via in range(zero + 1):
            most = np.minimum(most, most[:, [via]] + most[via])
        if most.diagonal().min() > -1e-9:
            least = min(least, -most[last, 0])
    return least
