"""The instances with speeds that change in the day, and kayros as their peer."""

import json
from pathlib import Path

import numpy as np

import gpuaco


def traffic_problem(path):
    """Its cost is the sum of the routes' durations."""
    case = json.loads(Path(path).read_text())
    classes = [list(map(int, row)) for row in case["classes"]]
    earliest, latest = np.transpose(case["windows"])
    return gpuaco.Problem(
        **{key: case[key] for key in ("coords", "distances", "service", "capacity") if key in case},
        delivery=case["demand"],
        earliest=earliest,
        latest=latest,
        fleet=[gpuaco.Vehicle(count=case["vehicles"], distance_cost=0, time_cost=60)],
        traffic=gpuaco.Traffic(
            changes=case["changes"], factors=case["speeds"], classes=classes, daily=False
        ),
    )


def kayros_routes(problem, seed, seconds):
    """Its clock starts once it has an arrival function for each arc, so it gets extra time."""
    import kayros
    from mamut_routing_lib.td import LoadedTDInstance
    from mamut_routing_lib.td.artifacts import InstanceATFs
    from mamut_routing_lib.td.igp import build_arc_atf
    from mamut_routing_lib.td.models import BenchmarkInstanceTDVRPTW

    if not (traffic := problem.traffic):
        return []
    rows, horizon = np.arange(problem.nodes), (0.0, float(problem.latest[0]))
    zones = list(zip((0, *traffic.changes), (*traffic.changes, horizon[1]), strict=True))
    speeds, lengths = traffic.factors.tolist(), problem.distance(rows[:, None], rows).tolist()
    arcs = {
        (i, j): build_arc_atf(zones, speeds[traffic.classes[i, j]], lengths[i][j], horizon)
        for i, j in np.argwhere(rows[:, None] != rows).tolist()
    }
    instance = BenchmarkInstanceTDVRPTW.model_construct(
        instance_name="traffic",
        num_customers=problem.customers,
        num_vehicles=problem.fleet[0].count,
        vehicle_capacity=round(problem.capacity),
        demands=problem.delivery.astype(int).tolist(),
        service_times=problem.service.tolist(),
        time_windows=np.c_[problem.earliest, problem.latest].tolist(),
        horizon=horizon,
    )
    functions = InstanceATFs("traffic", "traffic", horizon, problem.customers, arcs)
    loaded = LoadedTDInstance(instance, functions, Path(), None)
    return kayros.solve(loaded, time_limit=seconds, seed=seed).routes
