"""The default algorithm on a model of a card: python -m benchmarks.device.model --help"""

from statistics import mean, stdev
from unittest.mock import patch

import click

import gpuaco
from benchmarks.cases import load_cases
from benchmarks.device.card import Card
from benchmarks.device.timeline import Timeline, on_timeline
from benchmarks.runs import Trial, load_solvers, markdown, run_trial, run_trials
from gpuaco.solving import solver

SHARES = {"belgium": 1 / 20}  # of the usual budget, which the card gets; a tenth in other sets


def solve_on_card(problem, price=8, multiprocessors=80, host_cores=1, threads=1, **options):
    """The result, and what the card and the host did for it."""
    timeline = Timeline(host_cores, threads)
    card = Card(timeline, multiprocessors, price)
    with (
        on_timeline(timeline),
        card.in_use() as gpu,
        patch.object(solver, "gpu_for", lambda *_: gpu),
    ):
        result = gpuaco.solve(problem, threads=threads, **options)
    return result, {
        "seconds": result.seconds,
        "card": card.tally["warp seconds"] / card.warps / result.seconds,
        "host": timeline.host.seconds / host_cores / result.seconds,
        "workers": timeline.workers.seconds / threads / result.seconds,
        **{name: card.tally[name] for name in ("steps", "rounds", "launches", "found", "kept")},
    }


def _run(trial):
    if trial.solver != "card":
        return run_trial(trial)
    result, work = solve_on_card(
        trial.case.read(), seed=trial.seed, time_limit=trial.seconds, **trial.parameters
    )
    return {"key": trial.key, "gap": trial.case.gap(result.routes)} | work


def _warm_up(_):
    """Load all compiled code, since the model's clock does not stop for that."""
    load_solvers(["colony"])
    coords = [[k % 10, k // 10] for k in range(200)]
    for rules in ({}, {"latest": 1000}):
        problem = gpuaco.Problem(coords=coords, delivery=1, capacity=3, **rules)
        for region in (20, 250):
            quick = {"region": region, "founding": 10, "steps": 5}
            solve_on_card(problem, multiprocessors=2, iterations=5, parameters=quick)


def _trials(case, seed, cards):
    """Those of one instance and seed, each under the title of its column."""
    short = round(case.budget * SHARES.get(case.set, 1 / 10), 3)
    budgets = {"one core": case.budget, "quarter": round(case.budget / 4, 3), "same time": short}
    trials = {title: Trial(case, "colony", seed, seconds) for title, seconds in budgets.items()}
    for card in cards:
        title = "card: price {price}, host {host_cores}".format(**card)
        trials[title] = Trial(case, "card", seed, short, parameters=card)
    return trials


def _tables(records):
    """`records` has a list for each row and column, with the seeds in one order."""
    titles = list(next(iter(records.values())))
    gaps = [("instance", *titles)]
    loads = [
        (
            "instance",
            "card",
            "less one core",
            "s.e.",
            "card busy",
            "host busy",
            "thread busy",
            "kept",
        )
    ]
    for name, row in records.items():
        gaps.append((name, *(f"{mean(run['gap'] for run in row[t]):.2f}%" for t in titles)))
        for title in (title for title in titles if title.startswith("card")):
            runs = row[title]
            above = [
                run["gap"] - core["gap"] for run, core in zip(runs, row["one core"], strict=True)
            ]
            error = f"{stdev(above) / len(above) ** 0.5:.2f}" if len(above) > 1 else ""
            busy = [mean(run[part] for run in runs) for part in ("card", "host", "workers")]
            kept = mean(run["kept"] / run["found"] for run in runs)
            shares = (f"{share:.0%}" for share in (*busy, kept))
            loads.append((name, title, f"{mean(above):+.2f}", error, *shares))
    return markdown(gaps), markdown(loads)


@click.command(context_settings={"show_default": True})
@click.argument("sets", nargs=-1, required=True)
@click.option("--seeds", default=3)
@click.option("--least-customers", default=300, help="Smaller instances are left out.")
@click.option(
    "--price", "prices", multiple=True, default=[4, 8, 16], help="Of a warp's step, in CPU steps."
)
@click.option("--host-cores", "hosts", multiple=True, default=[1], help="That feed the card.")
@click.option("--multiprocessors", default=80)
@click.option("--jobs", default=1, help="Runs at once, a core each.")
@click.option("--log", help="Keep each run in this file, and skip those already in it.")
def main(sets, seeds, least_customers, prices, hosts, multiprocessors, jobs, log):
    """Solve SETS (or SET/NAME) on the model in a tenth of the usual time, belgium in a twentieth.

    Beside it one core gets the usual time, a quarter of that, and the card's time. This CPU takes
    all of the card's steps, so a run lasts about 40 times as long as it does in the model.
    """
    cards = [
        {"price": price, "host_cores": cores, "multiprocessors": multiprocessors}
        for cores in hosts
        for price in prices
    ]
    columns = [
        column
        for case in load_cases(sets)
        for seed in range(1, seeds + 1)
        for column in _trials(case, seed, cards).items()
        if case.customers >= least_customers
    ]
    done = run_trials([trial for _, trial in columns], jobs, log, _run, _warm_up)
    instances, whole_sets = {}, {}
    for (title, _), (trial, record) in zip(columns, done, strict=True):
        instances.setdefault(trial.case.name, {}).setdefault(title, []).append(record)
        whole_sets.setdefault(trial.case.set, {}).setdefault(title, []).append(record)
    print(*_tables(instances | whole_sets), sep="\n\n")


if __name__ == "__main__":
    main()
