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


_LISTS = {"column": "columns", "fleet-column": "fleet_columns"}
_LISTS |= {flag: flag for flag in ("ignore", "where", "sheet")}


def first_cure(message):
    """The first run of options that a message offers, as keywords of `read`."""
    word = r"(?:[^\s',;]|'[^']*')+"
    flags = "|".join([*_LISTS, "depot", "matrix", "durations"])
    words = shlex.split(re.search(rf"(?: ?--(?:{flags}) {word})+", message)[0])
    options = {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if flag[2:] in _LISTS:
            options.setdefault(_LISTS[flag[2:]], []).append(value)
        else:
            options[flag[2:]] = value
    return options


def read_cured(path, cause, **options):
    """The problem as it is read with the cure of a refusal that gives this cause."""
    message = refusal(path, **options)
    assert cause in message
    return read_noting(path, **options | first_cure(message))[0]


def settlement(err):
    """The options of the command's last line, which settles all its doubts."""
    return shlex.split(err.splitlines()[-1].partition(" add: ")[2])
