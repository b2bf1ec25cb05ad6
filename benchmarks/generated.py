"""Generated problems of awkward shapes."""

import math

import numpy as np

import gpuaco

STOPS_A_ROUTE = 40


def with_windows(customers, seed):
    """A 50 km square, 5 minutes a stop, 40 km/h, and two-hour windows from 08:00 to 18:00."""
    random = np.random.RandomState(seed)
    coords = np.r_[[[25, 25]], random.uniform(0, 50, (customers, 2))]
    opens = random.uniform(8 * 60, 16 * 60, customers)
    return gpuaco.Problem(
        coords=coords,
        delivery=1,
        capacity=STOPS_A_ROUTE,
        service=5,
        speed=40,
        earliest=np.r_[7 * 60, opens],
        latest=np.r_[20 * 60, opens + 120],
    )


def strips(problem):
    """A planner's rule of thumb: cut strips of the map into vanloads, and sort each by window."""
    (x, y), count = problem.coords.T, round(math.sqrt(problem.customers / STOPS_A_ROUTE))
    columns = np.array_split(np.argsort(x[1:]) + 1, count)
    order = np.concatenate(
        [each[np.argsort(y[each] * (-1) ** k)] for k, each in enumerate(columns)]
    )
    loads = order.reshape(-1, STOPS_A_ROUTE)
    return [stops[np.argsort(problem.earliest[stops])].tolist() for stops in loads]


def with_full_fleet(customers, seed, stops_a_route, fill=0.998, loads=(1, 100)):
    """The loads add up to `fill` of the fleet's capacity, or a little more."""
    random = np.random.RandomState(seed)
    delivery = np.r_[0, random.randint(loads[0], loads[1] + 1, customers)]
    capacity = round(stops_a_route * delivery.mean())
    fleet = max(math.floor(delivery.sum() / capacity / fill), math.ceil(delivery.sum() / capacity))
    coords = random.uniform(0, 1000, (customers + 1, 2))
    return gpuaco.Problem(coords=coords, delivery=delivery, capacity=capacity, vehicles=fleet)


def with_short_routes(customers, seed):
    """Four routes for five customers."""
    random = np.random.RandomState(seed)
    delivery = np.r_[0, np.where(np.arange(customers) % 5 < 3, 9, 5)]
    coords = random.uniform(0, 1000, (customers + 1, 2))
    return gpuaco.Problem(coords=coords, delivery=delivery, capacity=10)


def with_fleet(customers, seed, share=1.0, **rules):
    """`with_windows`, with four depots, two sizes of van, a second load, skills and costs of time.

    The fleet has this `share` of about a third more vans than the day needs.
    """
    plain, random = with_windows(customers + 3, seed), np.random.RandomState(seed)
    coords, is_stop = plain.coords.copy(), np.arange(customers + 4) > 3
    coords[:4] = [[12, 12], [12, 38], [38, 12], [38, 38]]
    count = math.ceil(share * customers / STOPS_A_ROUTE / 6)
    small = {"capacity": {"weight": 300, "volume": 4}, "fixed_cost": 40, "speed": 45}
    large = {"capacity": {"weight": 600, "volume": 6}, "fixed_cost": 60, "distance_cost": 1.3}
    fleet = [
        gpuaco.Vehicle(count=count, start=depot, max_duration=600, skills=skills, **figures)
        for depot in range(4)
        for figures, skills in ((small, ()), (large, ["lift"]))
    ]
    return gpuaco.Problem(
        coords=coords,
        depots=range(4),
        delivery={
            "weight": random.randint(1, 20, len(coords)) * is_stop,
            "volume": random.randint(1, 24, len(coords)) / 100 * is_stop,
        },
        service=5,
        speed=40,
        earliest=np.where(is_stop, plain.earliest, plain.earliest[0]),
        latest=np.where(is_stop, plain.latest, plain.latest[0]),
        skills=[["lift"] if row % 10 == 9 else [] for row in range(len(coords))],
        fleet=fleet,
        time_cost=20,
        **rules,
    )
