"""The results so far, as Markdown that the docs can take."""

import math
from collections import defaultdict
from statistics import mean, stdev

from benchmarks.card.stages import PAPERS, usual_budget
from benchmarks.cases import load_cases
from benchmarks.runs import markdown, percent

_SIDES = {"core": "one thread", "threads": "all threads", "card": "card and all threads"}


def report(records, programme):
    runs = defaultdict(dict)  # by a key less its seed, and then by seed
    for key, record in records.items():
        if "gap" in record:
            runs[key[:-1]][key[-1]] = record
    tables = [_checks(records), _paired(runs), _papers(runs)]
    if any(key[0] in _SIDES for key in runs):
        cases = load_cases(programme.cases)
        tables[1:1] = _gaps(runs, cases, programme), _steps(runs, cases, max(programme.limits))
    label = "rehearsal: " * programme.is_rehearsal
    return "\n\n".join(
        markdown([rows[0], *((f"{label}{first}", *rest) for first, *rest in rows[1:])])
        for rows in tables
        if len(rows) > 1
    )


def _checks(records):
    rows = [("check", "finding")]
    for key, record in records.items():
        name = " ".join(map(str, key))
        if "error" in record:
            rows.append((name, "FAILED"))
        elif "passed" in record:
            rows.append((name, f"{record['passed']} passed"))
        elif "summary" in record:
            rows.append((name, record["summary"]))
        rows += [row for row in record.get("findings", ()) if row[0] != "cache"]
    return rows


def _mean_gap(seeds):
    return mean(run["gap"] for run in seeds.values()) if seeds else None


def _gaps(runs, cases, programme):
    columns = [(side, seconds) for seconds in programme.limits for side in _SIDES]
    titles = (f"{_SIDES[side]}, {seconds:g} s" for side, seconds in columns)
    gaps = {
        case.name: [
            _mean_gap(runs.get((side, case.name, seconds)))
            for side, seconds in [("core", usual_budget(case, programme)), *columns]
        ]
        for case in cases
    }
    gaps["**mean**"] = [
        None if None in each else mean(each) for each in zip(*gaps.values(), strict=True)
    ]
    rows = [
        (name, *("-" if gap is None else percent(gap) for gap in row)) for name, row in gaps.items()
    ]
    return [("mean gap", "one thread, usual budget", *titles), *rows]


def _steps(runs, cases, seconds):
    def rate(side, case, counted):
        seeds = runs.get((side, case.name, seconds), {}).values()
        return mean(run[counted] / run["seconds"] for run in seeds) if seeds else math.nan

    rows = [(f"million steps a second in {seconds:g} s", "one thread", "all threads")]
    rows[0] += "threads beside the card", "card", "card over one thread"
    for case in cases:
        rates = [
            *(rate(side, case, "cpu_steps") for side in _SIDES),
            rate("card", case, "card_steps"),
        ]
        cells = [*(f"{each / 1e6:.3g}" for each in rates), f"{rates[-1] / rates[0]:.3g}"]
        rows.append((case.name, *(cell.replace("nan", "-") for cell in cells)))
    return rows


def _paired(runs):
    """Each run with the card against that of the same instance, limit and seed without it."""
    pairs = defaultdict(list)
    for (side, name, seconds), seeds in runs.items():
        alone = runs.get(("threads", name, seconds), {}) if side == "card" else {}
        pairs[seconds] += [(seeds[k]["gap"], alone[k]["gap"]) for k in seeds.keys() & alone]
    rows = [("limit", "pairs", "card less all threads, in points", "ratio of the mean gaps")]
    for seconds, own in pairs.items():
        if len(own) > 1:
            differences, (ours, alone) = [a - b for a, b in own], map(mean, zip(*own, strict=True))
            error, ratio = stdev(differences) / len(own) ** 0.5, ours / alone if alone else math.nan
            rows.append(
                (
                    f"{seconds:g} s",
                    len(own),
                    f"{mean(differences):+.3f} ± {error:.3f}",
                    f"{ratio:.2f}",
                )
            )
    return rows


def _papers(runs):
    rows = [("algorithm", "iterations a second", "with the card", "gap", "with the card")]
    for algorithm in PAPERS:
        sides = [runs.get(("papers", algorithm, device)) for device in ("cpu", "cuda")]
        if all(sides):
            speeds = (
                mean(run["iterations"] / run["seconds"] for run in side.values()) for side in sides
            )
            gaps = (percent(_mean_gap(side)) for side in sides)
            rows.append((f"`{algorithm}`", *(f"{speed:.3g}" for speed in speeds), *gaps))
    return rows
