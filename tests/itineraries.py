"""Random problems with shipments, reloads, breaks and split hours, and routes by brute force."""

import itertools
import math
from dataclasses import replace

import numpy as np

from gpuaco import Break
from tests.fleets import random_fleet_problem
from tests.forward import with_forward_rules
from tests.sequencing import goods_mix, keeps_order, least_duration_with_rides, sequencing_fields

ITINERARY_FEATURES = ("shipments", "reloads", "releases", "breaks", "split")
SEQUENCING_FEATURES = ("rides", "after", "position", "together", "goods")
VROOM_FEATURES = ("setups", "factors", "driving")
ITINERARY_VARIANTS = (
    "shipments+windows",
    "shipments+prizes+loads+sizes",
    "reloads+releases+loading+depots",
    "reloads+backhauls+asymmetric",
    "breaks+split+hourly+skills",
    "shipments+reloads+breaks+partial+priorities+duration",
    "shipments+breaks+balance",
    "shipments+reloads+releases+breaks+split+setups+factors+driving+sizes+costs+ends+speeds+pins",
)


def random_itinerary_problem(variant, customers, seed=0, roomy=True):
    """`variant` joins features of any of the lists with +."""
    problem = random_fleet_problem(variant, customers, seed, roomy)
    features, random = set(variant.split("+")), np.random.RandomState(seed + 2000)
    is_stop, fields, kinds = ~problem.is_depot, {}, [{}, {}, {}]
    if "shipments" in features:
        fields |= _shipments(problem, random, roomy)
    if "reloads" in features:
        depots = [problem.depots[:: random.choice([1, -1])][: random.randint(1, 3)] for _ in kinds]
        for kind, most, at in zip(kinds[:2], (None, 1), depots, strict=False):
            kind |= {"reloads": most, "reload_depots": at, "reload_time": random.choice([None, 9])}
        if not roomy:  # so that there is a reason to reload
            kinds[2]["count"], kinds[0]["count"] = 0, 1
            kinds[1]["fixed_cost"] = 150
            if not problem.other_loads:
                kinds[0]["capacity"] = min(problem.capacity, 11)
    if "releases" in features:
        has_one = is_stop & (random.uniform(size=problem.nodes) < 0.5)
        opens = problem.earliest - 150 if problem.earliest.any() else 60 if roomy else 200
        fields["release"] = np.maximum(random.uniform(size=problem.nodes) * opens, 0) * has_one
    if "split" in features:
        fields["windows"] = [_windows(problem, row, random, roomy) for row in range(problem.nodes)]
    if "breaks" in features:
        opens = random.uniform(60, 130)
        lunch = Break(length=random.uniform(10, 40), window=(opens, opens + random.uniform(0, 50)))
        tea = Break(length=15, window=[(220, 230), (250, 270)])
        kinds[0]["breaks"], kinds[1]["breaks"] = [lunch], [lunch, tea]
        kinds[2]["breaks"] = [tea]
    if "setups" in features:
        fields["setup"] = random.uniform(0, 10 if roomy else 40, problem.nodes)
        fields["locations"] = random.choice(["", "here", "there"], problem.nodes).tolist()
    if "factors" in features:
        kinds[0]["speed_factor"], kinds[2]["speed_factor"] = 1.7, 0.8
    if "driving" in features:
        kinds[0]["driving_cost"], kinds[1]["max_driving"] = 45, 400 if roomy else 170
    fleet = [replace(each, **own) for each, own in zip(problem.fleet, kinds, strict=True)]
    problem = replace(problem, **fields, fleet=fleet)
    problem = replace(problem, **sequencing_fields(problem, features, random, roomy))
    return with_forward_rules(problem, features, random, roomy)


def _shipments(problem, random, roomy):
    """A roomy problem's stops come in the order of their windows, and are not pinned."""
    stops = np.flatnonzero(~problem.is_depot)[1:-1] if roomy else np.flatnonzero(~problem.is_depot)
    count = len(stops) // 3 if roomy else random.randint(len(stops) > 1, len(stops) // 2 + 1)
    pairs = random.permutation(stops)[: 2 * count].reshape(-1, 2).tolist()
    pairs = [sorted(pair, key=lambda row: problem.latest[row]) for pair in pairs]
    latest, delivery, pickup = problem.latest.copy(), {}, {}
    for load in problem.all_loads:
        down, up = delivery[load.name], pickup[load.name] = load.delivery.copy(), load.pickup.copy()
        for first, last in pairs:
            up[first] = down[last] = max(down[first], up[first])
            down[first] = up[last] = 0
    for first, last in pairs:
        latest[last] = max(latest[last], latest[first] + (170 if roomy else 60))
    capacity = {load.name: load.capacity for load in problem.all_loads}
    loads = {"delivery": delivery, "pickup": pickup, "capacity": capacity}
    return loads | {"shipments": pairs, "latest": latest}


def _windows(problem, row, random, roomy):
    if problem.is_depot[row] or random.uniform() < 0.3:
        return None
    opens, closes = problem.earliest[row], min(problem.latest[row], 500)
    edges = np.sort(random.uniform(opens, closes - 10 * roomy, 2 * random.randint(1, 3)))
    return np.r_[opens, edges, problem.latest[row]].reshape(-1, 2).tolist()


def itinerary_cost(problem, vehicle, order, lengths):
    """The least over every choice of reloads. It has none of the checker's code."""
    places = {stop: place for place, stop in enumerate(order)}
    for pickup, delivery in problem.shipments:
        if (pickup in places or delivery in places) and not (
            places.get(pickup, math.inf) < places.get(delivery, -1)
        ):
            return math.inf
    if len(order) > (vehicle.max_stops or math.inf) or not keeps_order(problem, order):
        return math.inf
    least = math.inf
    for reloads in itertools.product([None, *vehicle.reload_depots], repeat=len(order) - 1):
        if vehicle.reloads is None or len(reloads) - reloads.count(None) <= vehicle.reloads:
            path = itertools.chain(*zip((None, *reloads), order, strict=True))
            route = [node for node in path if node is not None]
            least = min(least, route_cost(problem, vehicle, route, lengths, least))
    return least


def _fits(problem, vehicle, trips):
    shipped = {stop for pair in problem.shipments for stop in pair}
    for load in problem.all_loads:
        most = vehicle.capacity[load.name] if type(vehicle.capacity) is dict else vehicle.capacity
        kept = 0
        for trip in trips:
            aboard = peak = kept + sum(load.delivery[s] for s in trip if s not in shipped)
            for stop in trip:
                aboard += load.pickup[stop] - load.delivery[stop]
                kept += (load.pickup[stop] - load.delivery[stop]) * (stop in shipped)
                peak = max(peak, aboard)
            if peak > (most or load.capacity) + 1e-9:
                return False
    for trip in trips if problem.backhauls == "last" else ():
        collects = [problem.pickup[stop] > 0 and stop not in shipped for stop in trip]
        if collects[0] or collects != sorted(collects):
            return False
    return True


def route_cost(problem, vehicle, route, lengths, to_beat=math.inf):
    start = None if vehicle.start == "open" else vehicle.start
    end = start if vehicle.end is None else None if vehicle.end == "open" else vehicle.end
    parts = itertools.groupby(route, lambda node: node in problem.depots)
    trips = [list(stops) for is_depot, stops in parts if not is_depot]
    arcs = list(itertools.pairwise((start, *route, None if problem.open else end)))
    legs = [0 if None in arc else lengths[arc] for arc in arcs]
    times = [leg * 60 / (vehicle.speed or 60) for leg in legs]
    if problem.durations is not None:
        times = [0 if None in arc else problem.durations[arc] for arc in arcs]
    times = [time / vehicle.speed_factor for time in times]
    if math.isinf(sum(legs)) or sum(legs) > (vehicle.max_distance or math.inf):
        return math.inf
    cost = problem.vehicle_cost if vehicle.fixed_cost is None else vehicle.fixed_cost
    cost += vehicle.distance_cost * sum(legs) + vehicle.driving_cost * sum(times) / 60
    too_long = sum(times) > (vehicle.max_driving or math.inf)
    if (
        cost >= to_beat
        or too_long
        or not _fits(problem, vehicle, trips)
        or goods_mix(problem, trips)
    ):
        return math.inf

    begins, ends = vehicle.shift or (0, math.inf)
    releases = iter(max(problem.release[stop] for stop in trip) for trip in trips)
    calls, names = [], problem.locations or [""] * problem.nodes
    for last, node in zip((None, start, *route), (start, *route), strict=False):
        if node is None or node in problem.depots:
            stay = problem.loading if node is not None else 0
            stay = vehicle.reload_time if calls and vehicle.reload_time is not None else stay
            opens, closes = (0, math.inf) if node is None else problem.windows_of(node)[0]
            calls.append(([(max(opens, begins, next(releases) - stay), closes)], stay))
        else:
            is_there = last is not None and names[node] and names[node] == names[last]
            stay = problem.service[node] + (0 if is_there else problem.setup[node])
            calls.append((problem.windows_of(node), stay))
    calls.append(([(0, min(ends, math.inf if end is None else problem.latest[end]))], 0))
    duration = _least_duration(calls, times, vehicle.breaks, begins, ends)
    if duration < math.inf and np.isfinite(problem.max_ride[route]).any():
        duration = least_duration_with_rides(
            problem, route, calls, times, vehicle.breaks, begins, ends
        )
    if duration > min(vehicle.max_duration or problem.max_duration or 1e9, 1e9) + 1e-9:
        return math.inf
    return cost + (vehicle.time_cost or 0) * duration / 60


def _least_duration(calls, times, breaks, begins, ends):
    """Try each window of each call and of each break, and each leg for each break."""
    least, legs = math.inf, range(-1, len(times) + 1)
    for windows in itertools.product(*(each for each, _ in calls)):
        timed = [(*window, stay) for window, (_, stay) in zip(windows, calls, strict=True)]
        if _duration(timed, times, [], begins, ends) == math.inf:
            continue
        for hours in itertools.product(*(each.window for each in breaks)):
            for on in itertools.combinations_with_replacement(legs, len(breaks)):
                rests = [
                    (leg, *window, each.length, each.window[-1][1])
                    for leg, window, each in zip(on, hours, breaks, strict=True)
                ]
                least = min(least, _duration(timed, times, rests, begins, ends))
    return least


def _duration(calls, times, rests, begins, ends):
    """Work back to the latest start that is in time, since no other has less waiting."""

    def back_over_breaks(leg, time, left):
        for _, _, closes, length, _ in [rest for rest in rests if rest[0] == leg][::-1]:
            start = min(closes, time - length)
            left, time = max(left - (time - length - start), 0), start
        return time - left

    def over_breaks(leg, time, left):
        for _, opens, closes, length, _ in [rest for rest in rests if rest[0] == leg]:
            start = max(opens, time)
            if start > closes + 1e-9:
                return math.inf
            left, time = max(left - (start - time), 0), start + length
        return time + left

    latest = back_over_breaks(len(times), min(ends, 1e4), 0)
    for leg in reversed(range(len(times))):
        latest = back_over_breaks(leg, min(latest, calls[leg + 1][1]), times[leg]) - calls[leg][2]
    clock = start = min(latest, calls[0][1])
    over = [min(last, ends - length) for leg, _, _, length, last in rests if leg < 0]
    if start < max(calls[0][0], over_breaks(-1, begins, 0), *over) - 1e-9:
        return math.inf
    for leg, (opens, closes, _) in enumerate(calls[1:]):
        clock = max(over_breaks(leg, clock + calls[leg][2], times[leg]), opens)
        if clock > closes + 1e-9:
            return math.inf
    is_in_time = over_breaks(len(times), clock, 0) <= min(ends, 1e9) + 1e-9
    return clock - start if is_in_time else math.inf
