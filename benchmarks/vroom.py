"""gpuaco beside VROOM, on problems in VROOM's format: python -m benchmarks.vroom --help"""

import json
import tempfile
import time
from datetime import timedelta
from functools import partial
from pathlib import Path
from statistics import mean

import click

import gpuaco
from benchmarks.cores import pinned_pool
from benchmarks.runs import markdown
from benchmarks.vroom_problems import vroom_problem
from gpuaco.algorithms.warm_up import load_once
from gpuaco.formats.plans.reading import read_plan
from gpuaco.formats.vroom.solution import render

SIZES = (50, 75, 100, 125, 150, 200, 250, 300, 400, 500)


LEVELS = (1, 3, 5)  # of VROOM's exploration; in a short time the widest is not always the best


def vroom_solution(path, seconds, level=5):
    """VROOM's answer on one thread, and the seconds that it took."""
    import vroom

    problem, started = vroom.Input.from_json(path), time.perf_counter()
    solution = problem.solve(level, nb_threads=1, timeout=timedelta(seconds=seconds))
    return solution.to_dict(), time.perf_counter() - started


def checked_by_vroom(request, solution, path):
    """The summary of these routes from VROOM's plan mode, which lists the rules that they break."""
    import vroom

    steps = {
        route["vehicle"]: [{"type": s["type"], "id": s["id"]} for s in route["steps"][1:-1]]
        for route in solution["routes"]
    }
    vehicles = [each | {"steps": steps.get(each["id"], [])} for each in request["vehicles"]]
    path.write_text(json.dumps(request | {"vehicles": vehicles}))
    return vroom.Input.from_json(path).check().to_dict()["summary"]


def agree(plan, summary):
    """VROOM rounds each route's cost."""
    is_same_cost = abs(plan.cost - summary["cost"]) <= len(plan.trips) / 2 + 1e-6
    is_same_cover = len(plan.unserved) == summary["unassigned"]
    return plan.feasible and not summary["violations"] and is_same_cost and is_same_cover


def compare(number, seeds):
    """VROOM may take tasks/20 seconds at each level. gpuaco gets as long as the best one took."""
    tasks = SIZES[number - 1]
    with tempfile.TemporaryDirectory() as folder:
        path, answer = Path(folder, "problem.json"), Path(folder, "solution.json")
        path.write_text(json.dumps(request := vroom_problem(tasks, number)))
        solution, seconds = min(
            (vroom_solution(path, tasks / 20, level) for level in LEVELS),
            key=lambda run: (run[0]["summary"]["unassigned"], run[0]["summary"]["cost"]),
        )
        answer.write_text(json.dumps(solution))
        problem = gpuaco.read(path)
        theirs = gpuaco.check(problem, read_plan(answer, problem).routes)
        ours = [
            gpuaco.solve(problem, time_limit=seconds, seed=seed, threads=1, device="cpu")
            for seed in range(1, seeds + 1)
        ]
        verdicts = [
            agree(plan, checked_by_vroom(request, json.loads(render(problem, plan)), path))
            for plan in ours
        ]
    return {
        "tasks": tasks,
        "seconds": round(seconds, 1),
        "VROOM's cost": solution["summary"]["cost"],
        "passes gpuaco's check": "yes" if agree(theirs, solution["summary"]) else "NO",
        "gpuaco's cost": round(mean(result.cost for result in ours)),
        "passes VROOM's": "yes" if all(verdicts) else "NO",
        "unassigned by VROOM": len(theirs.unserved),
        "by gpuaco": round(mean(len(result.unserved) for result in ours), 1),
    }


@click.command(context_settings={"show_default": True})
@click.option("--seeds", default=3)
@click.option("--jobs", default=1, help="Problems at once, a core each.")
def main(seeds, jobs):
    """Solve ten generated problems with both. The target is to cost no more on average."""
    (warm_up := partial(load_once, "colony", "cpu", "itinerary"))()
    with pinned_pool(jobs, 1, warm_up) as pool:
        rows = list(pool.map(partial(compare, seeds=seeds), range(1, len(SIZES) + 1)))
    changes = [100 * (row["gpuaco's cost"] / row["VROOM's cost"] - 1) for row in rows]
    body = [(*row.values(), f"{change:+.2f}%") for row, change in zip(rows, changes, strict=True)]
    print(markdown([(*rows[0], "difference"), *body]))
    print(f"\nMean difference in cost: {mean(changes):+.2f}%")


if __name__ == "__main__":
    main()
