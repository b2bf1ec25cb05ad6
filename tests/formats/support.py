"""Small sheets, and what reading them says."""

import re
import shlex
import warnings

import pytest

import gpuaco

NAMES = ("Depot", "Mill", "Inn", "Farm")
PLACES = [(-0.5, 44.8), (-0.53, 44.86), (-0.61, 44.83), (-0.47, 44.74)]  # lon, lat


def sheet(columns, place=True, names=NAMES):
    """Four stops with these further columns, each given as cells split by |."""
    table = {"name": "|".join(names)} if names else {}
    if place:
        table["lat"], table["lon"] = ("|".join(str(p[axis]) for p in PLACES) for axis in (1, 0))
    table |= columns
    rows = zip(*([title, *cells.split("|")] for title, cells in table.items()), strict=True)
    return "".join("\t".join(row) + "\n" for row in rows)


def read_noting(path, **options):
    """The problem, and all warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        problem = gpuaco.read(path, **options)
    return problem, "\n".join(str(each.message) for each in caught)


def refusal(path, **options):
    with warnings.catch_warnings(action="ignore"), pytest.raises(gpuaco.InputError) as caught:
        gpuaco.read(path, **options)
    return str(caught.value)


def first_cure(message):
    """The first run of options that a message offers, as keywords of `read`."""
    word = r"(?:[^\s',;]|'[^']*')+"
    words = shlex.split(
        re.search(rf"(?: ?--(?:column|ignore|depot|matrix|durations) {word})+", message)[0]
    )
    options = {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if flag in ("--column", "--ignore"):
            options.setdefault({"--column": "columns"}.get(flag, "ignore"), []).append(value)
        else:
            options[flag[2:]] = value
    return options
