"""Road matrices, held against the sheet that they are for."""

import json
import os
import threading

import numpy as np
import pytest

from tests.formats.matrices.support import ONE_WAY, ROADS, osrm
from tests.formats.samples import as_workbook, npy
from tests.formats.support import NAMES, first_cure, read_cured, read_noting, refusal, sheet
from tests.support import vrplib_text


@pytest.fixture
def stops(write):
    return write(sheet({}), "stops.tsv")


def as_text(matrix, delimiter=",", cell="{:g}".format):
    return "\n".join(delimiter.join(map(cell, row)) for row in np.asarray(matrix).tolist())


def labelled(matrix, delimiter=",", cell="{:g}".format):
    rows = as_text(matrix, delimiter, cell).split("\n")
    heading = delimiter.join(['""', *(f'"{name}"' for name in NAMES)])
    return "\n".join(
        [heading, *(f'"{n}"{delimiter}{row}' for n, row in zip(NAMES, rows, strict=True))]
    )


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.json", osrm([2, 0, 3, 1])),
        ("m.json", osrm([0, 1, 3, 2], snap=180)),
        ("m.json", osrm([3, 3, 2, 1, 0])),
        ("m.json", osrm(distances=ONE_WAY.tolist(), metadata={"query": {"units": "km"}})),
        (
            "m.json",
            osrm(distances=(ONE_WAY / 1.609344).tolist(), metadata={"query": {"units": "mi"}}),
        ),
        ("m.txt", as_text(ONE_WAY, " ", "{:.18e}".format)),
        ("m.csv", labelled(ONE_WAY)),
        ("m.csv", labelled(ONE_WAY, ",", lambda value: f'"{value:g}"')),
        ("m.csv", labelled(ONE_WAY, ",", lambda value: f'"{value:g}"'.replace(".", ","))),
        (
            "m.csv",
            labelled(ONE_WAY, ";", lambda value: f"{value:g}".replace(".", ",") if value else "-"),
        ),
        ("m.xlsx", as_workbook(ONE_WAY.tolist())),
        ("m.xlsx", as_workbook([[], *([None, *row] for row in ONE_WAY.tolist())])),
    ],
    ids=lambda value: value if str(value).startswith("m.") else "",
)
def test_each_form_gives_kilometres_in_the_sheets_order(stops, write, name, content):
    problem, said = read_noting(stops, matrix=write(content, name))
    assert (said, problem.distances) == ("", pytest.approx(ONE_WAY))
    assert problem.durations is None or problem.durations == pytest.approx(ONE_WAY * 100 / 60)


def test_sources_and_destinations_may_differ_in_order(stops, write):
    table = json.loads(osrm())
    table["sources"], table["distances"] = table["sources"][::-1], table["distances"][::-1]
    problem, _ = read_noting(stops, matrix=write(json.dumps(table), "m.json"), speed=40)
    assert problem.distances == pytest.approx(ONE_WAY)


def moved(place):
    points = json.loads(osrm())["sources"]
    points[2]["location"] = place
    return osrm(sources=points, destinations=points)


def test_a_stop_that_lies_off_the_road_is_named(stops, write):
    said = read_noting(stops, matrix=write(osrm(snap=1400), "m.json"))[1]
    assert "the server moved 'Depot' by 1.4 km" in said


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (osrm(snap=88_000), "by 88 km"),
        (moved([-0.7, 44.9]), "other places than the sheet gives 'Inn'"),
        (osrm(distances=np.zeros((4, 4)).tolist()), "every way is 0"),
        (osrm([0, 2, 1, 3], fallback_speed_cells=[[1, 3]]), "no road from 'Inn' to 'Farm'"),
        (moved([-0.61, 44.833]), "'Inn' (0.33 km off)"),
    ],
    ids=["snap", "moved", "zeros", "fallback", "nudged"],
)
def test_a_table_for_other_places_is_refused_but_can_be_forced(stops, write, content, cause):
    message = refusal(stops, matrix=write(content, "m.json"))
    assert cause in message
    distances = read_noting(stops, **first_cure(message))[0].distances
    assert (1000 * distances).round().tolist() == json.loads(content)["distances"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"code": "TooBig", "message": "Too many"}', "TooBig (Too many); raise"),
        ('{"error": {"code": 6004, "message": "Over the limit"}}', "6004 (Over the limit)"),
        ('{"distances": [], "distances": [[0]]}', "given twice"),
        (osrm(distances=[[0, True, 1, 1]] * 4), "must hold numbers"),
        (osrm(distances=[[0, -900, 1, 1]] * 4), "from 'Depot' to 'Mill', is -0.9"),
        (osrm(metadata={"query": {"units": "furlongs"}}), "'furlongs' is unknown"),
        (osrm(range(3)), "4 stops"),
    ],
    ids=range(7),
)
def test_bad_tables(stops, write, content, cause):
    assert cause in refusal(stops, matrix=write(content, "m.json"))


def test_a_small_negative_way_is_zero(write):
    stops = write("name,lat,lon\nDepot,1.5,1.5\nA,1.5,1.5\n", "a.csv")
    table = write(
        '{"distances": [[0, -2.4], [2.4, 0]], "durations": [[0, -0.3], [0, 0]]}', "m.json"
    )
    problem, _ = read_noting(stops, matrix=table)
    assert (problem.distances.tolist(), problem.durations.max()) == ([[0, 0], [0.0024, 0]], 0)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.csv", as_text(np.tril(ROADS))),
        ("m.csv", as_text(np.triu(ROADS), cell=lambda value: f"{value:g}" if value else "") + "0"),
        ("m.csv", "\n".join(as_text([row[: k + 1]]) for k, row in enumerate(ROADS))),
        ("m.csv", labelled(np.triu(ROADS), ";", lambda value: f"{value:g}" if value else "")),
        (
            "m.csv",
            ",Farm,Inn,Mill,Depot\n"
            + "\n".join(
                f"{n},{as_text([row])}"
                for n, row in zip(NAMES[::-1], np.triu(ROADS[::-1, ::-1]), strict=True)
            ),
        ),
        ("m.npy", npy(np.triu(ROADS))),
    ],
    ids=range(6),
)
def test_a_triangle_is_mirrored(stops, write, name, content):
    problem, said = read_noting(stops, matrix=write(content, name))
    assert ("triangle" in said, problem.distances.tolist()) == (True, ROADS.tolist())


def test_a_quoted_thousands_separator_splits_no_cell(write):
    stops = write("name\nDepot\nA\nB\n", "a.csv")
    matrix = write('0,"1,234.5",7\n"2",0,"3.5"\n4,5,0\n', "m.csv")
    distances = read_noting(stops, matrix=matrix)[0].distances
    assert distances.tolist() == [[0, 1234.5, 7], [2, 0, 3.5], [4, 5, 0]]


def test_numbered_labels_do_not_stand_in_for_a_missing_stop(stops, write):
    matrix = write(",1,2,3\n1,0,7,9\n2,7,0,8\n3,9,8,0\n", "m.csv")
    assert "no label names the stop 'Depot'" in refusal(stops, matrix=matrix)


def test_a_free_way_home_is_no_triangle(stops, write):
    roads = ROADS * (np.arange(4) > 0)
    problem, said = read_noting(stops, matrix=write(as_text(roads), "m.csv"))
    assert (said, problem.distances.tolist()) == ("", roads.tolist())


@pytest.mark.parametrize(
    ("keyword", "field", "factor", "cause"),
    [("matrix", "distances", 1000, "metres"), ("durations", "durations", 60, "seconds")],
)
def test_a_unit_that_would_spoil_the_times_is_refused(stops, write, keyword, field, factor, cause):
    pace = {"speed": 40} if keyword == "matrix" else {}
    message = refusal(stops, **{keyword: write(as_text(factor * ROADS), "m.csv")}, **pace)
    assert f"look like {cause}" in message
    problem, said = read_noting(stops, **first_cure(message), **pace)
    assert (said, getattr(problem, field)) == ("", pytest.approx(ROADS))


def test_a_matrix_in_another_order_is_questioned(write):
    stops = write(
        "name,lat,lon\nDepot,10.0,10.0\nA,10.01,10.0\nB,10.3,10.0\nC,10.31,10.0\n", "a.csv"
    )
    matrix = write("0,43,1.4,45\n43,0,42,1.4\n1.4,42,0,43\n45,1.4,43,0\n", "m.csv")
    assert read_cured(stops, "in the order of the sheet", matrix=matrix).distances[0, 1] == 43


@pytest.mark.parametrize(
    ("name", "content"), [("a.vrp", vrplib_text()), ("a.txt", sheet({})), ("a", sheet({}))]
)
def test_a_file_is_read_once_so_it_may_be_a_pipe(tmp_path, name, content):
    for path, text in ((tmp_path / name, content), (tmp_path / "m.json", osrm())):
        os.mkfifo(path)
        threading.Thread(target=path.write_text, args=(text,), daemon=True).start()
    problem, _ = read_noting(tmp_path / name, matrix=path, durations=path)
    assert problem.durations == pytest.approx(ONE_WAY * 100 / 60)
