"""Random problems in VROOM's format, with breaks, skills and several windows."""

import numpy as np

HOUR = 3600
_MIDNIGHT = 1_790_985_600  # some problems use timestamps of a day


def vroom_problem(tasks, seed):
    """The seed also chooses the further rules: shipments, two depots, costs, setups, timestamps."""
    random, zero = np.random.RandomState(seed), _MIDNIGHT * (seed % 5 == 0)
    depots, shipments = 1 + seed % 2, tasks // 10 * (seed % 3 == 0)
    towns = random.uniform(-18, 18, (8, 2))
    places = towns[random.randint(8, size=depots + tasks)] + random.normal(
        0, 4, (depots + tasks, 2)
    )
    places[:depots] = random.uniform(-6, 6, (depots, 2))
    metres = 1000 * np.linalg.norm(places[:, None] - places, axis=2)
    metres *= random.uniform(1.2, 1.4, metres.shape)
    seconds = metres / random.uniform(10, 13, metres.shape)
    matrices = {"durations": seconds.round().astype(int).tolist()}
    has_costs, has_setups = seed % 4 == 0, seed % 4 == 2
    if has_costs:
        matrices["distances"] = metres.round().astype(int).tolist()

    def period(start, end):
        return [zero + round(HOUR * start), zero + round(HOUR * end)]

    def step(number):
        index = depots + number
        if has_setups and number % 5 == 4:  # two tasks at one address
            index -= 1
        lon, lat = (places[index] / (71, 111) + (8.7, 50.1)).round(5).tolist()
        own = {"id": number + 1, "location_index": index, "location": [lon, lat]}
        return own | {"service": 60 * random.randint(3, 12), "setup": 180 * has_setups}

    def job(number):
        opens = np.sort(random.choice([8, 10.5, 13, 15], random.randint(1, 4), replace=False))
        hours = [period(start, start + random.choice([1, 1.5, 1.75])) for start in opens]
        load = {"pickup" if number % 7 == 0 else "delivery": [random.randint(1, 20), 1]}
        skills = [[], [], [], [1], [2]][random.randint(5)]
        return step(number) | load | {"time_windows": hours, "skills": skills}

    def shipment(number):
        amount = [random.randint(1, 20), 1]
        return {"pickup": step(number), "delivery": step(number + 1), "amount": amount}

    def vehicle(number):
        start, depot = 7 + number % 3 / 2, number // 3 % depots
        breaks = [{"id": 1, "service": 1800, "time_windows": [period(11.5, 13)]}]
        if number % 2:
            breaks.append({"id": 2, "service": 900, "time_windows": [period(15, 15.5)]})
        home = (places[depot] / (71, 111) + (8.7, 50.1)).round(5).tolist()
        own = {"id": number + 1, "start_index": depot, "end_index": depot}
        own |= {"start": home, "end": home, "capacity": [220, 25], "breaks": breaks}
        own |= {
            "time_window": period(start, start + 10.5),
            "skills": [[1], [2], [1, 2]][number % 3],
        }
        return own | (
            {"costs": {"fixed": 3000, "per_hour": 2400, "per_km": 30}} if has_costs else {}
        )

    return {
        "vehicles": [vehicle(number) for number in range(3 + tasks // 11)],
        "jobs": [job(number) for number in range(2 * shipments, tasks)],
        "shipments": [shipment(number) for number in range(0, 2 * shipments, 2)],
        "matrices": {"car": matrices},
    }


def delivery_problem(stops, seed):
    """Loads and one window for each stop. The seed also chooses how wide and how heavy they are."""
    random = np.random.RandomState(seed)
    places = random.uniform(-15, 15, (stops + 1, 2)) * np.r_[0.3, np.ones(stops)][:, None]
    seconds = 100 * np.linalg.norm(places[:, None] - places, axis=2)
    seconds *= random.uniform(1, 1.15, seconds.shape) if seed % 2 else 1
    width, capacity = (1, 2, 4)[seed % 3] * HOUR, (60, 100, 150, 300)[seed // 2 % 4]
    opens = random.randint(8 * HOUR, 17 * HOUR - width, stops).tolist()
    job = {"service": 480}
    vehicle = {"start_index": 0, "end_index": 0, "time_window": [7 * HOUR, 19 * HOUR]}
    return {
        "vehicles": [vehicle | {"id": k, "capacity": [capacity]} for k in range(2 + stops // 4)],
        "jobs": [
            job
            | {"id": k, "location_index": k, "delivery": [random.randint(1, 20)]}
            | {"time_windows": [[start, start + width]]}
            for k, start in enumerate(opens, 1)
        ],
        "matrices": {"car": {"durations": seconds.round().astype(int).tolist()}},
    }
