"""A batch's results: a row a run as CSV, and a summary as text, Markdown and HTML."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean, stdev
from typing import Any

from gpuaco.formats.plans.sol import format_cost
from gpuaco.formats.tables.writing import csv_bytes
from gpuaco.report.charts import convergence, dots
from gpuaco.report.markup import Html, card, colour_of, document, figures, row_of, table_of, tag
from gpuaco.report.text import printable, table

_TITLES = (
    *("Instance", "Algorithm", "Feasible", "Best", "Mean", "Deviation", "Seconds"),
    *("Best known", "Best gap %", "Mean gap %"),
)
_CSV_COLUMNS = (
    *("instance", "algorithm", "seed", "status", "cost", "routes", "seconds", "iterations"),
    *("device", "reference", "gap_percent", "reference_source", "record", "note", "reused"),
)
_CURVE_POINTS, _MOST_CHARTS = 60, 60


@dataclass
class Row:
    """One run. Its status is feasible, infeasible, failed or missing."""

    instance: str
    algorithm: str
    seed: int
    reference: float | None
    reference_source: str
    stem: str
    status: str = "missing"
    note: str = ""
    is_reused: bool = False  # whether an earlier command made this run
    cost: float = 0
    facts: dict[str, Any] = field(default_factory=dict)
    curve: list[tuple[float, float]] = field(default_factory=list)

    def take(self, record: Mapping[str, Any] | None) -> None:
        if record is None:
            return
        self.status = "feasible" if record["feasible"] else "infeasible"
        needs_reading = "reading" in record and not record["feasible"]
        reading = [f"read with {record['reading']}"] if needs_reading else []
        self.note = "; ".join([*reading, *record["violations"]])
        self.facts = {name: record[name] for name in ("cost", "iterations", "device")}
        self.facts |= {"seconds": round(record["seconds"], 3), "record": f"{self.stem}.json"}
        if record["feasible"]:
            self.cost, self.facts["routes"] = record["cost"], sum(map(bool, record["routes"]))
            self.facts["gap_percent"] = _gap(self.cost, self.reference)
            history = record["history"]
            self.curve = [*history[:: 1 + len(history) // _CURVE_POINTS], *history[-1:]]
            self.curve.append((record["seconds"], history[-1][1]))


def _gap(cost: float, reference: float | None) -> float | None:
    """The gap in percent. References have two decimals, so a smaller difference counts as 0."""
    if not reference:
        return None
    return 0.0 if abs(cost - reference) < 0.00501 else round(100 * (cost / reference - 1), 4)


def _grouped(rows: Iterable[Row], *names: str) -> dict[tuple[str, ...], list[Row]]:
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(getattr(row, name) for name in names), []).append(row)
    return groups


def _cells(rows: Sequence[Row]) -> list[list[str]]:
    lines = []
    for key, runs in _grouped(rows, "instance", "algorithm").items():
        costs, reference = [run.cost for run in runs if run.status == "feasible"], runs[0].reference
        times = [run.facts["seconds"] for run in runs if run.facts]
        unfinished, reused = len(runs) - len(times), sum(run.is_reused for run in runs)
        best, mean = (min(costs), fmean(costs)) if costs else (None, None)
        amounts = best, mean, stdev(costs) if len(costs) > 1 else None
        gaps = [None if cost is None else _gap(cost, reference) for cost in (best, mean)]
        lines.append(
            [
                *key,
                f"{len(costs)}/{len(times)}"
                + (f", {unfinished} not run" if unfinished else "")
                + (f", {reused} reused" if reused else ""),
                *("-" if amount is None else format_cost(amount) for amount in amounts),
                f"{fmean(times):.1f}" if times else "-",
                format_cost(reference) if reference else "-",
                *("-" if gap is None else f"{gap:.2f}" for gap in gaps),
            ]
        )
    return lines


def _troubles(rows: Sequence[Row], bad_inputs: Sequence[str]) -> list[str]:
    noted = (
        f"{row.instance}, {row.algorithm}, seed {row.seed}: {row.note}" for row in rows if row.note
    )
    return list(dict.fromkeys([*bad_inputs, *noted]))


def as_csv(rows: Sequence[Row]) -> bytes:
    values = [
        vars(row) | {"cost": None, "reused": "yes" * row.is_reused} | row.facts for row in rows
    ]
    return csv_bytes(
        [_CSV_COLUMNS, *([each.get(column) for column in _CSV_COLUMNS] for each in values)]
    )


def as_text(rows: Sequence[Row]) -> str:
    return "\n".join(table([_TITLES, *_cells(rows)], left=[0, 1]))


def as_markdown(rows: Sequence[Row], bad_inputs: Sequence[str]) -> str:
    def plain(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", printable(text))

    lines = ["| " + " | ".join(map(plain, cells)) + " |" for cells in (_TITLES, *_cells(rows))]
    lines.insert(1, "| --- | --- |" + " ---: |" * (len(_TITLES) - 2))
    troubles = [f"- {plain(trouble)}" for trouble in _troubles(rows, bad_inputs)]
    return "\n".join(["# Batch summary", "", *lines, "", *troubles]).rstrip() + "\n"


def as_html(rows: Sequence[Row], bad_inputs: Sequence[str]) -> str:
    colours = {algorithm: k for k, (algorithm,) in enumerate(_grouped(rows, "algorithm"))}
    solved = _grouped((row for row in rows if row.status == "feasible"), "instance")
    legend = tag(
        "p",
        *(
            tag(
                "span",
                tag("span", class_="swatch", style=f"background:{colour_of(k)}"),
                f"{name}\u2003",
            )
            for name, k in colours.items()
        ),
    )
    spread, curves = [], list[Html]()
    for (instance,), runs in solved.items():
        least = runs[0].reference or min(run.cost for run in runs)
        spread.append(
            (instance, [(colours[run.algorithm], _gap(run.cost, least) or 0) for run in runs])
        )
        if len(curves) < _MOST_CHARTS:
            curves.append(
                card(instance, convergence([(colours[run.algorithm], run.curve) for run in runs]))
            )
    troubles = [tag("li", trouble) for trouble in _troubles(rows, bad_inputs)]
    finished = sum(bool(row.facts) for row in rows)
    counts = [("Runs", finished), ("Feasible", sum(map(len, solved.values())))]
    if finished < len(rows):
        counts.append(("Not run", len(rows) - finished))
    gaps = "Gap of each run to the best known cost, or else to the best here"
    return document(
        "Batch summary",
        tag("header", tag("h1", "Batch summary"), legend),
        figures([("Instances", len(_grouped(rows, "instance"))), *counts]),
        *([card("Problems", tag("ul", *troubles), id="broken")] if troubles else []),
        card(
            "By instance and algorithm",
            table_of(_TITLES, (row_of(cells, [0, 1]) for cells in _cells(rows)), [0, 1]),
        ),
        *([card(gaps, dots(spread, "%"))] if spread else []),
        tag("div", *curves, class_="gallery"),
    )
