"""What users stored with a release still opens, and still says the same."""

import csv
import datetime
import html
import json
import re
import shutil
from collections import Counter
from xml.etree import ElementTree

import openpyxl
import pytest
import vrplib
from matplotlib.image import imread

import gpuaco
from gpuaco.formats.plans.reading import read_plan
from tests.support import ROOT

STORED = ROOT / "tests" / "stored" / "v1"
WITH_FLEET = STORED.parent / "v2"


@pytest.mark.parametrize("suffix", ["sol", "json", "csv", "xlsx"])
def test_stored_plans_still_open(suffix):
    problem = gpuaco.read(STORED / "stops.csv", capacity=10, speed=30)
    assert read_plan(STORED / f"plan.{suffix}", problem).routes == [[2, 1], [3]]


@pytest.fixture
def old_and_new(cli, tmp_path):
    """The stored output of a format, and the same plan as it is written today."""

    def write_again(suffix):
        new, options = tmp_path / f"plan.{suffix}", ["--capacity", 10, "--speed", 30]
        assert cli("check", STORED / "stops.csv", STORED / "plan.sol", *options, "-o", new)[0] == 0
        return STORED / new.name, new

    return write_again


def holds(new, old):
    """Whether `new` says all that `old` does. It may have further keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], old[key]) for key in old.keys() - {"version"})
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old, abs=1e-6) if isinstance(old, float) else old)


def rows_of_workbook(path):
    """Version 1 had no rows for depots, and its times were text."""

    def plain(cell):
        return f"{cell:%H:%M}" if isinstance(cell, datetime.time) else cell

    titles, *rows = openpyxl.load_workbook(path).active.values
    cells = [dict(zip(titles, map(plain, row), strict=True)) for row in rows]
    return [row for row in cells if not row.get("depot_call")]


CONTENT = {
    "sol": vrplib.read_solution,
    "json": lambda path: json.loads(path.read_text("utf-8")),
    "geojson": lambda path: json.loads(path.read_text("utf-8")),
    "csv": lambda path: list(csv.DictReader(path.read_text("utf-8-sig").splitlines())),
    "xlsx": rows_of_workbook,
    "png": lambda path: imread(path).shape[:2],
    "svg": lambda path: ElementTree.parse(path).getroot().get("viewBox"),
}


@pytest.mark.parametrize("suffix", CONTENT)
def test_outputs_say_what_the_stored_ones_do(old_and_new, suffix):
    old, new = map(CONTENT[suffix], old_and_new(suffix))
    assert old
    assert holds(new, old)


def run_sheet_words(page, route):
    """The words and figures that a reader sees on a route's sheet, whatever their markup."""
    sheet = re.split(r'id="sheet-|<footer', page.split(f'id="sheet-{route}"')[1])[0]
    return html.unescape(re.sub(r"<[^>]*>?", " ", f"<{sheet}")).split()


def shows_the_same_routes(new, old):
    """Each sheet has its stops in their order, and each figure at least as often as before."""
    for route, stops in ((1, ["007", "Café"]), (2, ["=Kiosk"])):
        ours, theirs = (run_sheet_words(page, route) for page in (new, old))
        figures = [
            Counter(re.findall(r"\d[\d.:]*\d|\d", " ".join(each))) for each in (ours, theirs)
        ]
        if [*dict.fromkeys(word for word in ours if word in stops)] != stops:
            return False
        if not figures[0] >= figures[1]:
            return False
    return True


def test_the_page_may_change_its_markup_but_not_its_figures(old_and_new):
    old, new = (path.read_text("utf-8") for path in old_and_new("html"))
    assert shows_the_same_routes(new, old)
    assert shows_the_same_routes(old.replace("<td>", '<td class="cell"><b>'), old)
    assert not shows_the_same_routes(old.replace("8:39", "8:40"), old)
    assert not shows_the_same_routes(old.replace("Café", "Mill"), old)


@pytest.mark.parametrize(
    ("stored", "rules"),
    [
        (STORED, ["--capacity", 10, "--speed", 30]),
        (WITH_FLEET, ["--fleet", WITH_FLEET / "fleet.csv", "--partial"]),
    ],
    ids=["v1", "v2"],
)
def test_a_stored_batch_opens_and_keeps_its_runs_beside_those_of_this_code(
    cli, tmp_path, stored, rules
):
    out = shutil.copytree(stored / "batch", tmp_path / "batch")
    runs = {path: path.read_bytes() for path in (out / "runs").iterdir()}
    options = [*rules, "--iterations", 2, "--device", "cpu"]
    assert cli("batch", stored / "stops.csv", "--out", out, *options)[0] == 0
    assert {path: path.read_bytes() for path in runs} == runs
    assert len(list((out / "runs").iterdir())) == 2 * len(runs) > 0
    assert {cli("check", stored / "stops.csv", path, *rules)[0] for path in runs} == {0}
    (old,), (new,) = (CONTENT["csv"](each / "results.csv") for each in (stored / "batch", out))
    assert (list(new)[: len(old)], new["cost"], new["reused"]) == (list(old), old["cost"], "")


@pytest.mark.parametrize("suffix", ["sol", "json", "csv", "xlsx"])
def test_stored_plans_of_a_fleet_still_open_and_are_written_alike(cli, tmp_path, suffix):
    stops, fleet, old = (WITH_FLEET / name for name in ("stops.csv", "fleet.csv", f"plan.{suffix}"))
    problem = gpuaco.read(stops, fleet=fleet, partial=True)
    assert read_plan(old, problem).routes == [[], [3, 4], [1]]
    new = tmp_path / old.name
    assert cli("check", stops, old, "--fleet", fleet, "--partial", "-o", new)[0] == 0
    stored, written = map(CONTENT[suffix], (old, new))
    if suffix == "json":  # a check has no run to describe
        stored = {key: stored[key] for key in written}
        assert (stored["format_version"], stored["unserved"]) == (2, [5])
    assert holds(written, stored)


@pytest.mark.parametrize("suffix", ["sol", "json", "csv", "xlsx"])
def test_stored_plans_with_reloads_still_open_and_are_written_alike(cli, tmp_path, suffix):
    folder = WITH_FLEET / "itinerary"
    stops, fleet, old = (folder / name for name in ("stops.csv", "fleet.csv", f"plan.{suffix}"))
    assert read_plan(old, gpuaco.read(stops, fleet=fleet)).routes == [[1, 4, 2, 5, 3]]
    new = tmp_path / old.name
    assert cli("check", stops, old, "--fleet", fleet, "-o", new)[0] == 0
    stored, written = map(CONTENT[suffix], (old, new))
    assert holds(written, {key: stored[key] for key in written} if suffix == "json" else stored)


@pytest.mark.parametrize("suffix", ["sol", "json", "csv", "xlsx"])
def test_stored_plans_with_a_gap_in_their_numbers_keep_it(suffix):
    problem = gpuaco.read(STORED / "stops.csv", capacity=10, speed=30)
    assert read_plan(WITH_FLEET / "replanned" / f"plan.{suffix}", problem).routes == [
        [3],
        [],
        [2, 1],
    ]


def test_a_workbook_states_its_version():
    book = openpyxl.load_workbook(WITH_FLEET / "replanned" / "plan.xlsx")
    assert book.custom_doc_props["format_version"].value == 2
    assert book.sheetnames == ["Plan", "Summary", "Changes"]
