"""Find the files that were written for single routes, and remove those of an earlier plan."""

import glob
import json
import logging
import os
import re
from collections.abc import Container
from pathlib import Path

from gpuaco.errors import InputError
from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.tables.reading import read_tables

EACH_ROUTE = "{route}"  # in a file's name


def route_files(pattern: str) -> dict[str, int]:
    """The files that have a name of this pattern, with their routes' numbers."""
    folder, name = os.path.split(pattern)
    first, *others = pieces = name.split(EACH_ROUTE)
    if not others:
        return {}
    found = glob.glob("*".join(map(glob.escape, pieces)), root_dir=folder or None)
    rest = "(?P=number)".join(map(re.escape, others))
    numbered = re.compile(f"{re.escape(first)}(?P<number>[1-9][0-9]*){rest}")
    matches = filter(None, map(numbered.fullmatch, found))
    return {os.path.join(folder, each[0]): int(each["number"]) for each in matches}


def remove_route_files(pattern: str, but: Container[str]) -> None:
    """A file that only has such a name, as 2025.csv has for {route}.csv, is left alone."""
    for path, number in sorted(route_files(pattern).items()):
        if path in but or not _is_of_route(Path(path), number):
            continue
        try:
            os.remove(path)
        except OSError as error:
            cause = f"this route of an earlier plan cannot be removed: {error.strerror}"
            raise InputError(cause, path) from None
        logging.getLogger("gpuaco").info(f"{path} is removed, as this plan has no route {number}")


def _is_of_route(path: Path, number: int) -> bool:
    """Whether it holds what gpuaco writes for this one route."""
    try:
        match path.suffix.lower():
            case ".html":
                page = path.read_text("utf-8")
                return '<body class="driver">' in page and f'id="sheet-{number}"' in page
            case ".gpx":
                text = path.read_text("utf-8")
                numbers = re.findall(r"<number>(\d+)</number>", text)
                return 'creator="gpuaco ' in text and numbers == [str(number)]
            case ".geojson":
                about = [each["properties"] for each in json.loads(path.read_bytes())["features"]]
                return [each["route"] for each in about if each["kind"] == "route"] == [number]
            case _:
                tables = (table.head() for table in read_tables(path))
                header, *rows = next(own for own in tables if own and own[0].cells[0] == "route")
                is_plan = {"order", "name", "route_distance"} <= set(header.cells)
                return is_plan and {text_of(row.cells[0]) for row in rows} == {str(number)}
    except (OSError, ValueError, KeyError, TypeError, StopIteration, RecursionError):
        return False
