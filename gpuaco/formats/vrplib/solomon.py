"""Solomon's format for problems with time windows."""

import re
from typing import Any

import numpy as np

from gpuaco.formats.vrplib.syntax import Document, Entry
from gpuaco.system.files import PathLike

_HEADING = re.compile(r"\s*cust\s*no", re.IGNORECASE)


def is_solomon(content: str) -> bool:
    return any(map(_HEADING.match, content[:2000].split("\n")))


def read_solomon(path: PathLike, content: str) -> dict[str, Any]:
    """The arguments of `Problem` that the file gives. It names no rounding, so there is none."""
    document = Document(path)
    lines = [(k, text.strip()) for k, text in enumerate(content.split("\n"), 1) if text.strip()]
    heading = next(place for place, (_, text) in enumerate(lines) if _HEADING.match(text))
    line, text = next((row for row in lines[heading:0:-1] if row[1][0].isdigit()), lines[0])
    fleet = document.numbers(line, text) if text[0].isdigit() else []
    if len(fleet) != 2 or min(fleet) <= 0 or fleet[0] % 1:
        document.fail(line, "expected the number of vehicles and their capacity")
    rows = lines[heading + 1 :]
    if not rows:
        document.fail(lines[heading][0], "the file ends before the depot's row")
    section = Entry("the customer table", lines[heading][0], rows=rows)
    first = 0 if rows[0][1].split()[0] == "0" else 1
    table, places = document.table(section, len(rows), first, 6, signed=True)
    for node in np.flatnonzero((table[:, 2:] < 0).any(axis=1))[:1]:
        document.fail(places[node], "a demand or a time is negative")
    return document.windows(table[:, 3], table[:, 4], places) | {
        "name": lines[0][1],
        "vehicles": fleet[0],
        "capacity": fleet[1],
        "coords": table[:, :2],
        "delivery": table[:, 2],
        "pickup": np.zeros(len(rows)),
        "service": table[:, 5],
        "depot": 0,
    }
