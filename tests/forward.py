"""Random traffic, soft windows, hours and profiles, and their times with no code of the checker's.

`audit` replays a trip to see that it is lawful and costs what it says. `least_cost_on_a_grid` tries
many starts and every way of taking the breaks, none of which may be cheaper.
"""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from gpuaco import Profile, Traffic

FORWARD_FEATURES = (
    *("traffic", "classes", "timed", "soft", "wheel", "overtime"),
    *("profiles", "types", "light"),
)


def with_forward_rules(problem, features, random, roomy):
    if features.isdisjoint(FORWARD_FEATURES):
        return problem
    fields, kinds, nodes = {}, [{}, {}, {}], problem.nodes
    rows = np.arange(nodes)
    lengths = replace(problem, open=False).distance(rows[:, None], rows)

    def varied(low, high):
        return lengths * random.uniform(low, high, (nodes, nodes))

    slowest = 0.8 if roomy else 0.4
    changes = np.sort(random.uniform(20, 400, 4))
    if "classes" in features:
        factors, classes = random.uniform(slowest, 2, (3, 5)), random.randint(0, 3, (nodes, nodes))
        fields["traffic"] = Traffic(changes=changes, factors=factors, classes=classes)
    elif "traffic" in features:
        fields["traffic"] = Traffic(changes=changes, factors=random.uniform(slowest, 1.6, 5))
    if "timed" in features:
        times = random.uniform(30, 300, 2).round()
        fields["durations_from"] = {time: varied(0.6, 1 / slowest) for time in times}
        for kind in kinds:
            kind["speed"] = None
    if "soft" in features:
        fields["late_cost"] = random.choice([np.nan, 0, 20, 90, 600], nodes)
        fields["max_late"] = random.choice([np.inf, np.inf, 25], nodes)
        closes = problem.earliest + random.uniform(10, 120, nodes)
        is_soft = ~problem.is_depot & np.isinf(fields["max_late"]) & (fields["late_cost"] >= 0)
        is_soft &= [not (problem.windows and problem.windows[row]) for row in rows]
        fields["latest"] = np.where(is_soft, np.minimum(closes, problem.latest), problem.latest)
    if "wheel" in features:
        kinds[0]["break_after_driving"] = random.uniform(150, 200) if roomy else 70
        kinds[1] |= {"break_after_driving": random.uniform(40, 120), "break_length": 20}
    if "overtime" in features:
        for kind, vehicle in zip(kinds[:2], problem.fleet, strict=False):
            cost = (vehicle.time_cost or 0) + random.uniform(10, 90)
            kind |= {"overtime_after": random.uniform(60, 200), "overtime_cost": cost}
    if "profiles" in features:
        lorry = {"distances": varied(1, 1.5), "durations": varied(0.7, 1 / slowest)}
        lorry["durations_from"] = {150: varied(0.5, 1.2)} if "timed" in features else {}
        fields["profiles"] = {"lorry": Profile(**lorry), "bike": Profile(distances=varied(0.6, 1))}
        kinds[1] |= {"profile": "lorry", "speed": None}
        kinds[2] |= {"profile": "bike", "speed": 50}
        if problem.durations is None and "timed" not in features:
            kinds[0]["speed"] = 60
    if "types" in features:
        fields["service_by_type"] = {"slow": problem.service + random.uniform(0, 9, nodes)}
        fields["setup_by_type"] = {"quick": problem.setup / 2, "slow": 4}
        kinds[0] |= {"type": "slow", "service_cost": 25}
        kinds[1]["type"] = "quick"
    if "light" in features:
        for kind, vehicle in zip(kinds, problem.fleet, strict=True):
            most = {problem.load_name: random.uniform(0, 1) * problem.capacity}
            kind["breaks"] = [replace(each, max_load=most) for each in vehicle.breaks]
    fleet = [replace(each, **own) for each, own in zip(problem.fleet, kinds, strict=True)]
    return replace(problem, **fields, fleet=fleet)


class Day:
    """A vehicle's roads and stays on one route, from the problem's fields as they were given."""

    def __init__(self, problem, vehicle, route):
        self.problem, self.vehicle, self.route = problem, vehicle, route
        self.start = None if vehicle.start == "open" else vehicle.start
        end = self.start if vehicle.end is None else None if vehicle.end == "open" else vehicle.end
        self.arcs = list(itertools.pairwise((self.start, *route, None if problem.open else end)))
        rows = np.arange(problem.nodes)
        own = problem.profiles.get(vehicle.profile, problem)
        self.lengths = problem.changed(open=False).distance(rows[:, None], rows)
        self.lengths = own.distances if vehicle.profile else self.lengths
        usual = (
            self.lengths * 60 / (vehicle.speed or 60) if own.durations is None else own.durations
        )
        self.matrices = {0: usual, **own.durations_from}
        traffic = problem.traffic.changes if problem.traffic else ()
        self.changes = sorted({*traffic, *self.matrices, 1440} - {0})
        shift = vehicle.shift or (0, math.inf)
        self.ends = min(shift[1], math.inf if end is None else problem.latest[end])
        self.calls = list(self._calls(shift[0]))

    def _calls(self, begins):
        """Each call's windows, due time, price of a minute late, and stay."""
        problem, vehicle, nodes = self.problem, self.vehicle, (self.start, *self.route)
        service = problem.service_by_type.get(vehicle.type, problem.service)
        setup = problem.setup_by_type.get(vehicle.type, problem.setup)
        names = problem.locations or [""] * problem.nodes
        for place, node in enumerate(nodes):
            if node is None or node in problem.depots:
                stay = 0 if self.start is None else problem.loading
                stay = vehicle.reload_time if place and vehicle.reload_time is not None else stay
                trip = itertools.takewhile(lambda k: k not in problem.depots, nodes[place + 1 :])
                release = max(problem.release[stop] for stop in trip) - stay
                opens, closes = (0, math.inf) if node is None else problem.windows_of(node)[0]
                yield [(max(opens, begins, release), closes)], math.inf, 0, stay
                continue
            last, (*windows, (opens, due)) = nodes[place - 1], problem.windows_of(node)
            rate, most = problem.late_cost[node] / 60, problem.max_late[node]
            closes = due if math.isnan(rate) and most == math.inf else due + most
            is_there = last is not None and names[node] and names[node] == names[last]
            stay = service[node] + (0 if is_there else setup[node])
            yield [*windows, (opens, closes)], due, 0 if math.isnan(rate) else rate, stay
        yield [(0, self.ends)], math.inf, 0, 0

    def whole_time(self, leg, time):
        if None in (arc := self.arcs[leg]):
            return 0
        time, factor, traffic = time % 1440, self.vehicle.speed_factor, self.problem.traffic
        if traffic:
            row = 0 if traffic.classes is None else traffic.classes[arc]
            factor *= traffic.factors[row, sum(change <= time for change in traffic.changes)]
        return self.matrices[max(each for each in self.matrices if each <= time)][arc] / factor

    def drive(self, leg, clock, left, longest):
        """The time driven, which is `longest` at most, and the share of the leg that is left."""
        driven = 0
        while left > 1e-9 and driven < longest:
            time = (clock + driven + 1e-9) % 1440
            if not (whole := self.whole_time(leg, time)):
                return driven, 0
            until = min(change for change in self.changes if change > time) - time + 1e-9
            step = min(left * whole, until, longest - driven)
            driven, left = driven + step, left - step / whole
        return driven, left if left > 1e-9 else 0

    def credited(self, halt, at_wheel, has_part):
        length = self.vehicle.break_length
        if halt >= length - 15 * has_part - 1e-7:
            return 0, False
        return at_wheel, has_part or (length == 45 and halt >= 15 - 1e-7)

    def cost(self, duration, driving, charge):
        vehicle, problem = self.vehicle, self.problem
        too_long = duration > (vehicle.max_duration or problem.max_duration or math.inf) + 1e-7
        if too_long or driving > (vehicle.max_driving or math.inf) + 1e-7:
            return math.inf
        usual = min(
            duration, math.inf if vehicle.overtime_after is None else vehicle.overtime_after
        )
        hours = usual * (vehicle.time_cost or 0) + (duration - usual) * (vehicle.overtime_cost or 0)
        nodes = (self.start, *self.route)
        stays = (
            c[3] for c, k in zip(self.calls[1:], nodes[1:], strict=False) if k not in problem.depots
        )
        hours += driving * vehicle.driving_cost + sum(stays) * vehicle.service_cost
        distance = sum(0 if None in arc else self.lengths[arc] for arc in self.arcs)
        fixed = problem.vehicle_cost if vehicle.fixed_cost is None else vehicle.fixed_cost
        return fixed + vehicle.distance_cost * distance + hours / 60 + charge


def audit(day, trip):
    """Only the breaks that the trip lists count as rest."""
    limit, at_wheel, has_part, charge = day.vehicle.break_after_driving or math.inf, 0, False, 0
    start = trip.departures[0] - trip.loading
    assert day.calls[0][0][0][0] - 1e-7 <= start <= day.calls[0][0][0][1] + 1e-7
    for leg, (windows, due, rate, stay) in enumerate(day.calls[1:]):
        clock, left, driving, halt = trip.departures[leg], 1, 0, 0
        rests = [(rest.start, rest.length) for rest in trip.breaks if rest.leg == leg]
        for begins, length in (*rests, (trip.arrivals[leg], 0)):
            assert begins >= clock - 1e-7
            driven, left = day.drive(leg, clock, left, max(begins - clock, 1e-8))
            if driven > 1e-7:
                (at_wheel, has_part), halt = day.credited(halt, at_wheel, has_part), 0
            at_wheel, driving = at_wheel + driven, driving + driven
            clock, halt = begins + length, halt + length + (begins - clock - driven) * (halt > 0)
            assert at_wheel <= limit + 1e-6
        at_wheel, has_part = day.credited(halt, at_wheel, has_part)
        assert left < 1e-7 and driving == pytest.approx(trip.driving[leg], abs=1e-5)
        begin = clock + trip.waits[leg]
        assert any(opens - 1e-7 <= begin <= closes + 1e-7 for opens, closes in windows)
        charge += rate * max(begin - due, 0)
        assert trip.departures[leg + 1 :][:1] in ((), pytest.approx((begin + stay,)))
    assert trip.cost == pytest.approx(day.cost(trip.duration, sum(trip.driving), charge))


def least_cost_on_a_grid(day, trip, step):
    """The `trip` gives only its loads."""
    vehicle, ((opens, closes),) = day.vehicle, day.calls[0][0]
    breaks, least, limit = vehicle.breaks, math.inf, vehicle.break_after_driving or math.inf

    def allows(rest, leg):
        return not rest.max_load or trip.loads[leg] <= min(rest.max_load.values())

    def driven(leg, until, clock, halted, left, driving, at_wheel, has_part):
        while left and clock < until - 1e-9 and day.whole_time(leg, clock):
            if at_wheel >= limit - 1e-9:
                clock = min(max(clock, halted + vehicle.break_length - 15 * has_part), until)
            if clock < until:
                at_wheel, has_part = day.credited(clock - halted, at_wheel, has_part)
                time, left = day.drive(leg, clock, left, min(until - clock, limit - at_wheel))
                clock = halted = clock + time
                driving, at_wheel = driving + time, at_wheel + time
        return clock, halted, left, driving, at_wheel, has_part

    def opening(windows, time):
        return next((opens for opens, closes in windows if time <= closes), math.inf)

    def onward(leg, turn, charge, *state):
        """Yield the end, the driving and the charge of each way to go on."""
        if leg == len(day.arcs):
            clock, end = state[0], state[0]
            for rest in breaks[turn:]:
                clock = max(clock, opening(rest.windows, clock)) + rest.length
            if clock <= min(day.ends, 1e9) and all(allows(rest, -1) for rest in breaks[turn:]):
                yield end, state[3], charge
            return
        windows, due, rate, stay = day.calls[leg + 1]
        clock, halted, _, driving, at_wheel, has_part = driven(leg, math.inf, *state)
        ready = [clock]
        if limit < math.inf and clock <= opening(windows, clock):
            lengths = [vehicle.break_length - 15 * has_part]
            lengths += [15] * (vehicle.break_length == 45 and not has_part)
            ready += [halted + each for each in lengths if halted + each > opening(windows, clock)]
        for begin in (max(each, opening(windows, each)) for each in ready):
            if begin < math.inf:
                paid, fresh = (
                    charge + rate * max(begin - due, 0),
                    day.credited(begin - halted, at_wheel, has_part),
                )
                yield from onward(leg + 1, turn, paid, *[begin + stay] * 2, 1, driving, *fresh)
        for rest in breaks[turn:][:1]:
            is_over_sooner = max(clock, opening(windows, clock)) + stay <= rest.windows[0][0]
            begin = max(state[0], opening(rest.windows, state[0]))
            if begin < math.inf and allows(rest, leg) and (rest.max_load or not is_over_sooner):
                _, *rested = driven(leg, begin, *state)
                yield from onward(leg, turn + 1, charge, begin + rest.length, *rested)

    for start in np.arange(opens, min(closes, day.ends, 600) + 1e-9, step).tolist():
        over = 0
        for rest in breaks:
            latest = min(rest.windows[-1][1], day.ends - rest.length)
            over += start >= max(latest, rest.windows[0][0] + rest.length)
        leaves = start + day.calls[0][3]
        if all(allows(rest, 0) for rest in breaks[:over]):
            for end, driving, charge in onward(0, over, 0, leaves, leaves, 1, 0, 0, False):
                least = min(least, day.cost(end - start, driving, charge))
    return least
