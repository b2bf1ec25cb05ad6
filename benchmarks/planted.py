"""Days with no slack at all, round a planted plan: python -m benchmarks.planted --help"""

import click
import numpy as np

import gpuaco
from benchmarks.cores import pinned_pool
from benchmarks.runs import markdown

FAMILIES = ("loads", "hours", "windows", "skills", "shipments", "partial")
_LENGTHS = (4, 6, 10)  # of the routes; seeds take turns at them
_CAPACITY, _SERVICE = 200, 5


def planted(family, stops, seed):
    """A problem whose fleet is exactly that of a known plan, and that plan.

    Its routes fill each vehicle to the last unit or, for "hours", each shift to the last minute.
    """
    random, length = np.random.RandomState(seed), _LENGTHS[seed % len(_LENGTHS)]
    count = stops // length
    routes = np.arange(1, stops + 1).reshape(count, length)
    centres = random.uniform(0, 100, (count, 1, 2))
    angles = np.sort(random.uniform(0, 2 * np.pi, (count, length)))
    radii = random.uniform(5, 20, (count, length, 1))
    places = centres + radii * np.stack([np.cos(angles), np.sin(angles)], axis=2)
    coords = np.r_[[[50, 50]], places.reshape(-1, 2)]
    legs = np.linalg.norm(np.diff(coords[np.pad(routes, ((0, 0), (1, 1)))], axis=1), axis=2)
    shares = random.dirichlet(np.full(length, 3.0), count)
    loads = np.array([1 + random.multinomial(_CAPACITY - length, row) for row in shares])
    fields = {"delivery": np.r_[0, loads.ravel()], "capacity": _CAPACITY, "service": _SERVICE}
    if family == "hours":
        shift = legs.sum(axis=1).max() + length * _SERVICE
        service = shares * (shift - legs.sum(axis=1, keepdims=True))
        fields |= {"service": np.r_[0, service.ravel()], "max_duration": shift + 1}
    if family in ("windows", "shipments", "partial"):
        arrivals = ((legs + _SERVICE).cumsum(axis=1) - _SERVICE)[:, :-1].ravel()
        early = random.uniform(0, 40, stops)
        fields["earliest"] = np.r_[0, np.maximum(arrivals - early, 0)]
        fields["latest"] = np.r_[np.inf, arrivals - early + 41]
    if family == "shipments":
        half = length // 2
        goods = loads[:, :half] + loads[:, half:]
        fields["pickup"] = np.r_[0, np.c_[goods, 0 * goods].ravel()]
        fields["delivery"] = np.r_[0, np.c_[0 * goods, goods].ravel()]
        fields["shipments"] = np.c_[routes[:, :half].ravel(), routes[:, half:].ravel()]
    if family == "skills":
        needs = np.where(random.uniform(size=routes.shape) < 0.3, np.arange(count)[:, None] % 5, -1)
        fields["skills"] = [[], *([f"skill {k}"] * (k >= 0) for k in needs.ravel().tolist())]
        fields["fleet"] = [gpuaco.Vehicle(skills=[f"skill {k % 5}"]) for k in range(count)]
    problem = gpuaco.Problem(coords=coords, vehicles=count, partial=family == "partial", **fields)
    return problem, routes.tolist()


def is_solved(family, stops, seed):
    problem, routes = planted(family, stops, seed)
    assert gpuaco.check(problem, routes).feasible
    result = gpuaco.solve(problem, seed=seed, threads=1, device="cpu", time_limit=stops / 20)
    return result.feasible and not result.unserved


@click.command(context_settings={"show_default": True})
@click.option("--stops", "sizes", multiple=True, default=[60, 120, 240])
@click.option("--seeds", default=3)
@click.option("--jobs", default=1, help="Runs at once, a core each.")
def main(sizes, seeds, jobs):
    """Count the days that get a plan for every stop, in a second for every 20 stops."""
    with pinned_pool(jobs, 1, bool) as pool:
        runs = {
            (family, stops): [pool.submit(is_solved, family, stops, k + 1) for k in range(seeds)]
            for family in FAMILIES
            for stops in sizes
        }
    rows = [("day", *(f"{stops} stops" for stops in sizes))]
    for family in FAMILIES:
        solved = (sum(job.result() for job in runs[family, stops]) for stops in sizes)
        rows.append((family, *(f"{count} of {seeds}" for count in solved)))
    print(markdown(rows))


if __name__ == "__main__":
    main()
