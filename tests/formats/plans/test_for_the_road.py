"""The workbook, GPX, and a file for each route."""

from datetime import time, timedelta
from xml.etree import ElementTree

import openpyxl
import pytest

import gpuaco
from gpuaco.model.solution import routes_by_number

STOPS = """name,lat,lon,delivery,service,window,address
Depot,48,11,,10,08:00-18:00,
=Inn <&>,48.1,11,4,5,09:00-10:00,1 Mill Lane
Mill,48.2,11,5,5,,
Farm,48,11.1,6,5,,
"""


@pytest.fixture
def plan(write):
    problem = gpuaco.read(write(STOPS, "day.csv"), capacity=10, speed=60)
    return gpuaco.check(problem, [[1, 2], [], [3]])


def test_the_workbook_has_depot_rows_time_cells_filters_and_a_summary(plan, tmp_path):
    plan.save(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    titles, *rows = book["Plan"].values
    cells = [dict(zip(titles, row, strict=True)) for row in rows]
    shown = ("route", "order", "name", "load", "arrival", "departure", "depot_call")
    assert [tuple(map(row.get, shown)) for row in cells[:4]] == [
        (1, 0, "Depot", 9, None, time(8, 49), "departure"),
        (1, 1, "=Inn <&>", 5, time(9), time(9, 5), None),
        (1, 2, "Mill", 0, time(9, 16), time(9, 21), None),
        (1, 3, "Depot", 0, time(9, 43), None, "return"),
    ]
    assert sum(row["distance"] or 0 for row in cells) == pytest.approx(plan.distance, abs=1e-3)
    assert (book["Plan"]["C3"].data_type, book["Plan"].auto_filter.ref) == ("s", "A1:Q8")
    summary = list(book["Summary"].values)
    assert dict(row[:2] for row in summary[:6])["stops served"] == 3
    first = dict(zip(summary[7], summary[8], strict=True))
    assert (first["departure"], first["finish"]) == (time(8, 49), time(9, 43))
    assert first["duration"] == timedelta(seconds=round(60 * plan.trips[0].duration))
    assert (book["Summary"].auto_filter.ref, summary[9][0]) == ("A8:I10", 3)
    assert routes_by_number(gpuaco.check(plan.problem, path)) == [[1, 2], [], [3]]


def test_a_depot_row_is_never_taken_for_a_stop_or_a_reload(tmp_path):
    fleet = [gpuaco.Vehicle(reloads=1, shift=(1400, 1600))]
    problem = gpuaco.Problem(
        coords=[[0, 0], [30, 0], [0, 30]], names=["A", "B", "C"], fleet=fleet, speed=60
    )
    gpuaco.check(problem, [[1, 0, 2]]).save(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    sheet, titles = book.active, next(book.active.values)
    assert sheet.cell(6, titles.index("arrival") + 1).value == timedelta(minutes=1520)
    sheet.cell(3, titles.index("order") + 1).value = -1  # before the departure's row
    book.save(path)
    assert gpuaco.check(problem, path).routes == [[1, 0, 2]]


def test_gpx_has_a_route_of_named_points_for_each_vehicle(plan, tmp_path):
    plan.save(path := tmp_path / "plan.gpx")
    root = ElementTree.parse(path).getroot()
    assert root.tag == "{http://www.topografix.com/GPX/1/1}gpx"
    first, second = root.findall("{*}rte")
    assert (second.findtext("{*}name"), root.find("{*}trk")) == ("Route 3", None)
    points = [
        (p.get("lat"), p.findtext("{*}name"), p.findtext("{*}desc"))
        for p in first.findall("{*}rtept")
    ]
    assert points == [
        ("48.000000", "Start: Depot", "08:49"),
        ("48.100000", "1. =Inn <&>", "09:00; 1 Mill Lane"),
        ("48.200000", "2. Mill", "09:16"),
        ("48.000000", "End: Depot", "09:43"),
    ]


@pytest.mark.parametrize("suffix", ["gpx", "csv", "geojson", "html"])
def test_each_route_gets_a_file_and_one_left_over_is_removed(plan, tmp_path, suffix):
    pattern = tmp_path / f"r[{{route}}].{suffix}"
    gpuaco.check(plan.problem, [[1], [2], [3]]).save(pattern)
    plan.save(pattern)
    first, third = ((tmp_path / f"r[{k}].{suffix}").read_text("utf-8") for k in (1, 3))
    assert not (tmp_path / f"r[2].{suffix}").exists()
    assert ("Mill" in first, "Farm" in first) == (True, False)
    assert ("Mill" in third, "Farm" in third) == (False, True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "r{route}.json"], "a file for each route must be one of"),
        (["-o", "day{route}.csv"], "day1.csv: this is an input"),
        (["-o", "a.gpx"], "GPX needs a problem with lat and lon"),
        (
            ["-o", "a.html", "--tiles", "http://127.0.0.1:9/{z}/{x}/{y}"],
            "--tiles needs a problem with lat",
        ),
        (["--tiles-credit", "Us"], "--tiles-credit needs --tiles"),
    ],
)
def test_an_output_that_cannot_be_made_is_refused_before_the_search(
    cli, write, monkeypatch, flags, cause
):
    monkeypatch.chdir(write("name,x,y\nDepot,0,0\nInn,1,0\n", "day1.csv").parent)
    status, _, err = cli("solve", "day1.csv", *flags)
    assert (status, cause in err) == (2, True)
