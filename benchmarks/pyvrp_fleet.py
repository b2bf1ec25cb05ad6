"""PyVRP with its default settings, on a fair model of the public instances with fleets."""

import math
import time

import numpy as np

_BARRED = (
    100  # times the longest arc; its own reader's far larger figure can keep it from returning
)


def route_price(problem, lengths):
    """PyVRP cannot put fewer routes first, so it pays ten of the longest arcs for each."""
    return 10 * int(lengths.max()) if problem.fewest_vehicles else 0


def pyvrp_fleet_routes(problem, seed, seconds):
    """Route k is vehicle k's. Times round up, so that its plans pass the referee."""
    import pyvrp

    started, nodes, fleet = time.perf_counter(), np.arange(problem.nodes), problem.resolved_fleet
    distances = problem.distance(nodes[:, None], nodes)
    scale = 10 if problem.rounding == "truncate1" else 1000
    lengths = np.rint(distances * scale).astype(np.int64)
    times = np.ceil(distances * scale - 1e-6).astype(np.int64) * problem.is_timed
    # Its penalties are bounded, so a unit of load must weigh about what it does in plain instances.
    trip = max(2 * lengths[0].mean() * k.distance_cost + scale * k.fixed_cost for k in fleet.kinds)
    per_load = 10 ** math.floor(math.log10(max(trip / problem.loads.delivery.mean(), 1)))

    def window(earliest, latest):
        ends = {"tw_early": earliest, "tw_late": latest}
        return {name: round(value * scale) for name, value in ends.items() if value < math.inf}

    stops = np.flatnonzero(~problem.is_depot & ~problem.is_shipped).tolist()
    clients = [
        pyvrp.Client(
            location=node,
            delivery=[int(problem.loads.delivery[node]) * per_load],
            service_duration=round(problem.service[node] * scale),
            release_time=round(problem.release[node] * scale),
            prize=round(problem.prize[node] * scale),
            required=not problem.prize[node],
            **window(problem.earliest[node], problem.latest[node]),
        )
        for node in stops
    ]
    shipments = [
        pyvrp.Shipment(
            *pair,
            amount=[int(problem.loads.pickup[pair[0]]) * per_load],
            **{
                f"{way}_{name}": value
                for way, node in zip(("pickup", "delivery"), pair, strict=True)
                for name, value in window(problem.earliest[node], problem.latest[node]).items()
            },
            pickup_service_duration=round(problem.service[pair[0]] * scale),
            delivery_service_duration=round(problem.service[pair[1]] * scale),
        )
        for pair in problem.shipments
    ]
    depots = [
        pyvrp.Depot(row, **window(problem.earliest[row], problem.latest[row]))
        for row in problem.depots
    ]
    profiles = list(dict.fromkeys(map(bytes, fleet.permitted | problem.is_depot)))
    types = [
        pyvrp.VehicleType(
            len(kind.numbers),
            [capacity * per_load],
            start_depot=problem.depots.index(kind.start),
            end_depot=problem.depots.index(kind.end),
            fixed_cost=round(kind.fixed_cost * scale) + route_price(problem, lengths),
            unit_distance_cost=round(kind.distance_cost),
            reload_depots=[problem.depots.index(row) for row in kind.reload_depots],
            profile=profiles.index(bytes(permitted | problem.is_depot)),
            **window(kind.earliest, kind.latest),
            **(
                {"shift_duration": round(kind.max_duration * scale)}
                if kind.max_duration < math.inf
                else {}
            ),
        )
        for kind, capacity, permitted in zip(
            fleet.kinds, problem.loads.capacities, fleet.permitted, strict=True
        )
    ]

    def barring(matrix, profile):
        is_open = np.frombuffer(profile, bool)
        is_road = (is_open & is_open[:, None]) | (nodes == nodes[:, None])
        return np.where(is_road, matrix, _BARRED * lengths.max())

    data = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in problem.coords.tolist()],
        *(clients, depots, types),
        *([barring(matrix, profile) for profile in profiles] for matrix in (lengths, times)),
        shipments=shipments,
    )
    stop = pyvrp.stop.MaxRuntime(max(seconds - (time.perf_counter() - started), 0))
    best = pyvrp.solve(data, stop, seed=seed, collect_stats=False, display=False).best
    idle, routes = [iter(kind.numbers) for kind in fleet.kinds], [[] for _ in range(fleet.size)]

    def row_of(visit):
        if visit.is_shipment():
            return problem.shipments[visit.idx][visit.is_delivery()]
        return (stops if visit.is_client() else problem.depots)[visit.idx]

    for route in best.routes():
        routes[next(idle[route.vehicle_type()]) - 1] = list(map(row_of, route))[1:-1]
    return routes
