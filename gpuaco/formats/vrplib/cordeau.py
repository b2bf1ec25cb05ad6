"""Cordeau's format for several depots, with or without time windows."""

import re
from typing import Any

import numpy as np

from gpuaco.formats.vrplib.syntax import Document
from gpuaco.model.validation import MAX_CUSTOMERS
from gpuaco.model.vehicle import Vehicle
from gpuaco.system.files import PathLike

_HEADER = re.compile(r"\s*\d+(?:[ \t]+\d+){3}[ \t\r]*\n\s*[\d.]+[ \t]+[\d.]+[ \t\r]*\n")
_DEPOTS, _DEPOTS_WITH_WINDOWS = 2, 6
_OTHER_TYPES = {0: "VRP", 1: "PVRP", 3: "SDVRP", 4: "VRPTW", 5: "PVRPTW", 7: "SDVRPTW"}


def is_cordeau(content: str) -> bool:
    return bool(_HEADER.match(content[:2000]))


def read_cordeau(path: PathLike, content: str) -> dict[str, Any]:
    """The arguments of `Problem`. The first depot takes row 0, so customers keep their numbers."""
    document = Document(path)
    lines = [(k, text) for k, text in enumerate(content.split("\n"), 1) if text.strip("\x1a \t\r")]
    document.last_line = lines[-1][0]
    (line, head), *rows = ((k, document.numbers(k, text)) for k, text in lines)
    kind, each, customers, depots = map(int, head)
    if kind not in (_DEPOTS, _DEPOTS_WITH_WINDOWS):
        name = f" ({_OTHER_TYPES[kind]})" if kind in _OTHER_TYPES else ""
        document.fail(line, f"Cordeau's type {kind}{name} is not supported; types 2 and 6 are")
    if not (each and depots) or max(each, customers + depots) > MAX_CUSTOMERS:
        document.fail(line, f"expected 1 to {MAX_CUSTOMERS:,} vehicles, depots and customers")
    if len(rows) != (wanted := customers + 2 * depots):
        cause = f"{customers} customers and {depots} depots take {wanted} rows, not {len(rows)}"
        document.fail(rows[min(wanted, len(rows) - 1)][0], cause)
    for line, values in rows[:depots]:
        if len(values) != 2 or values[0] < 0 or values[1] <= 0:
            document.fail(line, "expected a depot's duration limit (0 for none) and its capacity")

    has_windows, table = kind == _DEPOTS_WITH_WINDOWS, []
    for number, (line, values) in enumerate(rows[depots:], 1):
        if values[0] != number:
            document.fail(line, f"expected node {number}, not {values[0]:g}")
        # Columns 6 and 7 and the list after them are about days of visit, which do not apply.
        width = 7 + max(values[6], 0) + 2 * has_windows if len(values) > 6 else 5 + 4 * has_windows
        if len(values) < 5 or (has_windows and len(values) != width):
            document.fail(line, f"node {number} has {len(values)} numbers, not {width:g}")
        table.append([*values[1:5], *(values[-2:] if has_windows else (0, np.inf))])
        if min(table[-1][2:]) < 0:
            document.fail(line, "a demand or a time is negative")
    order = np.r_[customers, :customers, customers + 1 : customers + depots]
    x, y, service, delivery, earliest, latest = np.array(table)[order].T
    starts = [0, *range(customers + 1, customers + depots)]
    return document.windows(earliest, latest, [rows[depots + row][0] for row in order]) | {
        "coords": np.c_[x, y],
        "delivery": delivery,
        "pickup": np.zeros(len(order)),
        "service": service,
        "depot": 0,
        "depots": starts,
        "fleet": [
            Vehicle(count=each, start=start, capacity=capacity, max_duration=limit or None)
            for start, (_, (limit, capacity)) in zip(starts, rows, strict=False)
        ],
    }
