"""Shipments, as Li and Lim's files and LKH-3's PICKUP_AND_DELIVERY_SECTION give them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuaco.formats.vrplib.syntax import Document, Entry
from gpuaco.model.metrics import Floats
from gpuaco.system.files import PathLike

_NUMBER = r"[-+]?[\d.]+"
_HEADER = re.compile(
    rf"\s*\d+(?:[ \t]+{_NUMBER}){{2}}[ \t\r]*\n\s*0(?:[ \t]+{_NUMBER}){{8}}[ \t\r]*(?:\n|$)"
)


def is_li_lim(content: str) -> bool:
    return bool(_HEADER.match(content[:2000]))


def read_li_lim(path: PathLike, content: str) -> dict[str, Any]:
    """The arguments of `Problem` that the file gives. It names no rounding, so there is none."""
    document = Document(path)
    lines = enumerate((text.strip("\x1a \t\r") for text in content.split("\n")), 1)
    (line, head), *rows = ((number, text) for number, text in lines if text)
    vehicles, capacity, speed = document.numbers(line, head)
    if not vehicles or capacity <= 0:
        document.fail(line, "expected the number of vehicles and their capacity")
    if speed not in (0, 1):  # the published files have one of these, and both mean 1
        document.fail(line, f"a speed of {speed:g} is not supported; it must be 1")
    section = Entry("the table of stops", line, rows=rows)
    table, places = document.table(section, len(rows), 0, 8, signed=True)
    return (
        read_pairs(document, table[:, 2:], places, 0)
        | document.windows(table[:, 3], table[:, 4], places)
        | {"vehicles": vehicles, "capacity": capacity, "coords": table[:, :2]}
        | {"service": table[:, 5], "depot": 0}
    )


def read_pairs(
    document: Document, table: Floats, lines: Sequence[int], first: int
) -> dict[str, Any]:
    """The columns are a signed load, two times, the service, and its pickup's and delivery's node.

    A stop that is in no pair has no load.
    """
    shipments = []
    for node, (load, *times, pickup, delivery) in enumerate(table.tolist()):
        line, own = lines[node], node + first
        if min(times) < 0:
            document.fail(line, "a time is negative")
        if pickup and delivery:
            document.fail(line, f"node {own} names both a pickup and a delivery")
        if not pickup and not delivery:
            if load:
                document.fail(line, f"node {own} has a load, but names no pickup or delivery")
            continue
        mate = document.node(line, pickup or delivery, len(table), first)
        if mate == node or table[mate, 5 if pickup else 4] != own:
            document.fail(line, f"node {own} names node {mate + first}, which does not name it")
        if delivery:
            if load < 0 or table[mate, 0] != -load:
                cause = f"node {own} picks up {load:g}, so node {mate + first} must have {-load:g}"
                document.fail(line, f"node {own} is a pickup of {load:g}" if load < 0 else cause)
            shipments.append((node, mate))
    loads = table[:, 0]
    return {
        "shipments": shipments,
        "pickup": np.maximum(loads, 0),
        "delivery": np.maximum(-loads, 0) + 0.0,
    }
